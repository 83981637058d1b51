"""The CLDC StackMap attribute."""

from __future__ import annotations

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.items import items, put_counted_items, put_short
from stackproof.analysis.prune.pruning import Pruned
from stackproof.types.lattice import Type


def stackmap_body(pruned: Pruned, locals_: list[list[Type]], constants: Constants) -> bytes:
    """The attribute's content, given the items of each block's locals."""
    blocks = [block for block in pruned.analysis.blocks if block.has_frame]
    base = pruned.analysis.local_count
    out: list[int] = []
    put_short(out, len(blocks))
    for block in blocks:
        frame = pruned.frames[block.number]
        put_short(out, block.pc)
        put_counted_items(out, locals_[block.number], constants)
        put_counted_items(out, items(frame, base, len(frame)), constants)
    return bytes(out)
