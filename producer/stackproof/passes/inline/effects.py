"""How many stack slots each instruction pops and pushes."""

from __future__ import annotations

from stackproof.analysis.checked_code import local_width
from stackproof.classfile import names
from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import Instruction
from stackproof.classfile.pool import Pool

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

# For pop to swap: the slots popped, and which of them are pushed, counted from the lowest.
SHUFFLES: Final[dict[int, tuple[int, list[int]]]] = {
    ops.POP: (1, []),
    ops.POP2: (2, []),
    ops.DUP: (1, [0, 0]),
    ops.DUP_X1: (2, [1, 0, 1]),
    ops.DUP_X2: (3, [2, 0, 1, 2]),
    ops.DUP2: (2, [0, 1, 0, 1]),
    ops.DUP2_X1: (3, [1, 2, 0, 1, 2]),
    ops.DUP2_X2: (4, [2, 3, 0, 1, 2, 3]),
    ops.SWAP: (2, [1, 0]),
}

_FIXED: Final = {
    "aconst_null ldc new jsr": (0, 1),
    "ldc2_w": (0, 2),
    "iinc ret return": (0, 0),
    "ireturn freturn areturn athrow monitorenter monitorexit ifnull ifnonnull": (1, 0),
    "lreturn dreturn if_acmpeq if_acmpne": (2, 0),
    "newarray anewarray arraylength checkcast instanceof": (1, 1),
}
_EFFECTS: Final = {name: effect for each, effect in _FIXED.items() for name in each.split()}


def _size(descriptors: list[str]) -> int:
    return sum([2 if each in ("J", "D") else 0 if each == "V" else 1 for each in descriptors])


def stack_effect(instruction: Instruction, pool: Pool) -> tuple[int, int]:
    """The slots popped and pushed, for any instruction but those in SHUFFLES."""
    op = instruction.op
    if ops.SIGNATURES[op]:
        popped, pushed = ops.SIGNATURES[op].split(">")
        return _size(list(popped)), _size(list(pushed))
    if ops.ILOAD <= op <= ops.ALOAD:
        return 0, local_width(op)
    if ops.ISTORE <= op <= ops.ASTORE:
        return local_width(op), 0
    if ops.IALOAD <= op <= ops.SALOAD:
        return 2, _size([ops.ARRAY_ELEMENTS[op - ops.IALOAD]])
    if ops.IASTORE <= op <= ops.SASTORE:
        return 2 + _size([ops.ARRAY_ELEMENTS[op - ops.IASTORE]]), 0
    if op == ops.MULTIANEWARRAY:
        return instruction.value, 1
    if ops.GETSTATIC <= op <= ops.PUTFIELD:
        size = _size([pool.member(instruction.index)[2]])
        receiver = int(op >= ops.GETFIELD)
        return (receiver, size) if op in (ops.GETSTATIC, ops.GETFIELD) else (receiver + size, 0)
    if ops.INVOKEVIRTUAL <= op <= ops.INVOKEDYNAMIC:
        if op == ops.INVOKEDYNAMIC:
            descriptor = pool.dynamic(instruction.index)[1]
        else:
            descriptor = pool.member(instruction.index)[2]
        parameters, result = names.split_method_descriptor(descriptor)
        receiver = int(op not in (ops.INVOKESTATIC, ops.INVOKEDYNAMIC))
        return receiver + _size(parameters), _size([result])
    return _EFFECTS[ops.NAMES[op]]
