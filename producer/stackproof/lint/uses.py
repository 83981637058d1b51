"""The places where a class uses its constants. A VM resolves only the constants that are used."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import find_attribute
from stackproof.classfile.binary import Cursor, u2
from stackproof.classfile.code import Code
from stackproof.classfile.constants import CLASS, METHOD_HANDLE
from stackproof.classfile.instructions import decode_only, opcode_set
from stackproof.classfile.maps import STACK_MAP, MapReader
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected

_NAME_A_CONSTANT: Final = opcode_set([op for op in range(256) if ops.FORMS[op] == ops.CONSTANT])
#: Stands for the opcode where something other than an instruction uses a constant.
NO_INSTRUCTION: Final = -1


class ConstantUse:
    """A use of the constant at `index`, in the method of the index `method`.

    Supertypes and method handles have no method, and the types in a StackMap have no `pc`.
    """

    def __init__(
        self, cf: ClassFile, index: int, op: int, method: int | None, pc: int | None
    ) -> None:
        self.cf = cf
        self.index = index
        self.op = op
        self.method = method
        self.pc = pc


def uses_in(cf: ClassFile) -> dict[int, list[ConstantUse]]:
    """For each constant that is used outside the stack maps, its first use by each opcode."""
    collector = _UseCollector(cf)
    collector.add_supertypes()
    for number, method in enumerate(cf.methods):
        try:
            code = method.code_to_read()
            if code is not None:
                collector.add_code(number, code)
        except Rejected:
            continue  # The checker reports the damage.
    collector.add_method_handles()
    return collector.uses


def uses_in_maps(cf: ClassFile) -> dict[int, ConstantUse]:
    """For each class that a StackMap names, the first method whose map does."""
    uses: dict[int, ConstantUse] = {}
    for number, method in enumerate(cf.methods):
        try:
            code = method.code_to_read()
            attribute = None if code is None else find_attribute(code.attributes, STACK_MAP)
            if attribute is not None:
                reader = MapReader(Cursor(attribute.body), cf.pool)
                reader.frames(STACK_MAP)
                for index in reader.constants:
                    uses.setdefault(index, ConstantUse(cf, index, NO_INSTRUCTION, number, None))
        except Rejected:
            continue  # The checker reports the damage.
    return uses


class _UseCollector:
    def __init__(self, cf: ClassFile) -> None:
        self.cf = cf
        self.uses: dict[int, list[ConstantUse]] = {}
        self._seen: set[tuple[int, int, int | None]] = set()

    def _add(self, index: int, op: int, method: int | None, pc: int | None) -> None:
        # Whether a final field may be written depends on the method, so each method's write counts.
        key = (index, op, method if op == ops.PUTFIELD or op == ops.PUTSTATIC else None)
        if key not in self._seen:
            self._seen.add(key)
            self.uses.setdefault(index, []).append(ConstantUse(self.cf, index, op, method, pc))

    def add_supertypes(self) -> None:
        pool = self.cf.pool
        wanted = {self.cf.superclass, *self.cf.interfaces}
        for index in pool.indices(CLASS):
            try:
                if pool.class_name(index) in wanted:
                    self._add(index, NO_INSTRUCTION, None, None)
            except Rejected:
                continue  # The checker reports the damage.

    def add_code(self, number: int, code: Code) -> None:
        for instruction in decode_only(code.bytecode, _NAME_A_CONSTANT):
            self._add(instruction.index, instruction.op, number, instruction.pc)
        for handler in code.handlers:
            self._add(handler.catch, NO_INSTRUCTION, number, handler.target)

    def add_method_handles(self) -> None:
        for index in self.cf.pool.indices(METHOD_HANDLE):
            member = u2(self.cf.pool.entry(index), 2)  # This follows the tag and the kind.
            self._add(member, NO_INSTRUCTION, None, None)
