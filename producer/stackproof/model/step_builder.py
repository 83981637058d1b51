"""The vocabulary in which the rules state what an instruction needs and does."""

from __future__ import annotations

from dataclasses import dataclass

from stackproof.classfile.instructions import Instruction
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.model.system import Check, Const, Demand, Stack, Step, Term
from stackproof.model.values import AbstractValue, Sort, Universe


@dataclass(frozen=True, slots=True)
class Context:
    """What the rules know of the method. In a constructor, local `this_copy` tracks `this`."""

    cf: ClassFile
    bytecode: bytes
    universe: Universe
    result: str
    this_copy: int | None
    memory_safety: bool


class StepBuilder:
    """One instruction's step in the making. Operands are popped from the top down."""

    def __init__(self, context: Context, instruction: Instruction, step: Step) -> None:
        self.context = context
        self.universe = context.universe
        self.cf = context.cf
        self.instruction = instruction
        self.op = instruction.op
        self.step = step

    def refuse(self, rule: str, message: str) -> Rejected:
        """A fault that no path is needed to show."""
        return Rejected(rule, message, pc=self.instruction.pc)

    def const(self, value: AbstractValue) -> Const:
        return Const(self.universe.number(value))

    def require(self, term: Term, demand: Demand, rule: str, cause: str = "") -> None:
        self.step.checks.append(Check(term, demand, rule, cause))

    def require_slot(self, term: Term, slot: AbstractValue, rule: str) -> None:
        """For memory safety alone, anything may stand for a primitive."""
        if slot.sort is Sort.OBJECT or not self.context.memory_safety:
            self.require(term, self.universe.assignable(slot), rule)

    def take(self) -> Stack:
        """Pop a slot, whatever it holds."""
        self.step.pops += 1
        return Stack(self.step.pops - 1)

    def pop_one(self, demand: Demand, rule: str = "operand-type") -> Stack:
        term = self.take()
        self.require(term, demand, rule)
        return term

    def pop(self, descriptor: str, rule: str = "operand-type") -> None:
        for slot in reversed(self.universe.slots(descriptor)):
            self.require_slot(self.take(), slot, rule)

    def push(self, descriptor: str) -> None:
        self.step.pushes += [self.const(slot) for slot in self.universe.slots(descriptor)]

    def reference(self) -> Demand:
        return self.universe.one_of("a reference", Sort.NULL, Sort.OBJECT, Sort.NEW, Sort.THIS)
