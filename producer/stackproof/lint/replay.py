"""The types in a method as a phone sees them.

A phone makes one pass over the code, and takes each entry of the method's StackMap as it stands.
Inference would find the least types instead, so here its machine is run from the stored entries.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.analysis.budget import Budget
from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import MAX_STEPS, arguments
from stackproof.analysis.infer.flow import Block
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.infer.state import State
from stackproof.analysis.infer.transfer import Machine
from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import find_attribute
from stackproof.classfile.code import Code
from stackproof.classfile.instructions import decode_at
from stackproof.classfile.maps import STACK_MAP, Item, MapFrame, read_frames
from stackproof.classfile.model import Method
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected
from stackproof.types import lattice
from stackproof.types.lattice import PRIMITIVES, TOP, UNINITIALISED_THIS, Type, Value

if TYPE_CHECKING:
    from collections.abc import Iterable

# The slots of the items that have no operand, in the order of their tags.
_PLAIN_SLOTS: Final = [
    [TOP],
    *[PRIMITIVES[kind] for kind in "IFDJ"],
    [lattice.NULL],
    [UNINITIALISED_THIS],
]


def stored_frames(code: Code, pool: Pool) -> list[MapFrame]:
    """The entries of a method's StackMap. Damage raises Rejected."""
    attribute = find_attribute(code.attributes, STACK_MAP)
    return [] if attribute is None else read_frames(attribute, pool)


class Replay:
    """One pass over a method. Damage outside the instructions raises Rejected.

    A block starts at each stored frame, and at each of `stops`, where the caller wants the types.
    A block that is ill typed ends at its `fault`, which is the checker's to report.
    """

    def __init__(
        self, scope: Scope, method: Method, code: Code, frames: list[MapFrame], stops: Iterable[int]
    ) -> None:
        self.code = code
        self._scope = scope
        stored = {frame.pc: frame for frame in frames}
        starts = sorted({0, *stored, *stops})
        checked = CheckedCode(code)
        if checked.has_subroutines or not all(
            pc < len(code.bytecode) and checked.starts[pc] for pc in starts
        ):
            raise Rejected("frame-malformed", "the entries do not fit the code")
        self.blocks = [Block(number, pc, pc in stored) for number, pc in enumerate(starts)]
        #: The entries that lie past super(), straight after a jump or throw that lies before it.
        self.late_entries: list[int] = []
        result = scope.hierarchy.signature(method.descriptor, True).result
        state = State(scope, code, code.max_locals, self.blocks[0])
        budget = Budget("the analysis", MAX_STEPS)
        self._machine = Machine(scope, code, result, state, self.blocks, budget)
        for block in self.blocks:
            if block.has_frame:
                frame = stored[block.pc]
                block.values = self._frame(self._slots(frame.locals), self._slots(frame.stack))
        #: The method's arguments, which flow into the first block.
        self.arguments = self._frame(arguments(scope, method), [])
        self._run()

    @property
    def super_calls(self) -> list[int]:
        """The offsets at which super() or this() is called, in order."""
        return sorted(self._machine.objects.super_calls)

    def _run(self) -> None:
        state = self._machine.state
        flowing_in: list[Value] | None = self.arguments
        state.before_super = _holds_uninitialised_this(self.arguments)
        for block in self.blocks:
            block.before_super = state.before_super
            if block.values is None:
                block.values = flowing_in
            else:
                block.before_super = _holds_uninitialised_this(block.values)
                if flowing_in is None and state.before_super and not block.before_super:
                    self.late_entries.append(block.pc)
            flowing_in = None
            if block.values is not None:
                self._machine.run(block, block.values)
                if block.fault is not None:
                    state.before_super = False  # Nothing is known of the rest of this block.
                elif not ops.ends_flow(self.code.bytecode[state.pc]):
                    flowing_in = block.edges[-1].values

    def _frame(self, locals_: list[Type], stack: list[Type]) -> list[Value]:
        unset = self.code.max_locals - len(locals_)
        if unset < 0 or len(stack) > self.code.max_stack:
            raise Rejected("frame-malformed", "an entry is larger than the method's frame")
        return [slot.fresh() for slot in [*locals_, *[TOP] * unset, *stack]]

    def _slots(self, items: list[Item]) -> list[Type]:
        slots: list[Type] = []
        for item in items:
            if item.kind == lattice.NAMED:
                slots.append(self._scope.hierarchy.named(item.name))
            elif item.kind == lattice.UNINITIALISED:
                slots.append(self._made_at(item.pc))
            else:
                slots += _PLAIN_SLOTS[item.kind]
        return slots

    def _made_at(self, pc: int) -> Type:
        """The type of what the `new` at an offset makes, which the machine must share."""
        made = self._machine.objects.made
        if pc not in made:
            bytecode = self.code.bytecode
            if pc >= len(bytecode) or bytecode[pc] != ops.NEW:
                raise Rejected("frame-malformed", f"there is no `new` at {pc}")
            name = decode_at(bytecode, pc, self._scope.pool).class_name
            made[pc] = Type(lattice.UNINITIALISED, name, pc=pc)
        return made[pc]


def _holds_uninitialised_this(values: list[Value]) -> bool:
    return any(value.type is UNINITIALISED_THIS for value in values)
