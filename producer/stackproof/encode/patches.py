"""Following the checker's one pass (docs/formats.md), to find the types that it must be told.

A live slot always ends up with its type in the pruned map, so it needs a patch exactly where the
merge gives another. A dead slot is left as the merge gives it, unless a backward edge would not
fit that; then it becomes top. Those are found by repeating the pass until all such edges fit.
"""

from __future__ import annotations

from stackproof.classfile.opcodes import ends_flow
from stackproof.encode.edges import arguments, carried
from stackproof.infer.flow import Block, Edge
from stackproof.prune.pruning import Pruned
from stackproof.types.lattice import ANY_ARRAY, HALF, NULL, TOP, Type, whole_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

# Each pass but the last drops a dead local. Compilers' loops need two or three.
MAX_PASSES: Final = 8


class Entry:
    """A place that the certificate lists, and its patches as (slot of the frame, type)."""

    def __init__(self, pc: int, patches: list[tuple[int, Type]]) -> None:
        self.pc = pc
        self.patches = patches


def entries(pruned: Pruned, code: bytes, memory_safety: bool) -> list[Entry]:
    """A method's loop heads and patched joins, in order."""
    walk = _Walk(pruned, code, memory_safety)
    for _ in range(MAX_PASSES):
        if walk.run():
            return walk.entries
    walk.dropped = [-1] * len(walk.dropped)
    walk.run()
    return walk.entries


def _merge(a: Type, b: Type) -> Type:
    if a is NULL and b.is_object:
        return b
    return a if b is NULL and a.is_object else TOP


class _Walk:
    def __init__(self, pruned: Pruned, code: bytes, memory_safety: bool) -> None:
        self.pruned = pruned
        self.code = code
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
                merged = self._left_by(analysis.blocks[block.number - 1], state)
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

    def _left_by(self, block: Block, state: list[Type]) -> list[Type]:
        """The locals after a block's last instruction."""
        count = self.analysis.local_count
        if block.edges and not block.edges[-1].caught and ends_flow(self.code[block.edges[-1].pc]):
            return self._along(block.edges[-1], state)[:count]
        return [ANY_ARRAY] * count  # No edge tells, so every local is patched.

    def _arrive(self, block: Block, merged: list[Type]) -> list[Type]:
        """The state after the block's patches, which are recorded."""
        if self.memory_safety:
            merged = [TOP if type_.is_primitive else type_ for type_ in merged]
        merged = whole_values(merged)
        if not block.has_frame:
            return merged
        state = list(self.pruned.frames[block.number])
        live = self.pruned.live[block.number]
        is_head = self.is_head[block.number]
        if is_head:
            least = whole_values(block.least())
            dropped = self.dropped[block.number]
        for local in range(self.analysis.local_count):
            if not live >> local & 1:
                type_ = merged[local]
                if not is_head or (
                    not dropped >> local & 1
                    and type_ is not ANY_ARRAY
                    and self.analysis.hierarchy.proves(least[local], type_)
                ):
                    state[local] = type_
        if is_head:
            state = whole_values(state)
        patches = _differences(merged, state)
        if patches or is_head:
            self.entries.append(Entry(block.pc, patches))
        return state

    def _fits(self, edge: Edge, state: list[Type], kept: list[Type]) -> bool:
        """Whether a backward edge suits the dead locals of its head. If not, they are dropped."""
        analysis = self.analysis
        live = self.pruned.live[edge.target]
        fits = True
        for local in range(analysis.local_count):
            if kept[local] is not TOP and not live >> local & 1:
                found = carried(analysis, edge, state, local)
                if not analysis.hierarchy.proves(found, kept[local]):
                    self.dropped[edge.target] |= 1 << local
                    fits = False
        return fits


def _as_checked(type_: Type) -> Type:
    return TOP if type_.kind == HALF else type_


def _differences(merged: list[Type], state: list[Type]) -> list[tuple[int, Type]]:
    """The patches from one state to the other. Those beyond the end of `merged` push."""
    return [
        (slot, _as_checked(type_))
        for slot, type_ in enumerate(state)
        if slot >= len(merged) or _as_checked(type_) is not _as_checked(merged[slot])
    ]
