"""One input, whatever its kind, as its class files and what surrounds them."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from stackproof.archive import files, jad, limits, signature, unchecked
from stackproof.archive.attributes import Attributes
from stackproof.archive.zipread import LOCAL_MAGIC, Zip, ZipEntry
from stackproof.report import ERROR, WARNING, Finding

if TYPE_CHECKING:
    from collections.abc import Callable, Collection

    from stackproof.archive.descriptors import FoundDescriptor

JAR, JAD, FOLDER, CLASS = "jar", "jad", "folder", "class"
MANIFEST = "META-INF/MANIFEST.MF"
ARCHIVE_SUFFIXES = (".jar", ".zip")
#: What stands for the path of an input that was given as bytes.
IN_MEMORY = "<bytes>"

_CLASS_MAGIC = b"\xca\xfe\xba\xbe"
_VERSIONS = "META-INF/versions/"
_WEB_ROOTS = ("BOOT-INF/classes/", "WEB-INF/classes/")


@dataclass(eq=False, repr=False, slots=True)
class ClassEntry:
    """One class file. `name` is its slashed path in the input, and `file` shows it to people."""

    name: str
    file: str
    data: bytes = field(repr=False)
    #: The N of `META-INF/versions/N/` in a multi-release jar, else 0.
    release: int = field(init=False)

    def __post_init__(self) -> None:
        self.release = _release_of(self.name)

    @property
    def place(self) -> str:
        """The name of the class that a loader looks for here."""
        path = self.name.split("/", 3)[3] if self.release else self.name
        if path.startswith(_WEB_ROOTS):
            path = path.split("/", 2)[2]
        return path.removesuffix("/").removesuffix(".class")


@dataclass(eq=False, repr=False)
class Bundle:
    """A loaded input of `kind` jar, jad, folder or class, which lies at `origin`."""

    kind: str
    origin: str
    #: Every entry, in order.
    names: list[str] = field(default_factory=list, repr=False)
    classes: list[ClassEntry] = field(default_factory=list, repr=False)
    #: The jar, also behind a JAD.
    zip: Zip | None = None
    jar_size: int | None = None
    manifest: Attributes | None = None
    manifest_name: str | None = None
    #: The JAD that was given as the input.
    jad: Attributes | None = None
    #: Descriptors of the jar that were merely found. They give warnings, and decide nothing.
    descriptors: list[FoundDescriptor] = field(default_factory=list)
    #: The faults of packaging that did not stop the reading.
    findings: list[Finding] = field(default_factory=list)

    def attribute(self, name: str) -> str | None:
        """The value that a phone goes by. In MIDP a JAD overrides the manifest, unless it signs."""
        texts = [text for text in (self.jad, self.manifest) if text is not None]
        if self.jad is not None and signature.signs_jar(self.jad):
            texts.reverse()
        values = [value for text in texts if (value := text.get(name)) is not None]
        return next(filter(None, values), "") if values else None

    def read_manifest(self, read: Callable[[str], bytes]) -> None:
        spellings = [name for name in self.names if len(name) == len(MANIFEST)]
        spellings = [name for name in spellings if name.upper() == MANIFEST]
        if spellings:
            self.manifest_name = MANIFEST if MANIFEST in spellings else spellings[0]
            self.manifest = Attributes(read(self.manifest_name), manifest=True)


def load(source: str | bytes, *, skip: str | None = None, without: Collection[str] = ()) -> Bundle:
    """Read a path, or the bytes of a jar or class.

    A folder is read without its sub-folder `skip`, and `without` the entries of those names.
    Raises `UsageError` if the path is unreadable, and `files.BadFile` if the content is.
    """
    if isinstance(source, bytes):
        bundle = _load_file(source, IN_MEMORY)
    elif os.path.isdir(source):
        bundle = _load_folder(source, [n for n in files.walk(source, skip) if n not in without])
    elif source.lower().endswith(".jad"):
        bundle = _load_jad(source)
    else:
        bundle = _load_file(files.load(source), source)
    bundle.findings += unchecked.parts_of(bundle)
    return bundle


def of_jar(archive: Zip, jad_path: str = "", text: Attributes | None = None) -> Bundle:
    """A jar that is already open, perhaps with its JAD. Neither need be on the disk."""
    bundle = Bundle(JAR, archive.origin) if text is None else Bundle(JAD, jad_path)
    bundle.jad = text
    return _load_jar(bundle, archive)


def is_class_entry(name: str) -> bool:
    return name.endswith(".class") and not files.is_litter(name)


def _release_of(name: str) -> int:
    number = name[len(_VERSIONS) :].partition("/")[0] if name.startswith(_VERSIONS) else ""
    return int(number) if number.isdecimal() and len(number) < 10 else 0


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


def _load_folder(root: str, names: list[str]) -> Bundle:
    bundle = Bundle(FOLDER, root, names)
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
    try:
        bundle.read_manifest(lambda n: archive.read(archive.by_name[n], limits.MAX_TEXT_BYTES))
    except files.BadFile as error:
        bundle.findings.append(error.finding())
    is_multi_release = (bundle.attribute("Multi-Release") or "").lower() == "true"
    for entry in archive.entries:
        is_class = _holds_class(archive, entry) and (
            is_multi_release or not _release_of(entry.name)
        )
        try:
            _load_entry(bundle, archive, entry, is_class=is_class)
        except files.BadFile as error:
            # A damaged manifest has been reported above.
            if entry.name != bundle.manifest_name or bundle.manifest is not None:
                bundle.findings.append(error.finding())
    return bundle


def _holds_class(archive: Zip, entry: ZipEntry) -> bool:
    """A JVM that finds no entry `A.class` takes the content of `A.class/` for it."""
    name = entry.name.removesuffix("/")
    is_hidden = entry.size > 0 and name not in archive.by_name
    return is_class_entry(name) and (name == entry.name or is_hidden)


def _load_entry(bundle: Bundle, archive: Zip, entry: ZipEntry, *, is_class: bool) -> None:
    name = entry.name
    file = f"{archive.origin}!{name}"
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
    total = sum(entry.size for entry in archive.entries if _holds_class(archive, entry))
    if total > limits.MAX_SUITE_BYTES:
        raise files.too_large(archive.origin, "the classes hold", total, limits.MAX_SUITE_BYTES)
    archive.spans()
