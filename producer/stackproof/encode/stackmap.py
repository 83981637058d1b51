"""The CLDC StackMap attribute."""

from __future__ import annotations

from stackproof.classfile.binary import put_u2
from stackproof.encode.constants import Constants
from stackproof.encode.items import items, put_counted_items
from stackproof.prune.pruning import Pruned
from stackproof.types.lattice import Type


def stackmap_body(pruned: Pruned, locals_: list[list[Type]], constants: Constants) -> bytes:
    """The attribute's content, given the items of each block's locals."""
    blocks = [block for block in pruned.analysis.blocks if block.has_frame]
    base = pruned.analysis.local_count
    out = bytearray()
    put_u2(out, len(blocks))
    for block in blocks:
        frame = pruned.frames[block.number]
        put_u2(out, block.pc)
        put_counted_items(out, locals_[block.number], constants)
        put_counted_items(out, items(frame, base, len(frame)), constants)
    return bytes(out)
