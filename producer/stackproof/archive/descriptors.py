"""Descriptors that lie near a jar without being named: JADs, and their kin on other platforms.

Each states its jar's size, so a rewrite of the jar makes it stale.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

from stackproof.archive import files, jad, limits, signature
from stackproof.archive.attributes import Attributes
from stackproof.archive.zipread import Zip
from stackproof.errors import Rejected, UsageError

#: MIDP's JAD, SK-VM's MSD, which is written like one, and DoJa's JAM.
SUFFIXES = (".jad", ".msd", ".jam")

_JAM_SIZE = "AppSize"


@dataclass(eq=False, repr=False)
class FoundDescriptor:
    """A descriptor that was found. A rewrite of its jar updates it only if it has an `output`."""

    path: str
    text: Attributes
    output: str | None = None

    @property
    def is_jad(self) -> bool:
        return self.path.lower().endswith(".jad")

    @property
    def jar(self) -> str:
        """The jar that it leads to. Raises `UsageError` if that is absent."""
        return jad.find_jar(self.path, self.text)

    @property
    def size_key(self) -> str:
        """The attribute that holds the jar's size."""
        return _JAM_SIZE if _is_jam(self.path) else jad.SIZE

    @property
    def is_signed(self) -> bool:
        return signature.signs_jar(self.text)

    def states_size(self, size: int) -> bool:
        return (self.text.get(self.size_key) or "").lstrip("0") == str(size)


def is_descriptor(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) and not files.is_litter(name)


def among(folder: str, names: Iterable[str]) -> list[str]:
    """The descriptors among a folder's files. Unrelated kinds of file share the other suffixes."""
    named = filter(is_descriptor, names)
    return [
        n for n in named if n.lower().endswith(".jad") or _read_or_none(os.path.join(folder, n))
    ]


def signs_jar(path: str) -> bool:
    text = _read_or_none(path)
    return text is not None and signature.signs_jar(text)


def _read_or_none(path: str) -> Attributes | None:
    try:
        return read(path)
    except (Rejected, UsageError):
        return None


def read(path: str) -> Attributes:
    """Raises `UsageError` if the path is unreadable, and `files.BadFile` if the content is."""
    if not _is_jam(path):
        return jad.read(path)
    text = Attributes(files.read(path, limits.MAX_TEXT_BYTES), manifest=False, separator="=")
    if text.get(_JAM_SIZE) is None:
        cause = f"not a DoJa descriptor: no line has the form `{_JAM_SIZE} = value`"
        raise files.refuse("jad", path, cause, "fetch or build the file again")
    return text


def _is_jam(path: str) -> bool:
    return path.lower().endswith(".jam")


class DescriptorIndex:
    """Which descriptors describe which jar. Each is read once, however many jars there are."""

    def __init__(self) -> None:
        self._by_jar: dict[str, list[str]] = {}
        self._faults: dict[str, str | None] = {}
        self._folders: set[str] = set()

    def add(self, path: str) -> str | None:
        """Note a descriptor. If it leads to no jar, return the reason."""
        key = os.path.abspath(path)
        if key not in self._faults:
            self._faults[key] = self._read(path)
        return self._faults[key]

    def of(self, jar: str) -> list[str]:
        """The descriptors of a jar, which need not exist yet: those beside it, and those added."""
        folder = os.path.dirname(jar)
        if folder not in self._folders:
            self._folders.add(folder)
            for name in filter(is_descriptor, files.names_in(folder)):
                if os.path.isfile(os.path.join(folder, name)):
                    self.add(os.path.join(folder, name))
        return self._by_jar.get(files.identity(jar), [])

    def _read(self, path: str) -> str | None:
        try:
            text = read(path)
        except (Rejected, UsageError) as error:
            return str(error)
        found = jad.existing_jar(path, text)
        for jar in dict.fromkeys(map(files.identity, [found] if found else jad.places(path, text))):
            self._by_jar.setdefault(jar, []).append(path)
        return None if found else "its jar is not there"


def header_states_size(archive: Zip) -> bool:
    """Whether bytes before the first entry describe the jar, as the JAD inside a KJX file does."""
    start = min((entry.offset for entry in archive.entries), default=0)
    header = archive.data[: min(start, limits.MAX_TEXT_BYTES)]
    marks = [jad.SIZE.encode(), _JAM_SIZE.encode()]
    for size in (len(archive.data) - start, len(archive.data)):
        marks += [b"%d" % size, size.to_bytes(4, "big"), size.to_bytes(4, "little")]
    return any(mark in header for mark in marks)
