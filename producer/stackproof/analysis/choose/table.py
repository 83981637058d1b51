"""The StackMapTable attribute (JVMS 4.7.4), in which each frame is a change to the one before."""

from __future__ import annotations

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.deltas import MAX_CHANGE, SHORT_DELTAS
from stackproof.analysis.choose.edges import arguments
from stackproof.analysis.choose.items import (
    items,
    local_items,
    put_counted_items,
    put_items,
    put_short,
)
from stackproof.analysis.prune.pruning import Pruned
from stackproof.types.lattice import Type

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_ONE_ITEM_EXTENDED: Final = 247
_SAME_EXTENDED: Final = 251
_FULL: Final = 255


def table_body(pruned: Pruned, locals_: list[list[Type]], constants: Constants) -> bytes:
    """The attribute's content, given the items of each block's locals."""
    blocks = [block for block in pruned.analysis.blocks if block.has_frame]
    base = pruned.analysis.local_count
    previous = local_items(arguments(pruned.analysis), base)
    previous_pc = -1
    out: list[int] = []
    put_short(out, len(blocks))
    for block in blocks:
        frame = pruned.frames[block.number]
        delta = block.pc - previous_pc - 1
        if locals_[block.number] is previous and len(frame) == base and delta < SHORT_DELTAS:
            out.append(delta)
        else:
            stack = items(frame, base, len(frame))
            _put_frame(out, delta, previous, locals_[block.number], stack, constants)
        previous = locals_[block.number]
        previous_pc = block.pc
    return bytes(out)


def _put_frame(
    out: list[int],
    delta: int,
    previous: list[Type],
    locals_: list[Type],
    stack: list[Type],
    constants: Constants,
) -> None:
    change = len(locals_) - len(previous)
    shared = min(len(locals_), len(previous))
    extends = -MAX_CHANGE <= change <= MAX_CHANGE and _start_alike(previous, locals_, shared)
    if extends and change == 0 and len(stack) <= 1 and delta < SHORT_DELTAS:
        out.append(delta + SHORT_DELTAS * len(stack))
        put_items(out, stack, constants)
    elif extends and (not stack or (change == 0 and len(stack) == 1)):
        out.append(_ONE_ITEM_EXTENDED if stack else _SAME_EXTENDED + change)
        put_short(out, delta)
        put_items(out, stack + locals_[shared:], constants)
    else:
        out.append(_FULL)
        put_short(out, delta)
        put_counted_items(out, locals_, constants)
        put_counted_items(out, stack, constants)


def _start_alike(a: list[Type], b: list[Type], count: int) -> bool:
    return all(a[place] is b[place] for place in range(count))
