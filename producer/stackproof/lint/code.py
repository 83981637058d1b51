"""Quick questions about a method's bytes. Each tries a search before it walks the code."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import u2
from stackproof.classfile.instructions import length_at, switch_targets
from stackproof.classfile.pool import CLASS, Pool
from stackproof.classfile.reader import Code

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Final


def opcode_set(members: Iterable[int]) -> bytes:
    """A table for `bytes.translate` that holds 1 for these opcodes, and 0 for all others."""
    table = bytearray(256)
    for op in members:
        table[op] = 1
    return bytes(table)


_SHORT_BRANCHES: Final = [*range(ops.IFEQ, ops.JSR), ops.IFNULL, ops.IFNONNULL]
_SWITCHES: Final = [ops.TABLESWITCH, ops.LOOKUPSWITCH]
_BRANCHES: Final = [*_SHORT_BRANCHES, ops.GOTO_W, *_SWITCHES]

BRANCHES: Final = opcode_set(_BRANCHES)
CALL_SITES: Final = opcode_set([ops.INVOKEDYNAMIC])
ARRAY_STORES: Final = opcode_set([ops.AASTORE])
_LOADS: Final = opcode_set([ops.LDC, ops.LDC_W])
_CREATIONS: Final = opcode_set([*_BRANCHES, ops.NEW, ops.INVOKESPECIAL])

# Each byte as a branch opcode (b), a switch (s), another with its sign bit set (-), or none (.).
_SHAPES: Final = b"".join(
    [
        b"s" if op in _SWITCHES else b"b" if op in _BRANCHES else b"-" if op >= 0x80 else b"."
        for op in range(256)
    ]
)


def offsets_of(bytecode: bytes, wanted: bytes) -> list[int]:
    """The offsets of the instructions in an `opcode_set`. Raises Rejected on damaged code."""
    offsets = []
    last = bytecode.translate(wanted).rfind(1)
    lengths = ops.LENGTHS
    pc = 0
    while pc <= last:
        op = bytecode[pc]
        if wanted[op]:
            length_at(bytecode, pc)
            offsets.append(pc)
        pc += lengths[op] or length_at(bytecode, pc)
    return offsets


def stack_map(code: Code) -> bytes:
    """The content of the StackMap attribute. Without one, that of an empty map."""
    for attribute in code.attributes:
        if attribute.name == "StackMap":
            return attribute.body
    return b"\0\0"


def _loads_class(bytecode: bytes, pc: int, pool: Pool) -> bool:
    index = bytecode[pc + 1] if bytecode[pc] == ops.LDC else u2(bytecode, pc + 1)
    return pool.tag(index) == CLASS


def class_literals(bytecode: bytes, pool: Pool) -> list[int]:
    """The offsets of each `ldc` of a class."""
    marks = bytecode.translate(_LOADS)
    at = marks.find(1)
    while 0 <= at < len(bytecode) - 2:
        if _loads_class(bytecode, at, pool):
            return [pc for pc in offsets_of(bytecode, _LOADS) if _loads_class(bytecode, pc, pool)]
        at = marks.find(1, at + 1)
    return []


def jumps_back(bytecode: bytes, pc: int) -> bool:
    """Whether the instruction at `pc` can branch to an earlier one."""
    op = bytecode[pc]
    if op in (ops.TABLESWITCH, ops.LOOKUPSWITCH):
        return min(switch_targets(bytecode, pc)) < pc
    return BRANCHES[op] == 1 and bytecode[pc + 1] >= 0x80


def may_loop_over_new(code: Code, pool: Pool) -> bool:
    """False if no backward branch can see an uninitialised object. Not for constructors."""
    bytecode = code.bytecode
    if ops.NEW not in bytecode:
        return False
    shapes = bytecode.translate(_SHAPES)
    if b"b-" not in shapes and b"bb" not in shapes and b"s" not in shapes:
        return False
    pending = 0
    loops = False
    for pc in offsets_of(bytecode, _CREATIONS):
        op = bytecode[pc]
        if op == ops.NEW:
            pending += 1
        elif op == ops.INVOKESPECIAL:
            if pending and pool.member(u2(bytecode, pc + 1))[1] == "<init>":
                pending -= 1
        elif jumps_back(bytecode, pc):
            if pending:
                return True
            loops = True
    return loops and _may_list_new(stack_map(code), bytecode)


def _may_list_new(entries: bytes, bytecode: bytes) -> bool:
    """Whether a StackMap has bytes that look like tag 8 and the offset of a `new`."""
    at = entries.find(8)
    while 0 <= at < len(entries) - 2:
        offset = u2(entries, at + 1)
        if offset < len(bytecode) and bytecode[offset] == ops.NEW:
            return True
        at = entries.find(8, at + 1)
    return False
