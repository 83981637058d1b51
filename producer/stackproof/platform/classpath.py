"""Jars and folders of library classes. An unusable entry is reported, never fatal."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.archive.files import foreign_separator, split_class_path
from stackproof.archive.limits import MAX_CLASS_BYTES
from stackproof.archive.zipread import Zip
from stackproof.classfile.names import display, internal
from stackproof.errors import Rejected, UsageError
from stackproof.platform.source import ClassFiles
from stackproof.report import WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Iterable

#: The entry by which the jar of `stackproof api` is known.
API_JAR_MARK = "META-INF/stackproof-api"

_SUFFIX = ".class"


def _class_names(paths: Iterable[str]) -> list[str]:
    """The classes among slashed paths from a package root."""
    return [
        internal(path[: -len(_SUFFIX)])
        for path in paths
        if path.endswith(_SUFFIX)
        and path != "module-info.class"
        and not path.upper().startswith(("META-INF/", "__MACOSX/"))
    ]


class Jar(ClassFiles):
    """The classes of a jar, a zip or a jmod."""

    def __init__(self, path: str) -> None:
        self.label = path
        self._zip = Zip.open(path)
        self.is_api_jar = API_JAR_MARK in self._zip.by_name
        self._root = "classes/" if self._zip.data[:2] == b"JM" else ""

    def read(self, name: str) -> bytes | None:
        entry = self._zip.by_name.get(self._root + display(name) + _SUFFIX)
        return None if entry is None else self._zip.read(entry)

    def names(self) -> list[str]:
        root = self._root
        return _class_names(p[len(root) :] for p in self._zip.by_name if p.startswith(root))


class Folder(ClassFiles):
    """The classes under a package root."""

    def __init__(self, path: str) -> None:
        self.label = path
        self.is_api_jar = os.path.isfile(os.path.join(path, API_JAR_MARK))

    def read(self, name: str) -> bytes | None:
        parts = display(name).split("/")
        if not all(parts) or any(mark in name for mark in ".\\:"):
            return None  # Such a name could lead out of the folder.
        path = os.path.join(self.label, *parts) + _SUFFIX
        if not os.path.isfile(path):
            return None
        try:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                if size > MAX_CLASS_BYTES:
                    raise Rejected("limit", f"its file is larger than {MAX_CLASS_BYTES:,} bytes")
                return file.read(size)
        except OSError as error:
            raise Rejected("classpath", f"its file cannot be read: {error.strerror}") from None

    def names(self) -> list[str]:
        return _class_names(
            os.path.relpath(os.path.join(folder, file), self.label).replace(os.sep, "/")
            for folder, _, files in os.walk(self.label)
            for file in files
        )


def open_classpath(paths: Iterable[str], findings: list[Finding]) -> list[ClassFiles]:
    """Open each entry of each path, in order, and add a finding for each that is unusable."""
    entries = [entry for path in paths for entry in split_class_path(path)]
    sources: list[Folder | Jar] = []
    for entry in dict.fromkeys(each for given in entries for each in _expand(given)):
        if os.path.isdir(entry):
            sources.append(Folder(entry))
        elif not os.path.isfile(entry):
            findings.append(_unusable(entry, "there is no such jar or folder", _hint(entry)))
        else:
            try:
                sources.append(Jar(entry))
            except Rejected as refusal:
                findings.append(_unusable(entry, refusal.message, refusal.remedy))
            except UsageError as error:
                findings.append(_unusable(entry, str(error), None))
    # Our own API jar declares types that only a compiler may see. The built-in APIs serve instead.
    return [source for source in sources if not source.is_api_jar]


def _expand(entry: str) -> list[str]:
    """`lib/*` stands for the jars in lib, as it does for `java`; so does `lib/*.jar`."""
    folder, last = os.path.split(entry)
    if last not in ("*", "*.jar"):
        return [entry]
    try:
        files = sorted(os.listdir(folder or os.curdir))
    except OSError:
        return [entry]
    return [os.path.join(folder, file) for file in files if file.lower().endswith(".jar")]


def _hint(entry: str) -> str:
    if separator := foreign_separator(entry):
        return f"separate entries with '{os.pathsep}' on this system, not with '{separator}'"
    return "correct the path, or leave it out"


def _unusable(entry: str, cause: str, remedy: str | None) -> Finding:
    message = f"the class path entry {entry} is ignored: {cause}"
    return Finding(WARNING, "classpath", message, remedy=remedy)
