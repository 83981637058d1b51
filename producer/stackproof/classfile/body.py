"""A method's code as a list of instructions and labels, which a pass may change at will."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING, Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import u2
from stackproof.classfile.code import LINE_NUMBERS, Code
from stackproof.classfile.constants import CLASS, UTF8
from stackproof.classfile.instructions import Instruction, Label, decode, stack_effect
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

VARIABLES: Final = "LocalVariableTable"
VARIABLE_TYPES: Final = "LocalVariableTypeTable"
_ROW_SIZES: Final = {LINE_NUMBERS: 4, VARIABLES: 10, VARIABLE_TYPES: 10}


class TryCatch:
    """From `start` up to `end`, an exception goes to `handler`. A `caught` of None takes any."""

    def __init__(self, start: Label, end: Label, handler: Label, caught: str | None) -> None:
        self.start = start
        self.end = end
        self.handler = handler
        self.caught = caught


class LocalVariable:
    """A row of the debug table named `table`. That of generic types has a signature as its type."""

    def __init__(
        self,
        start: Label,
        end: Label,
        name: str,
        descriptor: str,
        local: int,
        table: str = VARIABLES,
    ) -> None:
        self.start = start
        self.end = end
        self.name = name
        self.descriptor = descriptor
        self.local = local
        self.table = table

    def over(self, start: Label, end: Label) -> LocalVariable:
        """The same variable, for another range."""
        return LocalVariable(start, end, self.name, self.descriptor, self.local, self.table)


class Body:
    """Editable code. It has no stack map: certifying the class gives it a new one.

    `tables` names the debug tables that the code came with, in their order. `dropped` names its
    other attributes, which cannot follow code that moves.
    """

    def __init__(
        self, instructions: Iterable[Instruction] = (), max_stack: int = 0, max_locals: int = 0
    ) -> None:
        self.instructions = list(instructions)
        self.max_stack = max_stack
        self.max_locals = max_locals
        self.handlers: list[TryCatch] = []
        self.variables: list[LocalVariable] = []
        self.tables: list[str] = []
        self.dropped: list[str] = []

    def new_local(self, slots: int = 1) -> int:
        """A local that nothing uses yet."""
        self.max_locals += slots
        return self.max_locals - slots

    def rewrite(self, replace: Callable[[Instruction], Iterable[Instruction] | None]) -> None:
        """Put `replace(instruction)` in the place of each instruction, unless that is None.

        What comes in lies in the same handlers' ranges, and has the same origin and line. It may
        include the instruction itself.
        """
        result: list[Instruction] = []
        for old in self.instructions:
            replacement = None if old.op == ops.LABEL else replace(old)
            if replacement is None:
                result.append(old)
                continue
            for new in replacement:
                new.origin = old.origin if new.origin < 0 else new.origin
                new.line = old.line if new.line < 0 else new.line
                result.append(new)
        self.instructions = result

    def drop_table(self, name: str) -> None:
        """Leave one of the three debug tables out."""
        self.tables = [each for each in self.tables if each != name]
        self.variables = [each for each in self.variables if each.table != name]
        if name == LINE_NUMBERS:
            for instruction in self.instructions:
                instruction.line = -1

    def compute_sizes(self) -> None:
        """Set max_stack to what the code needs, and raise max_locals to what it uses."""
        for each in self.instructions:
            if ops.FORMS[each.op] in (ops.LOCAL, ops.INCREMENT):
                self.max_locals = max(self.max_locals, each.index + ops.local_width(each.op))
            elif ops.FORMS[each.op] == ops.IMPLIED_LOCAL:
                op, local = ops.long_form(each.op)
                self.max_locals = max(self.max_locals, local + ops.local_width(op))
        self.max_stack = 0
        for instruction, depth in zip(self.instructions, self.stack_depths(), strict=True):
            if depth >= 0:
                self.max_stack = max(self.max_stack, depth, _depth_after(instruction, depth))

    def stack_depths(self) -> list[int]:
        """How many slots the stack has before each of `instructions`; -1 where nothing reaches."""
        instructions = self.instructions
        places = {each: place for place, each in enumerate(instructions) if each.op == ops.LABEL}
        depths = [-1] * len(instructions)
        pending = [(places[each.handler], 1) for each in self.handlers]
        pending.append((0, 0))
        while pending:
            place, depth = pending.pop()
            while place < len(instructions) and depths[place] < 0:
                instruction = instructions[place]
                depths[place] = depth
                after = _depth_after(instruction, depth)
                pending += [(places[target], after) for target in instruction.targets]
                if instruction.op not in (ops.JSR, ops.JSR_W):
                    depth = after
                    if ops.ends_flow(instruction.op):
                        break
                place += 1
        return depths


def _depth_after(instruction: Instruction, depth: int) -> int:
    if instruction.op == ops.LABEL:
        return depth
    popped, pushed = stack_effect(instruction)
    return max(depth - popped, 0) + pushed


def read_instructions(code: Code, pool: Pool) -> list[Instruction]:
    """The instructions with their origins and lines, but without labels among them."""
    instructions = decode(code.bytecode, pool)
    lines = dict(reversed(code.line_starts()))  # The first row for an offset wins.
    starts = sorted(lines, reverse=True)
    line = -1
    for instruction in instructions:
        while starts and starts[-1] <= instruction.pc:
            line = lines[starts.pop()]
        instruction.line = line
        instruction.origin = code.origin(instruction.pc)
    return instructions


def check_targets(code: Code, instructions: list[Instruction]) -> None:
    """Refuse a branch or handler that names an offset where no instruction starts (JVMS 4.9.1)."""
    starts = [False] * len(code.bytecode)
    for instruction in instructions:
        starts[instruction.pc] = True
    for instruction in instructions:
        for target in instruction.targets:
            if not _is_start(starts, target.pc):
                message = f"the target {target.pc} is not the start of an instruction"
                raise Rejected("branch-target", message, pc=instruction.pc)
    for handler in code.handlers:
        ends_well = handler.end == len(starts) or _is_start(starts, handler.end)
        if not (_is_start(starts, handler.start) and handler.start < handler.end and ends_well):
            message = f"{handler.start} to {handler.end} is not a range of instructions"
            raise Rejected("handler-range", message)
        if not _is_start(starts, handler.target):
            message = f"the handler at {handler.target} is not the start of an instruction"
            raise Rejected("handler-range", message)


def _is_start(starts: list[bool], pc: int) -> bool:
    return 0 <= pc < len(starts) and starts[pc]


def disassemble(code: Code, pool: Pool) -> Body:
    """The code in editable form. Damaged code raises Rejected."""
    return _Disassembler(code, pool).body


class _Disassembler:
    def __init__(self, code: Code, pool: Pool) -> None:
        instructions = read_instructions(code, pool)
        check_targets(code, instructions)
        self.pool = pool
        self.starts = [*[each.pc for each in instructions], len(code.bytecode)]
        self.labels: dict[int, Label] = {}
        self.body = body = Body((), code.max_stack, code.max_locals)
        for each in instructions:
            if each.targets:
                each.targets = tuple([self._label(target.pc) for target in each.targets])
        for row in code.handlers:
            start, end = self._label(row.start), self._label(row.end)
            caught = self._caught(row.catch, row.target)
            body.handlers.append(TryCatch(start, end, self._label(row.target), caught))
        for attribute in code.attributes:
            self._read_table(attribute)
        for each in instructions:
            if each.pc in self.labels:
                body.instructions.append(self.labels[each.pc])
            body.instructions.append(each)
        if len(code.bytecode) in self.labels:
            body.instructions.append(self.labels[len(code.bytecode)])
        if LINE_NUMBERS not in body.tables:
            body.drop_table(LINE_NUMBERS)  # The lines of a damaged table are not kept.

    def _label(self, pc: int) -> Label:
        """The label of the first instruction at or after an offset, or else of the code's end."""
        place: int = bisect_left(self.starts, min(pc, self.starts[-1]))
        return self.labels.setdefault(self.starts[place], Label(self.starts[place]))

    def _caught(self, index: int, handler_pc: int) -> str | None:
        if index and self.pool.tag(index) != CLASS:
            refusal = self.pool.wrong_kind(index, "Class", "constant-kind")
            refusal.pc = handler_pc
            raise refusal
        return self.pool.class_name(index) if index else None

    def _read_table(self, attribute: Attribute) -> None:
        name, data = attribute.name, attribute.body
        size = _ROW_SIZES.get(name, 0)
        if size == 0 or len(data) < 2 or len(data) != 2 + size * u2(data, 0):
            self.body.dropped.append(name)
            return
        if name not in self.body.tables:
            self.body.tables.append(name)
        if name == LINE_NUMBERS:
            return
        pool = self.pool
        for at in range(2, len(data), size):
            start, length, text, type_, local = [u2(data, at + part) for part in range(0, size, 2)]
            if pool.tag(text) == pool.tag(type_) == UTF8:
                first, end = self._label(start), self._label(start + length)
                variable = LocalVariable(first, end, pool.utf8(text), pool.utf8(type_), local, name)
                self.body.variables.append(variable)
