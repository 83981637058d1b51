"""The CLDC StackMap attribute."""

from __future__ import annotations

from stackproof.classfile.binary import put_u2
from stackproof.encode.constants import Constants
from stackproof.encode.items import items, local_items, put_full_frame
from stackproof.infer.flow import Analysis
from stackproof.types.lattice import Type


def stackmap_body(analysis: Analysis, frames: list[list[Type]], constants: Constants) -> bytes:
    """The attribute's content, given a frame for each block."""
    blocks = [block for block in analysis.blocks if block.has_frame]
    base = analysis.local_count
    out = bytearray()
    put_u2(out, len(blocks))
    for block in blocks:
        frame = frames[block.number]
        put_u2(out, block.pc)
        put_full_frame(out, local_items(frame[:base]), items(frame[base:]), constants)
    return bytes(out)
