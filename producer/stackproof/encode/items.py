"""The ways in which formats write a type: as JVMS 4.7.4 does, or with numbers of varying length."""

from __future__ import annotations

from stackproof.classfile.binary import put_u2
from stackproof.encode.constants import ONE_BYTE_NUMBERS, Constants
from stackproof.types.lattice import HALF, NAMED, TOP, UNINITIALISED, Type


def items(slots: list[Type]) -> list[Type]:
    """One item for each value: a long or double stands for both of its slots."""
    return [slot for slot in slots if slot.kind != HALF]


def local_items(slots: list[Type]) -> list[Type]:
    """The same, without the tops at the end."""
    kept = items(slots)
    while kept and kept[-1] is TOP:
        kept.pop()
    return kept


def put_items(out: bytearray, types: list[Type], constants: Constants) -> None:
    for type_ in types:
        out.append(type_.kind)
        if type_.kind == NAMED:
            put_u2(out, constants.class_(type_))
        elif type_.kind == UNINITIALISED:
            put_u2(out, type_.pc)


def put_full_frame(
    out: bytearray, locals_: list[Type], stack: list[Type], constants: Constants
) -> None:
    for part in (locals_, stack):
        put_u2(out, len(part))
        put_items(out, part, constants)


def put_number(out: bytearray, value: int) -> None:
    """A number as docs/formats.md defines it."""
    while value >= ONE_BYTE_NUMBERS:
        out.append(ONE_BYTE_NUMBERS + (value & 31))
        value >>= 5
    out.append(value)


def put_operand(out: bytearray, type_: Type, constants: Constants) -> None:
    """What follows a type's tag in `sparse` and `compact`."""
    if type_.kind == NAMED:
        put_number(out, constants.shortest(type_))
    elif type_.kind == UNINITIALISED:
        put_number(out, type_.pc)
