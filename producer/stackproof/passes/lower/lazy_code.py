"""A method's code, decoded only if a pass has to move its instructions.

Most methods need nothing but new indices for their constants, and decoding and assembling them
would take longer than all the rest of a run.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.binary import u2, u2s
from stackproof.classfile.body import VARIABLE_TYPES, VARIABLES
from stackproof.classfile.code import LINE_NUMBERS, Code, Handler
from stackproof.classfile.instructions import Instruction, offsets_of, opcode_set

if TYPE_CHECKING:
    from collections.abc import Callable

    from stackproof.classfile.body import Body
    from stackproof.classfile.constants import Constant
    from stackproof.classfile.model import Method
    from stackproof.classfile.pool import Pool

#: The opcodes that name a constant.
CONSTANT_USES: Final = frozenset([op for op in range(256) if ops.FORMS[op] == ops.CONSTANT])
_CONSTANT_USES: Final = opcode_set(CONSTANT_USES)
_VARIABLE_ROW: Final = 10


class LazyCode:
    """With `code`, the method is as it was read. `constants` is a cache for its whole class."""

    def __init__(self, method: Method, code: Code | None, constants: dict[int, Constant]) -> None:
        self.method = method
        self._code = code
        self._body = method.edit() if code is None else None
        # Until the code is decoded, one instruction stands for all that have its bytes.
        self._distinct: list[Instruction] = []
        self._at: dict[int, Instruction] = {}
        if code is not None:
            self._scan(code.bytecode, constants)

    def _scan(self, bytecode: bytes, constants: dict[int, Constant]) -> None:
        distinct: dict[bytes, Instruction] = {}
        for pc in offsets_of(bytecode, _CONSTANT_USES):
            op = bytecode[pc]
            spelt = bytecode[pc : pc + (2 if op == ops.LDC else 3)]
            if spelt not in distinct:
                index = int.from_bytes(spelt[1:], "big")
                if index not in constants:
                    constants[index] = self.method.pool.constant(index)
                distinct[spelt] = Instruction(ops.LDC if op == ops.LDC_W else op)
                distinct[spelt].constant = constants[index]
            self._at[pc] = distinct[spelt]
        self._distinct = list(distinct.values())

    def uses(self, opcodes: frozenset[int] = CONSTANT_USES) -> list[Instruction]:
        """The instructions with these opcodes, which name constants. Repeats may be left out.

        Their constants may be changed, and their opcodes to others of the same length and effect.
        """
        instructions = self._distinct if self._body is None else self._body.instructions
        return [each for each in instructions if each.op in opcodes]

    def body(self) -> Body:
        if self._body is None:
            self._body = self.method.edit()
            for each in self._body.instructions:
                if each.pool is not None:
                    each.op, each.constant = self._at[each.pc].op, self._at[each.pc].constant
        return self._body

    def has_any(self, opcodes: bytes) -> bool:
        """Whether the method, as it was read, has an instruction in an `opcode_set`."""
        return self._code is not None and bool(offsets_of(self._code.bytecode, opcodes))

    def caught(self) -> list[str]:
        """The classes that the handlers catch."""
        if self._body is not None or self._code is None:
            return [row.caught for row in self.body().handlers if row.caught is not None]
        return [self.method.pool.class_name(row.catch) for row in self._code.handlers if row.catch]

    def variables(self) -> list[tuple[str, str]]:
        """The name and the descriptor in each row of the LocalVariableTable."""
        if self._body is not None or self._code is None:
            return [(row.name, row.descriptor) for row in self.body().variables]
        text = self.method.pool.utf8
        return [
            (text(u2(table.body, at + 4)), text(u2(table.body, at + 6)))
            for table in self._code.attributes
            if table.name == VARIABLES
            for at in _rows(table)
        ]

    def write(self, target: Method, add: Callable[[Constant], int]) -> None:
        """Give the code to a method of a new class, to whose pool `add` adds. Stack maps go."""
        code = None
        if self._body is None and self._code is not None:
            code = self._renumbered(self._code, target.pool, add)
        if code is None:
            body = self.body()
            body.drop_table(VARIABLE_TYPES)
            target.set_body(body)
            code = target.code()
        else:
            code.max_locals = max(code.max_locals, target.argument_slots)
        target.set_code(code)

    def _renumbered(self, old: Code, pool: Pool, add: Callable[[Constant], int]) -> Code | None:
        """The same code for another pool, or None if an `ldc` has to grow for that."""
        indices = {each: add(each.constant) for each in self._distinct}
        bytecode = bytearray(old.bytecode)
        for pc, each in self._at.items():
            index = indices[each]
            if bytecode[pc] != ops.LDC:
                op = ops.LDC_W if each.op == ops.LDC else each.op
                bytecode[pc], bytecode[pc + 1], bytecode[pc + 2] = op, index >> 8, index & 0xFF
            elif index <= 0xFF:
                bytecode[pc + 1] = index
            else:
                return None
        name = self.method.pool.class_name
        handlers = [
            Handler(row.start, row.end, row.target, row.catch and pool.add_class(name(row.catch)))
            for row in old.handlers
        ]
        tables = [
            self._renumbered_variables(table, pool) if table.name == VARIABLES else table
            for table in old.attributes
            if table.name in (LINE_NUMBERS, VARIABLES)
        ]
        return Code(old.max_stack, old.max_locals, bytes(bytecode), handlers, tables)

    def _renumbered_variables(self, table: Attribute, pool: Pool) -> Attribute:
        body = bytearray(table.body)
        for at in _rows(table):
            texts = [self.method.pool.utf8(u2(table.body, at + part)) for part in (4, 6)]
            body[at + 4 : at + 8] = u2s(*[pool.add_utf8(text) for text in texts])
        return Attribute(table.name, bytes(body))


def _rows(table: Attribute) -> range:
    return range(2, len(table.body) - _VARIABLE_ROW + 1, _VARIABLE_ROW)
