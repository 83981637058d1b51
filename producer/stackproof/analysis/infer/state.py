"""The locals and stack within a block, and the checked moves that instructions are made of."""

from __future__ import annotations

from stackproof.analysis.infer.flow import ASSUMED, LENIENT, PROVED, Block, Use
from stackproof.analysis.infer.scope import Scope
from stackproof.classfile.code import Code
from stackproof.errors import Rejected
from stackproof.report import ClassName, Text
from stackproof.types.lattice import (
    DOUBLE,
    DOUBLE_HALF,
    HALF,
    INT,
    LONG,
    LONG_HALF,
    TOP,
    UNINITIALISED,
    Type,
    Value,
)


def _text(type_: Type | str) -> str:
    return type_.text() if isinstance(type_, Type) else type_


def mismatch(rule: str, expected: Type | str, found: Type, where: str = "") -> Rejected:
    """The error for a value of the wrong type."""
    if isinstance(expected, Type) and expected.kind == HALF:
        expected = LONG if expected is LONG_HALF else DOUBLE
    wanted, shown = _text(expected), found.text()
    if found.kind == UNINITIALISED:
        # The offset of its `new` is left out, since the code may have moved.
        shown = Text("uninitialised {}", ClassName(found.name))
    hint = " (unset, or of different types on different paths)" if found is TOP else ""
    message = Text("expected {}{}, found {}{}", wanted, where, shown, hint)
    return Rejected(rule, message, expected=wanted, found=shown)


class State:
    """The slots as one instruction after another leaves them. `top` is the first free one."""

    def __init__(self, scope: Scope, code: Code, local_count: int, block: Block) -> None:
        self.hierarchy = scope.hierarchy
        self.memory_safety = scope.memory_safety
        self.base = local_count
        self.max_stack = code.max_stack
        # No instruction pushes more than two slots, so a huge max_stack costs nothing.
        self.limit = local_count + min(code.max_stack, 2 * len(code.bytecode) + 1)
        self.slots = [TOP.fresh()] * self.limit
        self.top = local_count
        self.block = block
        self.pc = 0
        self.before_super = False  # whether `this` may be uninitialised
        self.written = 0
        self.changed = False  # whether a local has changed since the handlers last saw them

    def enter(self, block: Block, values: list[Value]) -> None:
        self.top = len(values)
        self.slots[: self.top] = values
        self.block = block
        self.before_super = block.before_super
        self.written = 0
        self.changed = True

    def overflow(self) -> Rejected:
        return Rejected("stack-overflow", f"the stack outgrows max_stack, {self.max_stack}")

    def push(self, value: Value) -> None:
        if self.top >= self.limit:
            raise self.overflow()
        self.slots[self.top] = value
        self.top += 1

    def push_all(self, values: list[Value]) -> None:
        for value in values:
            self.push(value)

    def pop_any(self, expected: Type | str) -> Value:
        if self.top <= self.base:
            wanted = _text(expected)
            message = Text("expected {}, found an empty stack", wanted)
            raise Rejected("stack-underflow", message, expected=wanted, found="an empty stack")
        self.top -= 1
        return self.slots[self.top]

    def pop(self, demand: Type, rule: str = "operand-type") -> Value:
        """Pop one slot, which must pass for the demand."""
        value = self.pop_any(demand)
        if value.type is not demand or value.origin >= 0:
            self.use(value, demand, rule)
        return value

    def pop_all(self, demands: list[Type], rule: str = "operand-type") -> None:
        left = len(demands)
        while left:
            left -= 1
            self.pop(demands[left], rule)

    def pop_reference(self) -> Value:
        """Pop a reference, which need not be initialised."""
        value = self.pop_any("a reference")
        if not value.type.is_reference:
            self.note_culprit(value)
            raise self.wrong_operand("operand-type", "a reference", value.type)
        return value

    def wrong_operand(self, rule: str, demand: Type | str, found: Type) -> Rejected:
        if found.kind == HALF:
            found = DOUBLE if found is DOUBLE_HALF else LONG
        return mismatch(rule, demand, found)

    def note_culprit(self, value: Value, demand: Type | None = None) -> None:
        """Note the value that an instruction is about to be refused for, and what it wanted."""
        self.block.faulty_demand = demand
        self.block.faulty_slot = value.origin if value.depth == 0 else -1

    def use(self, value: Value, demand: Type, rule: str) -> None:
        """Check and record a use of the value that was popped last."""
        found = value.type
        hierarchy = self.hierarchy
        if demand.is_primitive:
            if found is not demand and not self.memory_safety:
                self.note_culprit(value, demand)
                raise self.wrong_operand(rule, demand, found)
            return
        if hierarchy.proves(found, demand):
            if value.origin < 0 or demand is hierarchy.object:
                return
            status = PROVED
        elif hierarchy.admits(found, demand):
            status = LENIENT if hierarchy.assumptions(found, demand) is None else ASSUMED
        else:
            self.note_culprit(value, demand)
            raise self.wrong_operand(rule, demand, found)
        self.block.uses.append(Use(self.pc, self.top, value, demand, status))

    def read(self, local: int) -> Value:
        self.block.reads |= 1 << local & ~self.written
        return self.slots[local]

    def load_reference(self, local: int) -> None:
        value = self.read(local)
        if not value.type.is_reference:
            self.note_culprit(value)
            raise mismatch("local-type", "a reference", value.type, f" in local {local}")
        self.push(value)

    def check_primitive(self, local: int, demand: Type) -> None:
        if not self.memory_safety:
            found = self.read(local).type
            if found is not demand:
                self.note_culprit(self.slots[local], demand)
                found = TOP if demand.kind == HALF else found
                raise mismatch("local-type", demand, found, f" in local {local}")

    def load_primitive(self, local: int, values: list[Value]) -> None:
        for value in values:
            self.check_primitive(local, value.type)
            self.push(value)
            local += 1

    def store(self, local: int, value: Value) -> None:
        if value.type.is_reference or self.slots[local].type is not value.type:
            self.changed = True
        self.slots[local] = value
        self.written |= 1 << local

    def store_primitive(self, local: int, values: list[Value]) -> None:
        left = len(values)
        while left:
            left -= 1
            self.pop(values[left].type)
            self.store(local + left, values[left])

    def increment(self, local: int) -> None:
        self.check_primitive(local, INT)
        self.store(local, INT.fresh())

    def shuffle(self, count: int, order: list[int]) -> None:
        """Pop some slots and push them again in an order, keeping two-word values whole."""
        for _ in range(count):
            if self.pop_any("a value").type is TOP and not self.memory_safety:
                self.note_culprit(self.slots[self.top])
                raise mismatch("operand-type", "a value", TOP)
        popped = self.slots[self.top : self.top + count]
        splits = popped[0].type.kind == HALF or (bool(order) and popped[order[0]].type.kind == HALF)
        if splits and not self.memory_safety:
            raise Rejected("split-value", "the instruction would split a long or double")
        for slot in order:
            self.push(popped[slot])

    def initialise(self, old: Type, new: Type) -> None:
        """Give every copy of an uninitialised object its class."""
        for slot in range(self.top):
            if self.slots[slot].type is old:
                self.slots[slot] = new.fresh()
                if slot < self.base:
                    self.changed = True
