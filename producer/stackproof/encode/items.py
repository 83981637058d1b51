"""The verification_type_info items (JVMS 4.7.4) that several formats share."""

from __future__ import annotations

from stackproof.classfile.binary import put_u2
from stackproof.classfile.pool import PoolAppender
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


def put_items(out: bytearray, types: list[Type], pool: PoolAppender) -> None:
    for type_ in types:
        out.append(type_.kind)
        if type_.kind == NAMED:
            put_u2(out, pool.class_(type_.name))
        elif type_.kind == UNINITIALISED:
            put_u2(out, type_.pc)


def put_full_frame(
    out: bytearray, locals_: list[Type], stack: list[Type], pool: PoolAppender
) -> None:
    for part in (locals_, stack):
        put_u2(out, len(part))
        put_items(out, part, pool)
