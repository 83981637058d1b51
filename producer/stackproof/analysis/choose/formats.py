"""The certificate formats, and choosing the frames that cost each of them least."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.dead_locals import DeadLocals
from stackproof.analysis.choose.deltas import cheapest_locals
from stackproof.analysis.choose.edges import arguments
from stackproof.analysis.choose.items import items, local_items
from stackproof.analysis.choose.least import least_frames
from stackproof.analysis.choose.missing import MissingConstants
from stackproof.analysis.choose.repeats import repeating_locals
from stackproof.analysis.choose.weaken import forget_joins, name_nulls
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.maps import (
    SPARSE_MAP,
    STACK_MAP,
    STACK_MAP_TABLE,
    Item,
    MapFrame,
    write_frames,
)
from stackproof.classfile.pool import Pool
from stackproof.types.lattice import NAMED

STACKMAP: Final = "stackmap"
TABLE: Final = "table"
SPARSE: Final = "sparse"
COMPACT: Final = "compact"
ONCARD: Final = "oncard"

ATTRIBUTE_NAMES: Final = {STACKMAP: STACK_MAP, TABLE: STACK_MAP_TABLE, SPARSE: SPARSE_MAP}


def map_attributes(
    pool: Pool, format_: str, maps: dict[int, Pruned], memory_safety: bool, least: bool
) -> dict[int, Attribute]:
    """Each method's map, in any format but `compact`. With `least`, frames are not pruned."""
    name = ATTRIBUTE_NAMES[format_]
    constants = Constants(pool, pool.add_utf8(name), format_ == SPARSE)
    if not least:
        _choose_types(format_, list(maps.values()), constants)
    attributes = {}
    for index, pruned in maps.items():
        locals_ = _choose_locals(format_, pruned, memory_safety, least)
        base = pruned.analysis.local_count
        frames = []
        for block in pruned.analysis.blocks:
            if block.has_frame:
                slots = pruned.frames[block.number]
                stack = items(slots, base, len(slots))
                frames.append(MapFrame(block.pc, locals_[block.number], stack))
        first = local_items(arguments(pruned.analysis), base)
        attributes[index] = write_frames(name, frames, first, constants.index)
        attributes[index].name_index = constants.name_index
    return attributes


def _choose_types(format_: str, maps: list[Pruned], constants: Constants) -> None:
    """Settle the types of live slots."""
    missing = MissingConstants(constants)
    for pruned in maps:
        if format_ != SPARSE:
            forget_joins(pruned)
        if format_ == TABLE:
            name_nulls(pruned)
            for type_ in arguments(pruned.analysis):
                if type_.kind == NAMED:
                    missing.settle(type_)  # A table starts with these, and may never write them.
        missing.add_frames(pruned)
    missing.avoid()


def _choose_locals(
    format_: str, pruned: Pruned, memory_safety: bool, least: bool
) -> list[list[Item]]:
    """The items of each block's locals, with the dead ones that the format keeps."""
    if least or format_ == SPARSE:
        frames = least_frames(pruned, memory_safety) if least else pruned.frames
        return [local_items(frame, pruned.analysis.local_count) for frame in frames]
    dead = DeadLocals(pruned, memory_safety)
    return cheapest_locals(dead) if format_ == TABLE else repeating_locals(dead)
