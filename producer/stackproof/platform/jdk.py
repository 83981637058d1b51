"""A JDK's classes: found without running Java, indexed once, and cached.

After the cache's checksum, an index has a line with its version and the path, size and times of
each of the JDK's files, a line of packages, and then a listing.
"""

from __future__ import annotations

import os
import zlib
from typing import TYPE_CHECKING

from stackproof.classfile.names import OBJECT, display, package_of
from stackproof.errors import Rejected, UsageError
from stackproof.platform import cache
from stackproof.platform.listing import Listing, block_of
from stackproof.platform.source import ClassFiles, Source

if TYPE_CHECKING:
    from collections.abc import Iterator
    from mmap import mmap

    from stackproof.classfile.info import ClassInfo

INDEX_VERSION = 1

_BOOT_JARS = ("rt.jar", "jsse.jar", "jce.jar", "charsets.jar", "jfr.jar")
_JVM_FOLDERS = ("/usr/lib/jvm", "/Library/Java/JavaVirtualMachines")


def installed_jdk() -> str | None:
    """The home in JAVA_HOME, else that of `java` on the PATH, else one in the usual folders."""
    homes = [os.environ.get("JAVA_HOME", "")]
    for folder in os.get_exec_path():
        for launcher in (os.path.join(folder, "java"), os.path.join(folder, "java.exe")):
            if os.path.isfile(launcher):
                homes.append(os.path.dirname(os.path.dirname(os.path.realpath(launcher))))
    for folder in _JVM_FOLDERS:
        homes += _files_in(folder, "")
    return next((home for home in homes if home and _class_files(home)), None)


def _files_in(folder: str, suffix: str) -> list[str]:
    try:
        return [os.path.join(folder, n) for n in sorted(os.listdir(folder)) if n.endswith(suffix)]
    except OSError:
        return []


def _class_files(home: str) -> list[str]:
    """The files that hold the classes of the JDK or JRE at `home`; none if it is neither."""
    for root in (home, os.path.join(home, "jre"), os.path.join(home, "Contents", "Home")):
        lib = os.path.join(root, "lib")
        if os.path.isfile(os.path.join(root, "jmods", "java.base.jmod")):
            return _files_in(os.path.join(root, "jmods"), ".jmod")
        if os.path.isfile(os.path.join(lib, "modules")):
            return [os.path.join(lib, "modules")]
        if os.path.isfile(os.path.join(lib, _BOOT_JARS[0])):
            boot = [os.path.join(lib, jar) for jar in _BOOT_JARS]
            return [*filter(os.path.isfile, boot), *_files_in(os.path.join(lib, "ext"), ".jar")]
    return []


def _label(home: str) -> str:
    """Such as `JDK 17.0.2`, from the `release` file."""
    try:
        with open(os.path.join(home, "release"), encoding="latin-1") as file:
            for line in file.read(1 << 16).splitlines():
                if line.startswith("JAVA_VERSION="):
                    return "JDK " + line.partition("=")[2].strip('"')
    except OSError:
        pass
    return "the JDK"


class _Unindexed(ClassFiles):
    """A JDK's own files, from which the index is made. They also serve where none can be kept."""

    def __init__(self, label: str, paths: list[str]) -> None:
        from stackproof.platform.classpath import Jar
        from stackproof.platform.jimage import Image

        self.label = label
        self._holders: dict[str, ClassFiles] = {}
        for path in reversed(paths):
            holder = Image(path) if os.path.basename(path) == "modules" else Jar(path)
            self._holders.update(dict.fromkeys(holder.names(), holder))
        if self.find(OBJECT) is None:
            raise Rejected("classpath", f"it lacks {OBJECT}")

    def read(self, name: str) -> bytes | None:
        holder = self._holders.get(name)
        return None if holder is None else holder.read(name)

    def names(self) -> list[str]:
        return list(self._holders)

    def index(self) -> Iterator[bytes]:
        """A line that lists the packages, and then a listing."""
        yield "\t".join(sorted(set(map(package_of, self._holders)))).encode("latin-1") + b"\n"
        for name in sorted(self._holders):
            info = self.find(name)
            block = None if info is None else block_of(info)
            if block is None:
                raise Rejected("classpath", f"{display(name)} cannot be indexed")
            yield block


class _Indexed(Source):
    """The index that lies in `data` from `start` on."""

    def __init__(self, label: str, data: mmap, start: int) -> None:
        self.label = label
        end = data.find(b"\n", start)
        self._packages = set(data[start:end].decode("latin-1").split("\t"))
        self._listing = Listing(data, end + 1)

    def find(self, name: str) -> ClassInfo | None:
        return self._listing.find(name) if package_of(name) in self._packages else None

    def names(self) -> list[str]:
        return self._listing.names()


_opened: dict[bytes, Source] = {}


def open_jdk(home: str) -> Source:
    """The classes of the JDK or JRE at `home`."""
    real = os.path.realpath(home)
    paths = _class_files(real)
    if not paths:
        raise UsageError(
            f"{home} is not a JDK: it has no jmods, lib/modules or lib/rt.jar. "
            "Give the folder that holds bin/java."
        )
    try:
        facts = [(path, os.stat(path)) for path in paths]
        files = [(path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in facts]
        stamp = f"stackproof JDK index {INDEX_VERSION} {files!a}\n".encode()
        if stamp not in _opened:
            _opened[stamp] = _open_index(real, paths, stamp)
    except (Rejected, OSError) as error:
        raise UsageError(
            f"cannot read the JDK at {home}: {error}. Reinstall it, or give another with --jdk."
        ) from None
    return _opened[stamp]


def _open_index(home: str, paths: list[str], stamp: bytes) -> Source:
    name = f"jdk-{zlib.crc32(os.fsencode(home)):08x}.index"
    data = cache.load(name, stamp)
    if data is None:
        files = _Unindexed(_label(home), paths)
        try:
            cache.store(name, stamp, files.index())
        except Rejected:
            return files  # The odd class is reported if an input needs it.
        data = cache.load(name, stamp)
        if data is None:
            return files
    return _Indexed(_label(home), data, cache.HEADER_BYTES + len(stamp))
