"""The ways in which formats write a type: as JVMS 4.7.4 does, or with numbers of varying length.

Bytes are gathered in a list of integers, which compiled code fills faster than a bytearray.
"""

from __future__ import annotations

from stackproof.analysis.choose.constants import ONE_BYTE_NUMBERS, Constants
from stackproof.types.lattice import HALF, NAMED, TOP, UNINITIALISED, Type


def items(slots: list[Type], start: int, end: int) -> list[Type]:
    """One item for each value in some slots: a long or double stands for both of its own."""
    found = []
    for slot in range(start, end):
        if slots[slot].kind != HALF:
            found.append(slots[slot])
    return found


def local_items(frame: list[Type], local_count: int) -> list[Type]:
    """The items of a frame's locals, without the tops at the end."""
    while local_count and frame[local_count - 1] is TOP:
        local_count -= 1
    return items(frame, 0, local_count)


def item_size(type_: Type) -> int:
    """The bytes that `put_items` takes for a slot."""
    if type_.kind == NAMED or type_.kind == UNINITIALISED:
        return 3
    return 0 if type_.kind == HALF else 1


def put_short(out: list[int], value: int) -> None:
    out.append(value >> 8)
    out.append(value & 0xFF)


def put_items(out: list[int], types: list[Type], constants: Constants) -> None:
    for type_ in types:
        out.append(type_.kind)
        if type_.kind == NAMED:
            put_short(out, constants.index(type_))
        elif type_.kind == UNINITIALISED:
            put_short(out, type_.pc)


def put_counted_items(out: list[int], types: list[Type], constants: Constants) -> None:
    put_short(out, len(types))
    put_items(out, types, constants)


def put_number(out: list[int], value: int) -> None:
    """A number as docs/formats.md defines it."""
    while value >= ONE_BYTE_NUMBERS:
        out.append(ONE_BYTE_NUMBERS + (value & 31))
        value >>= 5
    out.append(value)


def put_operand(out: list[int], type_: Type, constants: Constants) -> None:
    """What follows a type's tag in `sparse` and `compact`."""
    if type_.kind == NAMED:
        put_number(out, constants.index(type_))
    elif type_.kind == UNINITIALISED:
        put_number(out, type_.pc)
