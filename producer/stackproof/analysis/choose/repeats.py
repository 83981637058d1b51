"""Choosing which dead locals a StackMap keeps, so that it is small and also deflates well.

A frame that repeats an earlier one deflates to little more than its offset. So a list of locals
that few frames have gives way to a slightly longer one that the method has anyway.
"""

from __future__ import annotations

from typing import Final

from stackproof.analysis.choose.dead_locals import DeadLocals, lacking
from stackproof.analysis.choose.items import item_size
from stackproof.classfile.maps import Item

_WORTH: Final = 3  # the bytes that are spent to be rid of one list
_REACH: Final = 4  # how many lists before and after it are tried in its place


class _Group:
    """The blocks that have one list of locals."""

    def __init__(self, kept: int, items: list[Item]) -> None:
        self.kept = kept
        self.items = items
        self.size = 0
        for item in items:
            self.size += item_size(item)
        self.numbers: list[int] = []


def repeating_locals(dead: DeadLocals) -> list[list[Item]]:
    """The items of each block's locals."""
    # Before the last needed local, a primitive is as short as top, or shorter, and varies less.
    kept = [
        needed | dead.primitives[number] & (1 << needed.bit_length()) - 1
        for number, needed in enumerate(dead.needed)
    ]
    dead.restrict(kept)
    groups = _groups(dead, kept)
    for place, group in enumerate(groups):
        host = _host(dead, kept, group, groups[max(place - _REACH, 0) : place + _REACH + 1])
        if host is not None:
            for number in group.numbers:
                kept[number] = host.kept
            host.numbers += group.numbers
            group.numbers = []
    lists = [groups[0].items] * len(kept)
    for group in groups:
        for number in group.numbers:
            lists[number] = group.items
    return lists


def _groups(dead: DeadLocals, kept: list[int]) -> list[_Group]:
    """The distinct lists, in the order in which they first come."""
    groups: dict[tuple[Item, ...], _Group] = {}
    group = None
    for block in dead.analysis.blocks:
        if block.has_frame:
            number = block.number
            mask = kept[number]
            if group is None or group.kept != mask or not _alike(dead, number, number - 1, mask):
                items = dead.items(number, mask, mask.bit_length())
                group = groups.setdefault(tuple(items), _Group(mask, items))
            group.numbers.append(number)
    return list(groups.values())


def _alike(dead: DeadLocals, number: int, other: int, locals_: int) -> bool:
    """Whether two blocks have the same types in some locals."""
    ours = dead.frames[number]
    theirs = dead.frames[other]
    local = 0
    while locals_ >> local:
        if ours[local] is not theirs[local] and locals_ >> local & 1:
            return False
        local += 1
    return True


def _host(dead: DeadLocals, kept: list[int], group: _Group, others: list[_Group]) -> _Group | None:
    """The shortest list that can take the place of a group's, if that is worth its bytes."""
    best = None
    for other in others:
        if other.kept == group.kept or group.kept & ~other.kept or not other.numbers:
            continue
        is_better = best is None or other.size < best.size
        is_cheap = (other.size - group.size) * len(group.numbers) <= _WORTH
        if is_better and is_cheap and _can_have(dead, kept, group, other):
            best = other
    return best


def _can_have(dead: DeadLocals, kept: list[int], group: _Group, other: _Group) -> bool:
    inside = set(group.numbers)
    for number in group.numbers:
        if not _alike(dead, number, other.numbers[0], other.kept):
            return False
        for source, edge in dead.incoming(number):
            if lacking(edge, kept[source], other.kept) and source not in inside:
                return False
    return True
