"""Writing a `Body` as bytes: the form of each instruction, branch offsets and debug tables.

Nothing is typed or checked here but the limits of the format, so tests can write unsafe code too.
"""

from __future__ import annotations

from typing import Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import put_u2, put_u4, u2s
from stackproof.classfile.body import VARIABLE_TYPES, VARIABLES, Body
from stackproof.classfile.code import LINE_NUMBERS, MAX_CODE, Code, Handler
from stackproof.classfile.instructions import Instruction, Label, stack_effect, switch_operands
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected

# Widening one branch can push another out of range. After this many rounds, branches that are
# merely close to the limit widen too, which ends the chain.
_EXACT_ROUNDS: Final = 8


def too_large() -> Rejected:
    return Rejected(
        "limit",
        f"the rewritten method would have more than the limit of {MAX_CODE:,} bytes of code",
        remedy="split the method, or move the bodies of its finally blocks into methods",
    )


def _too_many(what: str) -> Rejected:
    message = f"the rewritten method would need more than 65,535 {what}"
    return Rejected("limit", message, remedy="split the method")


def assemble(body: Body, pool: Pool) -> Code:
    """The code, with the body's own max_stack and max_locals. Each label gets its new offset."""
    if max(body.max_stack, body.max_locals) > 0xFFFF:
        raise _too_many("locals or stack slots")
    assembler = _Assembler(body, pool)
    bytecode = assembler.bytecode()
    code = Code(body.max_stack, body.max_locals, bytecode, assembler.handlers(), assembler.tables())
    code.origins = assembler.origins()
    return code


class _Assembler:
    """The lists have an item for each instruction of the body. `starts` also has the code's end."""

    def __init__(self, body: Body, pool: Pool) -> None:
        self.body = body
        self.pool = pool
        self.instructions = body.instructions
        self.encoded = [b"" if each.targets else _encode(each, pool) for each in self.instructions]
        self.is_wide = [each.op in (ops.GOTO_W, ops.JSR_W) for each in self.instructions]
        self.labels = {each for each in self.instructions if each.op == ops.LABEL}
        self.starts: list[int] = []
        rounds = 0
        while self._place(0x7FFF if rounds < _EXACT_ROUNDS else 0x3FFF):
            rounds += 1

    def _offset(self, label: Label) -> int:
        if label not in self.labels:
            raise ValueError("a label is used, but is not among the instructions")
        return label.pc

    def _place(self, reach: int) -> bool:
        """Give each instruction its offset, and say whether a branch had to widen."""
        self.starts = [0]
        for place, each in enumerate(self.instructions):
            if each.op == ops.LABEL:
                each.pc = self.starts[place]
            self.starts.append(self._end(place))
        if self.starts[-1] > MAX_CODE:
            raise too_large()
        widened = False
        for place, each in enumerate(self.instructions):
            if ops.FORMS[each.op] == ops.BRANCH and not self.is_wide[place]:
                distance = self._offset(each.targets[0]) - self.starts[place]
                if not -reach - 1 <= distance <= reach:
                    self.is_wide[place] = widened = True
        return widened

    def _end(self, place: int) -> int:
        each, start = self.instructions[place], self.starts[place]
        if not each.targets:
            return start + len(self.encoded[place])
        if each.op == ops.TABLESWITCH:
            return switch_operands(start) + 8 + 4 * len(each.targets)
        if each.op == ops.LOOKUPSWITCH:
            return switch_operands(start) + 8 * len(each.targets)
        if self.is_wide[place]:
            return start + (8 if ops.is_conditional(each.op) else 5)
        return start + 3

    def bytecode(self) -> bytes:
        out = bytearray()
        for place, each in enumerate(self.instructions):
            distances = [self._offset(target) - len(out) for target in each.targets]
            if not distances:
                out += self.encoded[place]
            elif ops.FORMS[each.op] == ops.SWITCH:
                _put_switch(out, each, distances)
            else:
                _put_branch(out, each.op, self.is_wide[place], distances[0])
        return bytes(out)

    def handlers(self) -> list[Handler]:
        """A range that has become empty is left out, since no VM allows one."""
        rows = []
        for each in self.body.handlers:
            start, end = self._offset(each.start), self._offset(each.end)
            if start != end:
                caught = 0 if each.caught is None else self.pool.add_class(each.caught)
                rows.append(Handler(start, end, self._offset(each.handler), caught))
        if len(rows) > 0xFFFF:
            raise _too_many("handlers")
        return rows

    def origins(self) -> list[int]:
        origins: list[int] = []
        origin = 0
        for place, each in enumerate(self.instructions):
            origin = each.origin if each.origin >= 0 else origin
            origins += [origin] * (self.starts[place + 1] - self.starts[place])
        return origins

    def tables(self) -> list[Attribute]:
        """The debug tables that the body came with, and any other that has rows."""
        tables = []
        for name in dict.fromkeys([*self.body.tables, LINE_NUMBERS, VARIABLES, VARIABLE_TYPES]):
            rows = self._lines() if name == LINE_NUMBERS else self._variables(name)
            if len(rows) > 0xFFFF:
                self.body.dropped.append(name)
            elif rows or name in self.body.tables:
                body = u2s(len(rows)) + b"".join(rows)
                tables.append(Attribute(name, body, self.pool.add_utf8(name)))
        return tables

    def _lines(self) -> list[bytes]:
        rows = []
        line = -1
        for place, each in enumerate(self.instructions):
            if each.op != ops.LABEL and each.line >= 0 and each.line != line:
                line = each.line
                rows.append(u2s(self.starts[place], line))
        return rows

    def _variables(self, table: str) -> list[bytes]:
        rows = []
        for each in self.body.variables:
            start, end = self._offset(each.start), self._offset(each.end)
            if each.table == table and start < end:
                name, type_ = self.pool.add_utf8(each.name), self.pool.add_utf8(each.descriptor)
                rows.append(u2s(start, end - start, name, type_, each.local))
        return list(dict.fromkeys(rows))  # A JVM refuses two equal rows.


