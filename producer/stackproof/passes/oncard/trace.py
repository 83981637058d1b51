"""The types at each instruction of a solved method, and where its references go."""

from __future__ import annotations

from dataclasses import dataclass, field

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.choose.weaken import forget_joins
from stackproof.analysis.infer.fixpoint import prepare
from stackproof.analysis.infer.flow import Use
from stackproof.analysis.infer.transfer import Machine
from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import Instruction
from stackproof.passes.oncard.join import device_join
from stackproof.passes.solve import Solution
from stackproof.types.lattice import NULL, Type, Value


@dataclass
class Trace:
    """What a pass over the method's map finds, by the offset of each instruction.

    In `stored` and `uses`, the `origin` of a value is the offset of the `aload` that gave it.
    """

    #: The locals that the method starts with.
    arguments: list[Type]
    #: The stack's slots before and after the instruction.
    before: dict[int, list[Type]] = field(default_factory=dict)
    after: dict[int, list[Type]] = field(default_factory=dict)
    #: What each `astore` stores.
    stored: dict[int, Value] = field(default_factory=dict)
    #: The locals that hold the object which a constructor's call initialises.
    copies: dict[int, list[int]] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)
    #: The handlers whose exception needs a type that a device's join of the catch types loses.
    lost_catch_types: dict[int, Type] = field(default_factory=dict)


def trace(solution: Solution) -> Trace:
    """Run each block once, from its frame in the map."""
    pruned = solution.pruned
    forget_joins(pruned)
    checked = CheckedCode(solution.code)
    starts = [block.pc for block in pruned.analysis.blocks if block.has_frame]
    analysis, plain = prepare(solution.scope, solution.method, checked, starts)
    found = Trace([value.type for value in analysis.entry.values[: solution.method.argument_slots]])
    machine = _Tracer(
        plain.scope, checked, plain.result, plain.state, analysis.blocks, plain.budget
    )
    machine.found = found
    caught = _caught_on_a_device(solution, checked)
    for block, solved in zip(analysis.blocks, pruned.analysis.blocks, strict=True):
        frame = list(pruned.frames[block.number])
        if block.pc in caught and analysis.hierarchy.proves(caught[block.pc], frame[-1]):
            frame[-1] = caught[block.pc]
        elif block.pc in caught:
            found.lost_catch_types[block.pc] = frame[-1]
        block.before_super = solved.before_super
        machine.run(block, [type_.fresh() for type_ in frame])
        if block.fault is not None:
            raise block.fault
        found.uses += [use for use in block.uses if use.value.origin >= 0]
    return found


def _caught_on_a_device(solution: Solution, checked: CheckedCode) -> dict[int, Type]:
    """By the offset of each handler, the type that a device gives its exception."""
    scope = solution.scope
    hierarchy = scope.hierarchy
    caught: dict[int, Type] = {}
    for row in checked.code.handlers:
        type_ = scope.class_at(row.catch) if row.catch else hierarchy.named("java/lang/Throwable")
        caught[row.target] = device_join(hierarchy, caught.get(row.target, NULL), type_)
    return caught


class _Tracer(Machine):
    """The typing rules, watched one instruction at a time."""

    found: Trace

    def _step(self, instruction: Instruction) -> None:
        state, pc = self.state, instruction.pc
        before = self._stack()
        if instruction.op == ops.ALOAD:
            state.slots[instruction.index] = Value(state.slots[instruction.index].type, pc, 0)
        elif instruction.op == ops.ASTORE:
            self.found.stored[pc] = state.slots[state.top - 1]
        elif instruction.op == ops.INVOKESPECIAL:
            method = self.scope.reference(instruction.index, True)
            if method.is_constructor:
                made = before[-1 - len(method.signature.parameters)]
                locals_ = range(state.base)
                self.found.copies[pc] = [n for n in locals_ if state.slots[n].type is made]
                self.budget.spend(state.base)
        super()._step(instruction)
        self.found.before[pc], self.found.after[pc] = before, self._stack()
        self.budget.spend(len(before))

    def _stack(self) -> list[Type]:
        return [value.type for value in self.state.slots[self.state.base : self.state.top]]
