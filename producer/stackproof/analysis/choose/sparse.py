"""The sparse format (Besson et al., 6.1.3): a bit for each item, and only the types not top."""

from __future__ import annotations

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.items import items, put_number, put_operand
from stackproof.analysis.prune.pruning import Pruned
from stackproof.types.lattice import TOP, Type


def sparse_body(pruned: Pruned, locals_: list[list[Type]], constants: Constants) -> bytes:
    """The attribute's content, given the items of each block's locals."""
    blocks = [block for block in pruned.analysis.blocks if block.has_frame]
    base = pruned.analysis.local_count
    previous_pc = -1
    out: list[int] = []
    put_number(out, len(blocks))
    for block in blocks:
        frame = pruned.frames[block.number]
        put_number(out, block.pc - previous_pc - 1)
        _put_list(out, locals_[block.number], constants)
        _put_list(out, items(frame, base, len(frame)), constants)
        previous_pc = block.pc
    return bytes(out)


def _put_list(out: list[int], types: list[Type], constants: Constants) -> None:
    put_number(out, len(types))
    bits = len(out)
    for _ in range(0, len(types), 8):
        out.append(0)
    for place, type_ in enumerate(types):
        if type_ is not TOP:
            out[bits + (place >> 3)] |= 1 << (place & 7)
            out.append(type_.kind)
            put_operand(out, type_, constants)
