"""Following the checker's one pass (docs/formats.md), to find the types that it must be told.

A live slot always ends up with its type in the pruned map, so it needs a patch exactly where the
merge gives another. A dead slot is left as the merge gives it, unless a backward edge would not
fit that; then it becomes top. Those are found by repeating the pass until all such edges fit.

Unlike the checker's states, these keep the second half of a long or double as a type of its own.
"""

from __future__ import annotations

from typing import Final

from stackproof.analysis.choose.edges import arguments, carried
from stackproof.analysis.infer.flow import Block, Edge
from stackproof.analysis.prune.pruning import Pruned
from stackproof.types.lattice import HALF, NULL, TOP, Type, whole_values

# Each pass but the last drops a dead local somewhere. After these, every loop head drops them all.
MAX_PASSES: Final = 8


class Entry:
    """A block that the certificate lists, and its patches as (slot of the frame, type)."""

    def __init__(self, block: Block, patches: list[tuple[int, Type]]) -> None:
        self.block = block
        self.patches = patches


def entries(pruned: Pruned, memory_safety: bool) -> list[Entry]:
    """A method's loop heads and patched joins, in order."""
    if _merges_plainly(pruned):
        return []
    walk = _Walk(pruned, memory_safety)
    for _ in range(MAX_PASSES):
        if walk.run():
            return walk.entries
    walk.dropped = [-1] * len(walk.dropped)
    walk.run()
    return walk.entries


def _merges_plainly(pruned: Pruned) -> bool:
    """Whether there is no loop, and each edge brings a live reference as its own type or null."""
    for block in pruned.analysis.blocks:
        for edge in block.edges:
            if edge.target <= block.number:
                return False
            for slot, type_ in enumerate(pruned.frames[edge.target]):
                brought = edge.values[slot].type
                if type_ is not brought and type_ is not TOP and brought is not NULL:
                    return False
    return True


def _merge(a: Type, b: Type) -> Type:
    """The checker's merge of two different types."""
    if a is NULL and b.is_object:
        return b
    return a if b is NULL and a.is_object else TOP


class _Walk:
    def __init__(self, pruned: Pruned, memory_safety: bool) -> None:
        self.pruned = pruned
        self.analysis = pruned.analysis
        self.memory_safety = memory_safety
        blocks = self.analysis.blocks
        self.is_head = [False] * len(blocks)
        for block in blocks:
            for edge in block.edges:
                if edge.target <= block.number:
                    self.is_head[edge.target] = True
        self.dropped = [0] * len(blocks)  # the dead locals that a loop head must make top
        self.entries: list[Entry] = []

    def run(self) -> bool:
        """Make one pass, and say whether every backward edge fits."""
        analysis = self.analysis
        states: list[list[Type] | None] = [None] * len(analysis.blocks)
        states[0] = arguments(analysis)
        state: list[Type] = []
        fits = True
        self.entries = []
        for block in analysis.blocks:
            merged = states[block.number]
            if merged is None:
                before = analysis.blocks[block.number - 1]
                merged = self._along(before.exit or before.edges[-1], state)[: analysis.local_count]
            state = states[block.number] = self._arrive(block, merged)
            for edge in block.edges:
                waiting = states[edge.target]
                if waiting is None:
                    states[edge.target] = self._along(edge, state)
                elif edge.target > block.number:
                    self._merge_into(waiting, edge, state)
                elif not self._fits(edge, state, waiting):
                    fits = False
        return fits

    def _along(self, edge: Edge, state: list[Type]) -> list[Type]:
        return [carried(self.analysis, edge, state, slot) for slot in range(len(edge.values))]

    def _merge_into(self, waiting: list[Type], edge: Edge, state: list[Type]) -> None:
        for slot, old in enumerate(waiting):
            if old is not TOP:
                new = carried(self.analysis, edge, state, slot)
                if new is not old:
                    waiting[slot] = _merge(old, new)

    def _arrive(self, block: Block, merged: list[Type]) -> list[Type]:
        """The state after the block's patches, which are recorded."""
        if self.memory_safety:
            merged = [TOP if type_.is_primitive else type_ for type_ in merged]
        if not block.has_frame:
            return merged
        is_head = self.is_head[block.number]
        if is_head:
            merged = whole_values(merged)
        state = self.pruned.frames[block.number].copy()
        for local in range(self.analysis.local_count):
            if state[local] is TOP and (not is_head or self._may_keep(block, local, merged[local])):
                state[local] = merged[local]
        if is_head:
            state = whole_values(state)
        patches = _differences(merged, state)
        if patches or is_head:
            self.entries.append(Entry(block, patches))
        return state

    def _may_keep(self, head: Block, local: int, type_: Type) -> bool:
        """Whether a loop head's dead local can have a type, as far as is known yet."""
        least = (head.values or [])[local].type
        is_dropped = self.dropped[head.number] >> local & 1
        return not is_dropped and self.analysis.hierarchy.proves(least, type_)

    def _fits(self, edge: Edge, state: list[Type], kept: list[Type]) -> bool:
        """Whether a backward edge suits the dead locals of its head. If not, they are dropped."""
        analysis = self.analysis
        pruned = self.pruned.frames[edge.target]
        fits = True
        for local in range(analysis.local_count):
            if kept[local] is not pruned[local]:
                found = carried(analysis, edge, state, local)
                if not analysis.hierarchy.proves(found, kept[local]):
                    self.dropped[edge.target] |= 1 << local
                    fits = False
        return fits


def _as_checked(type_: Type) -> Type:
    return TOP if type_.kind == HALF else type_


def _differences(merged: list[Type], state: list[Type]) -> list[tuple[int, Type]]:
    """The patches from one state to the other. Those beyond the end of `merged` push."""
    patches = []
    for slot, type_ in enumerate(state):
        if slot >= len(merged) or _as_checked(type_) is not _as_checked(merged[slot]):
            patches.append((slot, _as_checked(type_)))
    return patches
