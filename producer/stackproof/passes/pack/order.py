"""Orders of the constant pool that deflate well.

Deflate gains where neighbours begin or end alike. So entries are grouped by kind, texts are sorted,
and every other entry is sorted by the positions of its parts. An order depends only on what the
entries hold and on where the class first uses them, never on their old indices.
"""

from __future__ import annotations

from typing import Final

from stackproof.classfile import constants as kinds
from stackproof.classfile.renumber import PoolEntry
from stackproof.errors import Rejected

#: The first index that `ldc` cannot name.
LDC_LIMIT: Final = 256

_TEXTS: Final = (kinds.UTF8,)
_LITERALS: Final = (kinds.INTEGER, kinds.FLOAT, kinds.STRING)
_LONGS: Final = (kinds.LONG, kinds.DOUBLE)
_MEMBERS: Final = (kinds.FIELD, kinds.METHOD, kinds.INTERFACE_METHOD)
_MODERN: Final = (
    *(kinds.METHOD_TYPE, kinds.MODULE, kinds.PACKAGE),
    *(kinds.METHOD_HANDLE, kinds.DYNAMIC, kinds.INVOKE_DYNAMIC),
)
_NAMES: Final = (kinds.CLASS, kinds.NAME_AND_TYPE)
# Each kind comes after those that its parts may have.
_PARTS_FIRST: Final = (*_LITERALS, *_LONGS, *_NAMES, *_MEMBERS, *_MODERN)

_TEXTS_FIRST: Final = (*_TEXTS, *_LITERALS, *_LONGS, kinds.CLASS, *_MEMBERS, _NAMES[1], *_MODERN)
_CODE_FIRST: Final = (*_MEMBERS, *_LITERALS, *_TEXTS, *_NAMES, *_LONGS, *_MODERN)

# What a text is for, as far as its content tells.
_NAME: Final = 0
_STRING: Final = 1
_TYPE: Final = 2
_METHOD_DESCRIPTOR: Final = 3


class Ordering:
    """`tags` orders the kinds. Texts go by group, then by length and start, or by their ends.

    `groups` and `by_end` are indexed by what a text is for.
    """

    def __init__(self, tags: tuple[int, ...], groups: list[int], by_end: list[int]) -> None:
        self.tags = tags
        self.groups = groups
        self.by_end = by_end


#: No ordering is best for every class. On MIDlets, more than these gain under 0.1%.
ORDERINGS: Final = [
    Ordering(_TEXTS_FIRST, [0, 0, 1, 1], [0, 0, 1, 1]),
    Ordering(_CODE_FIRST, [0, 0, 1, 1], [0, 0, 0, 0]),
    Ordering(_TEXTS_FIRST, [0, 1, 2, 3], [0, 0, 0, 0]),
    Ordering(_TEXTS_FIRST, [0, 0, 1, 1], [1, 1, 1, 1]),
]


class Arranger:
    """Orders the constants in `used`, so that those in `loaded` stay within reach of `ldc`."""

    def __init__(self, used: list[PoolEntry], loaded: set[int]) -> None:
        self._loaded = loaded
        self._by_tag: dict[int, list[PoolEntry]] = {tag: [] for tag in _TEXTS_FIRST}
        for constant in used:
            self._by_tag[constant.tag].append(constant)
        strings = {constant.parts[0] for constant in self._by_tag[kinds.STRING]}
        self._purposes = {
            text.index: _STRING if text.index in strings else _purpose(text.data[3:])
            for text in self._by_tag[kinds.UTF8]
        }

    def order(self, ordering: Ordering) -> list[PoolEntry]:
        """Raises Rejected if an entry names one of an impossible kind."""

        def text_key(text: PoolEntry) -> tuple[int, bytes]:
            purpose = self._purposes[text.index]
            return ordering.groups[purpose], text.data[::-1] if ordering.by_end[
                purpose
            ] else text.data

        groups = {kinds.UTF8: sorted(self._by_tag[kinds.UTF8], key=text_key)}
        ranks = {text.index: rank for rank, text in enumerate(groups[kinds.UTF8])}
        for tag in _PARTS_FIRST:
            groups[tag] = sorted(self._by_tag[tag], key=lambda each: _key(each, ranks))
            for constant in groups[tag]:
                ranks[constant.index] = len(ranks)
        return self._within_reach([constant for tag in ordering.tags for constant in groups[tag]])

    def _within_reach(self, order: list[PoolEntry]) -> list[PoolEntry]:
        count = 1
        for constant in order:
            if count >= LDC_LIMIT and constant.index in self._loaded:
                return sorted(order, key=lambda each: each.index not in self._loaded)
            count += constant.slots
        return order


def _purpose(text: bytes) -> int:
    if text.startswith(b"("):
        return _METHOD_DESCRIPTOR
    return _TYPE if b"/" in text or text.startswith(b"[") or text.endswith(b";") else _NAME


def _key(constant: PoolEntry, ranks: dict[int, int]) -> tuple[list[int], bytes]:
    """Entries that share a descriptor, or an owner, become neighbours."""
    if not all(part in ranks for part in constant.parts):
        raise Rejected("constant-pool", f"constant {constant.index} has a part of the wrong kind")
    parts = [ranks[part] for part in constant.parts]
    if constant.tag == kinds.NAME_AND_TYPE:
        parts.reverse()
    return parts, constant.data[: constant.links[0]] if constant.links else constant.data
