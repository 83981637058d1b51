"""Decoding instructions, for the passes that rewrite or show code."""

from __future__ import annotations

from stackproof.classfile import opcodes as ops
from stackproof.classfile import pool as kinds
from stackproof.classfile.binary import s2, s4, u2
from stackproof.classfile.names import display
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_MAX_SHOWN: Final = 40


class Instruction:
    """One instruction in its plain form.

    `op` is never `wide` or a short form: `aload_1` is `aload` with `index` 1, and `ldc_w`, `goto_w`
    and `jsr_w` are `ldc`, `goto` and `jsr`. `index` is the local or constant, or else -1. `value`
    is the immediate operand. `targets` are absolute; a switch has its default first, and then one
    for each of its `keys`.
    """

    def __init__(self, pc: int, op: int, length: int) -> None:
        self.pc = pc
        self.op = op
        self.length = length
        self.index = -1
        self.value = 0
        self.targets: list[int] = []
        self.keys: list[int] = []


def switch_operands(pc: int) -> int:
    """Where the operands of a switch start, after its padding."""
    return (pc + 4) & ~3


def length_at(code: bytes, pc: int) -> int:
    """The length of an instruction, which must be defined and lie wholly in the code."""
    length = ops.LENGTHS[code[pc]]
    if length == 0:
        try:
            length = _variable_length(code, pc)
        except IndexError:
            length = len(code) + 1
    if pc + length > len(code):
        raise Rejected("truncated", "the instruction runs past the end of the code", pc=pc)
    return length


def _variable_length(code: bytes, pc: int) -> int:
    op = code[pc]
    if op == ops.WIDE:
        inner = code[pc + 1]
        if inner == ops.IINC:
            return 6
        if ops.ILOAD <= inner <= ops.ALOAD or ops.ISTORE <= inner <= ops.ASTORE or inner == ops.RET:
            return 4
        raise Rejected("bad-opcode", f"wide cannot modify opcode {inner}", pc=pc)
    at = switch_operands(pc)
    if op == ops.TABLESWITCH:
        cases = s4(code, at + 8) - s4(code, at + 4) + 1
        if cases < 1:
            raise Rejected("switch-order", "the switch's low key is above its high key", pc=pc)
        return at + 12 + 4 * cases - pc
    if op == ops.LOOKUPSWITCH:
        cases = s4(code, at + 4)
        if cases < 0:
            raise Rejected("switch-order", "the switch has a negative number of keys", pc=pc)
        return at + 8 + 8 * cases - pc
    raise Rejected("bad-opcode", f"opcode {op} is not defined", pc=pc)


def switch_targets(code: bytes, pc: int) -> list[int]:
    """The default target, and then that of each key."""
    at = switch_operands(pc)
    step = 4 if code[pc] == ops.TABLESWITCH else 8
    targets = [pc + s4(code, at)]
    for item in range(at + 12, pc + length_at(code, pc), step):
        targets.append(pc + s4(code, item))
    return targets


def switch_keys(code: bytes, pc: int) -> list[int]:
    at = switch_operands(pc)
    if code[pc] == ops.TABLESWITCH:
        return list(range(s4(code, at + 4), s4(code, at + 8) + 1))
    return [s4(code, item) for item in range(at + 8, pc + length_at(code, pc), 8)]


def decode_at(code: bytes, pc: int) -> Instruction:
    op = code[pc]
    made = Instruction(pc, op, length_at(code, pc))
    if ops.ILOAD_0 <= op <= ops.ALOAD_3:
        made.op = ops.ILOAD + (op - ops.ILOAD_0) // 4
        made.index = (op - ops.ILOAD_0) % 4
    elif ops.ISTORE_0 <= op <= ops.ASTORE_3:
        made.op = ops.ISTORE + (op - ops.ISTORE_0) // 4
        made.index = (op - ops.ISTORE_0) % 4
    elif made.length > 1:
        _decode_operands(code, made)
    return made


def _decode_operands(code: bytes, made: Instruction) -> None:
    op = made.op
    pc = made.pc
    if op == ops.WIDE:
        made.op = code[pc + 1]
        made.index = u2(code, pc + 2)
        made.value = s2(code, pc + 4) if made.op == ops.IINC else 0
    elif op == ops.IINC:
        made.index = code[pc + 1]
        made.value = (code[pc + 2] ^ 0x80) - 0x80
    elif op in (ops.BIPUSH, ops.NEWARRAY):
        made.value = (code[pc + 1] ^ 0x80) - 0x80
    elif op == ops.SIPUSH:
        made.value = s2(code, pc + 1)
    elif made.length == 2:
        made.index = code[pc + 1]
    elif op in (ops.TABLESWITCH, ops.LOOKUPSWITCH):
        made.targets = switch_targets(code, pc)
        made.keys = switch_keys(code, pc)
    elif op in (ops.GOTO_W, ops.JSR_W):
        made.op = ops.GOTO if op == ops.GOTO_W else ops.JSR
        made.targets = [pc + s4(code, pc + 1)]
    elif ops.is_conditional(op) or op in (ops.GOTO, ops.JSR):
        made.targets = [pc + s2(code, pc + 1)]
    else:
        made.op = ops.LDC if op == ops.LDC_W else op
        made.index = u2(code, pc + 1)
        made.value = code[pc + 3] if made.length > 3 else 0


def decode(code: bytes) -> list[Instruction]:
    """Every instruction, in order. Targets and indices are not checked here."""
    instructions = []
    pc = 0
    while pc < len(code):
        instruction = decode_at(code, pc)
        instructions.append(instruction)
        pc += instruction.length
    return instructions


def show(instruction: Instruction, pool: Pool) -> str:
    """An instruction as people read it. Names in it may hold any character."""
    op = instruction.op
    words = [ops.NAMES[op]]
    if instruction.keys or op == ops.LOOKUPSWITCH:
        cases = zip(instruction.keys, instruction.targets[1:], strict=True)
        words += [f"{key}:{target}" for key, target in cases]
        words.append(f"default:{instruction.targets[0]}")
    elif instruction.targets:
        words.append(str(instruction.targets[0]))
    elif instruction.index >= 0:
        is_constant = op in (ops.LDC, ops.LDC2_W) or op >= ops.GETSTATIC
        words.append(_constant(pool, instruction.index) if is_constant else str(instruction.index))
    if op in (ops.IINC, ops.BIPUSH, ops.SIPUSH, ops.NEWARRAY, ops.MULTIANEWARRAY):
        words.append(str(instruction.value))
    return " ".join(words)


def _constant(pool: Pool, index: int) -> str:
    tag = pool.tag(index)
    try:
        if tag == kinds.CLASS:
            return display(pool.class_name(index))
        if kinds.FIELD <= tag <= kinds.INTERFACE_METHOD:
            owner, name, descriptor = pool.member(index)
            return display(f"{owner}.{name}{':' if tag == kinds.FIELD else ''}{descriptor}")
        if tag in (kinds.DYNAMIC, kinds.INVOKE_DYNAMIC):
            return display(":".join(pool.dynamic(index)))
        if tag == kinds.INTEGER:
            return str(s4(pool.data, pool.offsets[index] + 1))
        if tag == kinds.STRING:
            text = display(pool.utf8(u2(pool.data, pool.offsets[index] + 1)))
            return repr(text if len(text) <= _MAX_SHOWN else text[:_MAX_SHOWN] + "...")
    except Rejected:
        pass  # A damaged constant is shown by its number.
    return f"#{index}"
