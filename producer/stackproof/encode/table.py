"""The StackMapTable attribute (JVMS 4.7.4), in which each frame is a change to the one before."""

from __future__ import annotations

from typing import Final

from stackproof.classfile.binary import put_u2
from stackproof.encode.constants import Constants
from stackproof.encode.items import items, local_items, put_full_frame, put_items
from stackproof.infer.flow import Analysis
from stackproof.types.lattice import Type

_SHORT: Final = 64
_ONE_ITEM_EXTENDED: Final = 247
_SAME_EXTENDED: Final = 251
_FULL: Final = 255
_MAX_CHANGE: Final = 3


def table_body(analysis: Analysis, frames: list[list[Type]], constants: Constants) -> bytes:
    """The attribute's content, given a frame for each block."""
    blocks = [block for block in analysis.blocks if block.has_frame]
    base = analysis.local_count
    previous = local_items([value.type for value in analysis.entry.values])
    previous_pc = -1
    out = bytearray()
    put_u2(out, len(blocks))
    for block in blocks:
        frame = frames[block.number]
        locals_ = local_items(frame[:base])
        _put_frame(
            out, block.pc - previous_pc - 1, previous, locals_, items(frame[base:]), constants
        )
        previous = locals_
        previous_pc = block.pc
    return bytes(out)


def _put_frame(
    out: bytearray,
    delta: int,
    previous: list[Type],
    locals_: list[Type],
    stack: list[Type],
    constants: Constants,
) -> None:
    change = len(locals_) - len(previous)
    shared = min(len(locals_), len(previous))
    extends = abs(change) <= _MAX_CHANGE and locals_[:shared] == previous[:shared]
    if extends and change == 0 and len(stack) <= 1 and delta < _SHORT:
        out.append(delta + _SHORT * len(stack))
        put_items(out, stack, constants)
    elif extends and (not stack or (change == 0 and len(stack) == 1)):
        out.append(_ONE_ITEM_EXTENDED if stack else _SAME_EXTENDED + change)
        put_u2(out, delta)
        put_items(out, stack + locals_[shared:], constants)
    else:
        out.append(_FULL)
        put_u2(out, delta)
        put_full_frame(out, locals_, stack, constants)