def _encode(instruction: Instruction, pool: Pool) -> bytes:
    """The shortest form that holds the operands, but none shorter than the one that was read."""
    op, index, value = instruction.op, instruction.index, instruction.value
    form = ops.FORMS[op]
    if op == ops.LABEL:
        return b""
    if form == ops.CONSTANT:
        return _encode_constant(instruction, pool)
    if form == ops.LOCAL:
        if index < 4 and instruction.length < 2 and op != ops.RET:
            return bytes([ops.short_form(op, index)])
        if index < 256 and instruction.length < 4:
            return bytes([op, index])
        return bytes([ops.WIDE, op]) + u2s(index)
    if form == ops.INCREMENT:
        if index < 256 and -128 <= value < 128 and instruction.length < 6:
            return bytes([op, index, value & 0xFF])
        return bytes([ops.WIDE, op]) + u2s(index, value)
    if form == ops.NUMBER:
        return bytes([op]) + (u2s(value) if op == ops.SIPUSH else bytes([value & 0xFF]))
    return bytes([op])


def _encode_constant(instruction: Instruction, pool: Pool) -> bytes:
    op = instruction.op
    index = instruction.index if instruction.pool is pool else pool.add(instruction.constant)
    if op == ops.LDC:
        is_short = index < 256 and (instruction.length < 3 or instruction.pool is not pool)
        return bytes([op, index]) if is_short else bytes([ops.LDC_W]) + u2s(index)
    head = bytes([op]) + u2s(index)
    if op == ops.INVOKEINTERFACE:
        return head + bytes([instruction.value or stack_effect(instruction)[0], 0])
    if op == ops.MULTIANEWARRAY:
        return head + bytes([instruction.value])
    return head.ljust(ops.LENGTHS[op], b"\0")


def _put_branch(out: bytearray, op: int, is_wide: bool, distance: int) -> None:
    if not is_wide:
        out.append(op)
        put_u2(out, distance)
        return
    if ops.is_conditional(op):
        # No conditional branch is wide, so the opposite one skips a `goto_w`.
        out.append(ops.opposite(op))
        put_u2(out, 8)
        distance -= 3
    out.append(ops.JSR_W if op in (ops.JSR, ops.JSR_W) else ops.GOTO_W)
    put_u4(out, distance)


def _put_switch(out: bytearray, switch: Instruction, distances: list[int]) -> None:
    out.append(switch.op)
    out += bytes(-len(out) % 4)
    words = [distances[0]]
    if switch.op == ops.TABLESWITCH:
        words += [switch.keys[0], switch.keys[-1], *distances[1:]]
    else:
        words.append(len(switch.keys))
        for key, distance in zip(switch.keys, distances[1:], strict=True):
            words += [key, distance]
    for word in words:
        put_u4(out, word)
