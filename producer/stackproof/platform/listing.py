"""Listings: types and members as sorted text, searched in place.

The built-in APIs and the index of a JDK are both listings. Each type is a block of tab-separated
rows, a blank line parts the blocks, and they ascend by name:

    class|interface   NAME   FLAGS   SUPERCLASS   INTERFACES
    field             NAME   FLAGS   DESCRIPTOR   CONSTANT
    method            NAME   FLAGS   DESCRIPTOR   THROWS

The last column of a member may be absent. Only `stackproof api` reads it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.classfile import info as access
from stackproof.classfile.info import ClassInfo

if TYPE_CHECKING:
    from stackproof.archive.files import Buffer

_WORDS: Final = {
    "public": access.ACC_PUBLIC,
    "private": access.ACC_PRIVATE,
    "protected": access.ACC_PROTECTED,
    "static": access.ACC_STATIC,
    "final": access.ACC_FINAL,
    "abstract": access.ACC_ABSTRACT,
}
# Only a compiler minds these, so they are read but never written.
_COMPILER_WORDS: Final = {
    "varargs": access.ACC_VARARGS,
    "annotation": access.ACC_ANNOTATION,
    "enum": access.ACC_ENUM,
}
_parsed: Final[dict[str, int]] = {}
_spelled: Final[dict[int, str]] = {}


class Listing:
    """The listing that fills `data` from `start` on."""

    def __init__(self, data: Buffer, start: int = 0) -> None:
        self.data = data
        self.start = start

    def find(self, name: str) -> ClassInfo | None:
        """Bisect the text, so that no other type is parsed."""
        data = self.data
        key = name.encode("latin-1", "replace")
        low, high = self.start, len(data)
        while low < high:
            gap = data.rfind(b"\n\n", low, (low + high) // 2)
            at = low if gap < 0 else gap + 2
            first = data.find(b"\t", at) + 1
            found = data[first : data.find(b"\t", first)]
            gap = data.find(b"\n\n", at)
            end = len(data) if gap < 0 else gap + 2
            if found == key:
                return _parse_type(data[at:end].decode("latin-1"))
            if found < key:
                low = end
            else:
                high = at
        return None

    def names(self) -> list[str]:
        blocks = self.data[self.start :].decode("latin-1").split("\n\n")
        return [block.split("\t", 2)[1] for block in blocks if block]


def parse_flags(words: str) -> int:
    flags = _parsed.get(words)
    if flags is None:
        bits = _WORDS | _COMPILER_WORDS
        flags = _parsed[words] = sum([bits[word] for word in words.split(",") if word])
    return flags


def _parse_type(block: str) -> ClassInfo:
    head, _, rows = block.partition("\n")
    kind, name, words, superclass, interfaces = (head + "\t\t").split("\t")[:5]
    flags = parse_flags(words) | (access.ACC_INTERFACE if kind == "interface" else 0)
    supers = tuple(interfaces.split(",")) if interfaces else ()
    return ClassInfo(name, flags, superclass or None, supers, lambda: _parse_members(rows))


def _parse_members(rows: str) -> dict[tuple[str, str], int]:
    members = {}
    for row in rows.split("\n"):
        if row:
            cells = row.split("\t")
            members[cells[1], cells[3]] = parse_flags(cells[2])
    return members


def _spell_flags(flags: int) -> str:
    words = _spelled.get(flags)
    if words is None:
        words = _spelled[flags] = ",".join([word for word, bit in _WORDS.items() if flags & bit])
    return words


def block_of(info: ClassInfo) -> bytes | None:
    """A type's block with its blank line, or None if one of its names holds a separator."""
    kind = "interface" if info.is_interface else "class"
    supers = f"{info.superclass or ''}\t{','.join(info.interfaces)}"
    rows = [f"{kind}\t{info.name}\t{_spell_flags(info.flags)}\t{supers}"]
    for (name, descriptor), flags in info.members.items():
        kind = "method" if descriptor.startswith("(") else "field"
        rows.append(f"{kind}\t{name}\t{_spell_flags(flags)}\t{descriptor}")
    text = "\n".join(rows)
    if text.count("\t") != 3 * len(rows) + 1 or text.count("\n") != len(rows) - 1:
        return None
    if "," in "".join(info.interfaces):
        return None
    return text.encode("latin-1") + b"\n\n"
