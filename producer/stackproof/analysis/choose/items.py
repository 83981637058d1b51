"""A frame's slots as the items of a stack map, in which a long or double is one item."""

from __future__ import annotations

from stackproof.classfile.maps import Item
from stackproof.types.lattice import HALF, NAMED, TOP, UNINITIALISED, Type


def items(slots: list[Type], start: int, end: int) -> list[Item]:
    found: list[Item] = []
    for slot in range(start, end):
        if slots[slot].kind != HALF:
            found.append(slots[slot])
    return found


def local_items(frame: list[Type], local_count: int) -> list[Item]:
    """The items of a frame's locals, without the tops at the end."""
    while local_count and frame[local_count - 1] is TOP:
        local_count -= 1
    return items(frame, 0, local_count)


def item_size(item: Item) -> int:
    """The bytes that a slot takes in a StackMap or StackMapTable."""
    if item.kind in (NAMED, UNINITIALISED):
        return 3
    return 0 if item.kind == HALF else 1
