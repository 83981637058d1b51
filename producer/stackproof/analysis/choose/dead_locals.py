"""Dead locals that a frame may keep, because repeating a type is often cheaper than dropping it.

A set of locals is an integer with a bit for each. A frame can keep a dead local only if every edge
into it brings that local: the edge's block stores into it, or its frame keeps it too.
"""

from __future__ import annotations

from stackproof.analysis.choose.edges import arguments, carried
from stackproof.analysis.infer.flow import Block, Edge
from stackproof.analysis.prune.pruning import Pruned
from stackproof.classfile.maps import Item
from stackproof.types.lattice import FLOAT, HALF, INT, NAMED, NULL, TOP, Type, whole_values


class DeadLocals:
    """A frame for each block, with a type in every dead local that can have one at no risk.

    That is a primitive, Object, or a type that each edge brings exactly or as null. So no verifier
    loads a class or assumes anything to accept it. For each block, `needed` has the locals that the
    pruned map does not make top, `primitives` and `references` have the dead ones that may be kept.
    """

    def __init__(self, pruned: Pruned, memory_safety: bool) -> None:
        self.analysis = pruned.analysis
        self.frames: list[list[Type]] = []
        self.needed: list[int] = []
        self.primitives: list[int] = []
        self.references: list[int] = []
        self._incoming: list[list[tuple[int, Edge]]] = []
        self._has_nulls = False
        self._has_references = False
        for block in self.analysis.blocks:
            frame = pruned.frames[block.number] if block.has_frame else arguments(self.analysis)
            self._add(block, frame.copy(), memory_safety)
        if self._has_nulls:
            self._name_nulls()
        if self._has_references:
            self._drop_misfits()

    def _add(self, block: Block, frame: list[Type], memory_safety: bool) -> None:
        least = block.values or []
        needed = primitives = references = 0
        has_wide = False
        for local in range(self.analysis.local_count):
            type_ = least[local].type
            if frame[local] is not TOP:
                needed |= 1 << local
            elif type_.is_primitive and not memory_safety:
                frame[local] = type_
                primitives |= 1 << local
                has_wide = has_wide or (type_ is not INT and type_ is not FLOAT)
            elif type_.kind == NAMED or type_ is NULL:
                frame[local] = type_
                references |= 1 << local
                self._has_references = True
                self._has_nulls = self._has_nulls or type_ is NULL
        if has_wide:
            base = self.analysis.local_count
            frame[:base] = whole_values(frame[:base])
            for local in members(primitives):
                if frame[local] is TOP:
                    primitives ^= 1 << local
        self.frames.append(frame)
        self.needed.append(needed)
        self.primitives.append(primitives)
        self.references.append(references)

    def _name_nulls(self) -> None:
        """Give a dead null the class that its local has in the frame before, or else after."""
        last = len(self.frames) - 1
        for number in range(1, last + 1):
            self._name_like(number, number - 1)
        for number in range(last - 1, -1, -1):
            self._name_like(number, number + 1)

    def _name_like(self, number: int, neighbour: int) -> None:
        frame = self.frames[number]
        for local in members(self.references[number]):
            if frame[local] is NULL and self.frames[neighbour][local].kind == NAMED:
                frame[local] = self.frames[neighbour][local]

    def _drop_misfits(self) -> None:
        blocks = self.analysis.blocks
        self._drop_along(self.analysis.entry, arguments(self.analysis))
        pending = []
        for block in blocks:
            for edge in block.edges:
                if self._drop_along(edge, self.frames[block.number]):
                    pending.append(edge.target)
        while pending:
            number = pending.pop()
            for edge in blocks[number].edges:
                if self._drop_along(edge, self.frames[number]):
                    pending.append(edge.target)

    def _drop_along(self, edge: Edge, source: list[Type]) -> bool:
        """Make top the dead references that an edge does not fit; say whether there were any."""
        frame = self.frames[edge.target]
        before = left = self.references[edge.target]
        local = 0
        while left:
            if left & 1:
                found = carried(self.analysis, edge, source, local)
                if not self._fits(found, frame[local]):
                    frame[local] = TOP
                    self.references[edge.target] ^= 1 << local
            left >>= 1
            local += 1
        return self.references[edge.target] != before

    def _fits(self, found: Type, kept: Type) -> bool:
        if found is kept or found is NULL:
            return True
        return kept is self.analysis.hierarchy.object and found.is_object

    def incoming(self, number: int) -> list[tuple[int, Edge]]:
        """The edges into a block, each with the number of the block that it leaves."""
        if not self._incoming:
            self._incoming = [[] for _ in self.frames]
            for block in self.analysis.blocks:
                for edge in block.edges:
                    self._incoming[edge.target].append((block.number, edge))
        return self._incoming[number]

    def extend(self, kept: list[int]) -> None:
        """Add to each block's kept locals those that it must bring to later frames."""
        short = set()
        for block in self.analysis.blocks:
            for edge in block.edges:
                if lacking(edge, kept[block.number], kept[edge.target]):
                    short.add(edge.target)
        pending = sorted(short)
        while pending:
            target = pending.pop()
            for source, edge in self.incoming(target):
                owed = lacking(edge, kept[source], kept[target])
                if owed:
                    kept[source] |= owed
                    pending.append(source)

    def restrict(self, kept: list[int]) -> None:
        """Take from each block's kept locals those that some edge does not bring."""
        pending = list(range(len(kept) - 1, -1, -1))
        while pending:
            source = pending.pop()
            for edge in self.analysis.blocks[source].edges:
                lost = lacking(edge, kept[source], kept[edge.target])
                if lost:
                    kept[edge.target] ^= lost
                    pending.append(edge.target)

    def items(self, number: int, kept: int, length: int) -> list[Item]:
        """The items for the first locals of a block, of which only some are kept."""
        frame = self.frames[number]
        found: list[Item] = []
        for local in range(length):
            if not kept >> local & 1:
                found.append(TOP)
            elif frame[local].kind != HALF:
                found.append(frame[local])
        return found


def lacking(edge: Edge, source: int, target: int) -> int:
    """The locals that an edge does not bring, given those that its two blocks keep."""
    return target & ~(edge.written | source)


def members(locals_: int) -> list[int]:
    """The locals in a set."""
    return [local for local in range(locals_.bit_length()) if locals_ >> local & 1]
