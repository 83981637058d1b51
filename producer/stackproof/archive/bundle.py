"""One input, whatever its kind, as its class files and what surrounds them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from stackproof.archive import files, jad, limits
from stackproof.archive.attributes import Attributes
from stackproof.archive.zipread import LOCAL_MAGIC, Zip, ZipEntry
from stackproof.report import ERROR, WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Callable

JAR, JAD, FOLDER, CLASS = "jar", "jad", "folder", "class"
MANIFEST = "META-INF/MANIFEST.MF"
ARCHIVE_SUFFIXES = (".jar", ".zip")
#: What stands for the path of an input that was given as bytes.
IN_MEMORY = "<bytes>"

_CLASS_MAGIC = b"\xca\xfe\xba\xbe"
_VERSIONS = "META-INF/versions/"
_WEB_ROOTS = ("BOOT-INF/classes/", "WEB-INF/classes/")


class ClassEntry:
    """One class file. `name` is its slashed path in the input, and `file` shows it to people.

    `release` is the N of `META-INF/versions/N/` in a multi-release jar, else 0.
    """

    __slots__ = ("data", "file", "name", "release")

    def __init__(self, name: str, file: str, data: bytes) -> None:
        self.name = name
        self.file = file
        self.data = data
        number = name[len(_VERSIONS) :].partition("/")[0] if name.startswith(_VERSIONS) else ""
        self.release = int(number) if number.isdecimal() and len(number) < 10 else 0

    @property
    def place(self) -> str:
        """The name of the class that a loader looks for here."""
        path = self.name.split("/", 3)[3] if self.release else self.name
        if path.startswith(_WEB_ROOTS):
            path = path.split("/", 2)[2]
        return path.removesuffix(".class")


class Bundle:
    """A loaded input of `kind` jar, jad, folder or class, which lies at `origin`.

    `names` lists every entry in order. `zip` is the jar, also behind a JAD, and `jar_size` its
    length. `findings` are the faults of packaging that did not stop the reading.
    """

    def __init__(self, kind: str, origin: str) -> None:
        self.kind = kind
        self.origin = origin
        self.names: list[str] = []
        self.classes: list[ClassEntry] = []
        self.zip: Zip | None = None
        self.jar_size: int | None = None
        self.manifest: Attributes | None = None
        self.manifest_name: str | None = None
        self.jad: Attributes | None = None
        self.findings: list[Finding] = []

    def attribute(self, name: str) -> str | None:
        """The value that the manifest gives, or else the JAD."""
        values = (text.get(name) for text in (self.manifest, self.jad) if text is not None)
        return next((value for value in values if value is not None), None)

    def read_manifest(self, read: Callable[[str], bytes]) -> None:
        spellings = [name for name in self.names if len(name) == len(MANIFEST)]
        spellings = [name for name in spellings if name.upper() == MANIFEST]
        if spellings:
            self.manifest_name = MANIFEST if MANIFEST in spellings else spellings[0]
            self.manifest = Attributes(read(self.manifest_name), manifest=True)


def load(source: str | bytes, *, skip: str | None = None) -> Bundle:
    """Read a path, or the bytes of a jar or class. A folder is read without its part `skip`.

    Raises `UsageError` if the path is unreadable, and `files.BadFile` if the content is.
    """
    if isinstance(source, bytes):
        return _load_file(source, IN_MEMORY)
    if os.path.isdir(source):
        return _load_folder(source, skip)
    if source.lower().endswith(".jad"):
        return _load_jad(source)
    return _load_file(files.load(source), source)


def of_jar(archive: Zip, jad_path: str = "", text: Attributes | None = None) -> Bundle:
    """A jar that is already open, perhaps with its JAD. Neither need be on the disk."""
    bundle = Bundle(JAR, archive.origin) if text is None else Bundle(JAD, jad_path)
    bundle.jad = text
    return _load_jar(bundle, archive)


def is_class_entry(name: str) -> bool:
    return name.endswith(".class") and not is_litter(name)


def is_litter(name: str) -> bool:
    """Whether this is one of the files of metadata that macOS names after real ones."""
    return name.startswith("__MACOSX/") or name.rpartition("/")[2].startswith("._")


def _load_file(data: files.Buffer, origin: str) -> Bundle:
    named_class = origin.lower().endswith(".class") and data[:4] != LOCAL_MAGIC
    if not named_class and data[:4] != _CLASS_MAGIC:
        return _load_jar(Bundle(JAR, origin), Zip(data, origin))
    if len(data) > limits.MAX_CLASS_BYTES:
        raise files.too_large(origin, "the class holds", len(data), limits.MAX_CLASS_BYTES)
    bundle = Bundle(CLASS, origin)
    bundle.names = [os.path.basename(origin)]
    bundle.classes = [ClassEntry(bundle.names[0], origin, data[:])]
    return bundle


def _load_folder(root: str, skip: str | None) -> Bundle:
    bundle = Bundle(FOLDER, root)
    bundle.names = files.walk(root, skip)
    total = 0
    for name in filter(is_class_entry, bundle.names):
        path = os.path.join(root, name)
        data = files.read(path, limits.MAX_CLASS_BYTES)
        total += len(data)
        if total > limits.MAX_SUITE_BYTES:
            raise files.too_large(root, "the classes hold at least", total, limits.MAX_SUITE_BYTES)
        bundle.classes.append(ClassEntry(name, path, data))
    bundle.read_manifest(lambda name: files.read(os.path.join(root, name), limits.MAX_TEXT_BYTES))
    return bundle


def _load_jad(path: str) -> Bundle:
    bundle = Bundle(JAD, path)
    bundle.jad = jad.read(path)
    return _load_jar(bundle, Zip.open(jad.find_jar(path, bundle.jad)))


def _load_jar(bundle: Bundle, archive: Zip) -> Bundle:
    _refuse_bombs(archive)
    bundle.zip = archive
    bundle.jar_size = len(archive.data)
    bundle.names = list(archive.by_name)
    for entry in archive.entries:
        try:
            _load_entry(bundle, archive, entry)
        except files.BadFile as error:
            bundle.findings.append(error.finding())
    try:
        bundle.read_manifest(lambda n: archive.read(archive.by_name[n], limits.MAX_TEXT_BYTES))
    except files.BadFile as error:
        bundle.findings.append(error.finding())
    return bundle


def _load_entry(bundle: Bundle, archive: Zip, entry: ZipEntry) -> None:
    name = entry.name
    file = f"{archive.origin}!{name}"
    is_class = is_class_entry(name)
    if _escapes(name):
        cause = f"entry {name} leads outside the folder that the jar is unpacked in"
        remedy = "repack the jar with relative names"
        bundle.findings.append(Finding(WARNING, "entry-name", cause, file=file, remedy=remedy))
    if archive.by_name[name] is not entry:
        if not name.endswith("/"):
            cause = f"duplicate entry {name}: the jar holds it twice, and phones may read either"
            remedy = 'repack the jar with one copy (in Ant, duplicate="preserve")'
            severity = ERROR if is_class else WARNING
            bundle.findings.append(
                Finding(severity, "duplicate-entry", cause, file=file, remedy=remedy)
            )
    elif is_class:
        bundle.classes.append(ClassEntry(name, file, archive.read(entry)))
    else:
        archive.verify(entry)


def _escapes(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return ".." in parts or (len(parts) > 1 and (not parts[0] or parts[0][1:] == ":"))


def _refuse_bombs(archive: Zip) -> None:
    """Judge by the declared sizes, before any inflating. No entry is inflated past its own."""
    total = sum(entry.size for entry in archive.entries)
    limit = max(limits.FREE_INFLATION_BYTES, limits.MAX_INFLATION * len(archive.data))
    if total > limit:
        raise files.too_large(archive.origin, "the archive inflates to", total, limit)
    total = sum(entry.size for entry in archive.entries if is_class_entry(entry.name))
    if total > limits.MAX_SUITE_BYTES:
        raise files.too_large(archive.origin, "the classes hold", total, limits.MAX_SUITE_BYTES)
    archive.spans()
