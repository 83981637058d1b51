"""What the analysis finds: blocks with their least frames, their uses and their edges.

A frame is one list of slots: `Analysis.local_count` locals, and then the stack from the bottom.
A set of locals is an integer with a bit for each.
"""

from __future__ import annotations

from typing import Final

from stackproof.errors import Rejected
from stackproof.types.hierarchy import Hierarchy
from stackproof.types.lattice import Type, Value

PROVED: Final = 0
ASSUMED: Final = 1  # proved if absent classes are as the code takes them to be
LENIENT: Final = 2  # accepted only because stock verifiers trust interfaces


class Use:
    """The instruction at `pc` needs `value`, in `slot`, to have the type `demand`.

    A proved use is recorded only if the value comes from the block's frame, and not for Object.
    """

    def __init__(self, pc: int, slot: int, value: Value, demand: Type, status: int) -> None:
        self.pc = pc
        self.slot = slot
        self.value = value
        self.demand = demand
        self.status = status


class Edge:
    """The state that the instruction at `pc` passes to the block numbered `target`.

    `written` has the locals stored into since the block began. `caught` marks an exception.
    """

    def __init__(
        self,
        pc: int,
        target: int,
        values: list[Value],
        written: int,
        before_super: bool,
        caught: bool,
    ) -> None:
        self.pc = pc
        self.target = target
        self.values = values
        self.written = written
        self.before_super = before_super
        self.caught = caught


class Block:
    """The code from one frame to the next. Conditional branches do not end it.

    `values` is the least frame, or None if nothing reaches the block. Only the first block can lack
    a frame in the stack map. `before_super` says that `this` may not be initialised yet. `reads`
    has the locals that are loaded before they are stored into. Edges are in the order of the code;
    a handler gets one where its range or the block begins, and one after each change of a local.
    """

    def __init__(self, number: int, pc: int, has_frame: bool) -> None:
        self.number = number
        self.pc = pc
        self.has_frame = has_frame
        self.values: list[Value] | None = None
        self.before_super = False
        self.reads = 0
        self.uses: list[Use] = []
        self.edges: list[Edge] = []
        self.exit: Edge | None = None  # the locals at a return or athrow; it has no target
        self.fault: Rejected | None = None
        self.faulty_slot = -1  # where in this frame the value at fault came from, if it did
        self.faulty_demand: Type | None = None  # None stands for any reference
        self.reached_from = 0  # the offset of the first edge into the block
        # By slot, the types that are joined in only when the block runs; see `fixpoint`.
        self.waiting: dict[int, dict[Type, None]] | None = None

    def least(self) -> list[Type]:
        """The types of the least frame."""
        return [value.type for value in self.values or []]


class Analysis:
    """A method's blocks in order, all well typed.

    `entry` leads from the method's arguments to the first block. `super_calls` are the offsets that
    initialise `this`.
    """

    def __init__(self, hierarchy: Hierarchy, local_count: int, blocks: list[Block], entry: Edge):
        self.hierarchy = hierarchy
        self.local_count = local_count
        self.blocks = blocks
        self.entry = entry
        self.super_calls: set[int] = set()
        self.makes_objects = False  # whether there is a `new`
        self.joins_objects = False  # whether two different types of object meet anywhere
        self.has_composites = False  # whether a join gave a conjunction or an open type
        # The offsets and slots at which a frame may not name an interface; see prune/loading.py.
        self.optional_joins: set[tuple[int, int]] = set()
        # The slots before certain instructions, by offset. Only a replay fills this in.
        self.types_at: dict[int, list[Type]] = {}

    def is_lenient(self) -> bool:
        """Whether some use passes only because stock verifiers trust interfaces."""
        return any(use.status == LENIENT for block in self.blocks for use in block.uses)
