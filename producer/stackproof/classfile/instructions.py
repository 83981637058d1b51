"""Instructions: the one decoder, what each does to the stack, and how people read it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Final

from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.binary import s2, s4, u2
from stackproof.classfile.constants import Constant, Dynamic, MemberRef, Number, Symbol
from stackproof.classfile.names import display, slot_count, split_method_descriptor
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected
from stackproof.report import ClassName, Descriptor, MemberName, Text

_MAX_SHOWN: Final = 40
_MAX_CASES_SHOWN: Final = 8

# The slots that each opcode pops and pushes; -1 where its operand decides.
_POPPED: Final = [-1 if e == "?" else slot_count(list(e.partition(">")[0])) for e in ops.EFFECTS]
_PUSHED: Final = [-1 if e == "?" else slot_count(list(e.partition(">")[2])) for e in ops.EFFECTS]


class Instruction:
    """One instruction, or a `Label`.

    Decoding gives the plain form: `aload_1` and `wide aload` are `aload`, and `ldc_w`, `goto_w` and
    `jsr_w` are `ldc`, `goto` and `jsr`. The writer chooses the form again.

    `index` is the local, or the place of the constant in `pool`, or else -1. `value` is the number
    in `bipush`, `sipush`, `iinc`, `newarray` and `multianewarray`. A switch has its default first
    among its `targets`, and then a target for each of its `keys`.

    `pc` and `length` say where the instruction lay in the code that it was decoded from. `origin`
    is its offset in the user's input, and `line` its source line. An instruction that a pass makes
    has -1 for these, and the writer then gives it those of the one before it.
    """

    def __init__(self, op: int, index: int = -1, value: int = 0) -> None:
        self.op = op
        self.index = index
        self.value = value
        self.targets: tuple[Label, ...] = ()
        self.keys: tuple[int, ...] = ()
        self.pc = -1
        self.length = 0
        self.origin = -1
        self.line = -1
        self.pool: Pool | None = None
        self._constant: Constant | None = None

    @property
    def constant(self) -> Constant:
        """The operand of an instruction that names a constant. Damage raises Rejected."""
        if self._constant is None:
            if self.pool is None:
                raise ValueError(f"{ops.NAMES[self.op]} has no constant")
            self._constant = self.pool.constant(self.index)
        return self._constant

    @constant.setter
    def constant(self, constant: Constant) -> None:
        self._constant = constant
        self.pool = None
        self.index = -1
        self.length = 0
        if self.op != ops.MULTIANEWARRAY:
            self.value = 0

    @property
    def member(self) -> MemberRef:
        """The field or method that the instruction uses."""
        constant = self.constant
        if not isinstance(constant, MemberRef):
            raise self._wrong_kind("a field or method")
        return constant

    @property
    def call_site(self) -> Dynamic:
        """The operand of `invokedynamic`."""
        constant = self.constant
        if not isinstance(constant, Dynamic):
            raise self._wrong_kind("InvokeDynamic")
        return constant

    @property
    def class_name(self) -> str:
        """The class or array that the instruction names."""
        constant = self.constant
        if not isinstance(constant, Symbol) or constant.tag != kinds.CLASS:
            raise self._wrong_kind("Class")
        return constant.text

    def _wrong_kind(self, wanted: str) -> Rejected:
        message = f"{ops.NAMES[self.op]} does not name {wanted}"
        return Rejected("constant-kind", message, pc=self.origin if self.origin >= 0 else None)

    def descriptor(self) -> str:
        """The descriptor of the field, method or call site that the instruction uses."""
        if self.op == ops.INVOKEDYNAMIC:
            return self.pool.dynamic(self.index)[1] if self.pool else self.call_site.descriptor
        return self.pool.member(self.index)[2] if self.pool else self.member.descriptor

    def target_offsets(self) -> list[int]:
        """Where the targets lay in the code that this was decoded from."""
        return [target.pc for target in self.targets]

    def copy(self) -> Instruction:
        """The same instruction, with the same targets, for use in another place."""
        made = Instruction(self.op, self.index, self.value)
        made.targets, made.keys = self.targets, self.keys
        made.pc, made.length, made.origin, made.line = self.pc, self.length, self.origin, self.line
        made.pool, made._constant = self.pool, self._constant
        return made

    def __repr__(self) -> str:
        return f"<{show(self)}>"


class Label(Instruction):
    """A place in a list of instructions. Decoding and writing both set its `pc`."""

    def __init__(self, pc: int = -1) -> None:
        super().__init__(ops.LABEL)
        self.pc = pc

    def __repr__(self) -> str:
        return f"<label {self.pc}>"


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
        if ops.FORMS[inner] != ops.LOCAL and inner != ops.IINC:
            raise Rejected("bad-opcode", f"wide cannot modify opcode {inner}", pc=pc)
        return 2 * ops.LENGTHS[inner]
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


def opcode_set(members: Iterable[int]) -> bytes:
    """A table for `offsets_of`, which holds 1 for these opcodes and 0 for all others."""
    table = bytearray(256)
    for op in members:
        table[op] = 1
    return bytes(table)


def offsets_of(code: bytes, wanted: bytes) -> list[int]:
    """Where the instructions in an `opcode_set` lie. This is much faster than decoding them all."""
    offsets = []
    last = code.translate(wanted).rfind(1)
    pc = 0
    while pc <= last:
        op = code[pc]
        if wanted[op]:
            offsets.append(pc)
        pc += length_at(code, pc) if wanted[op] or not ops.LENGTHS[op] else ops.LENGTHS[op]
    return offsets


_ENDS_A_BLOCK: Final = opcode_set(
    [op for op in range(len(ops.NAMES)) if ops.ends_flow(op) or ops.is_conditional(op)]
)


def is_straight(code: bytes) -> bool:
    """Whether code runs with no branch to its last instruction, which returns or throws."""
    return ops.is_exit(code[-1]) and offsets_of(code, _ENDS_A_BLOCK) == [len(code) - 1]


def decode(code: bytes, pool: Pool | None = None) -> list[Instruction]:
    """Every instruction, in order. Targets and indices are not checked here."""
    instructions = []
    pc = 0
    end = len(code)
    while pc < end:
        instruction = decode_at(code, pc, pool)
        instructions.append(instruction)
        pc += instruction.length
    return instructions


def decode_only(code: bytes, wanted: bytes, pool: Pool | None = None) -> list[Instruction]:
    """The instructions in an `opcode_set`."""
    return [decode_at(code, pc, pool) for pc in offsets_of(code, wanted)]


def decode_at(code: bytes, pc: int, pool: Pool | None = None) -> Instruction:
    """The instruction at an offset. With `pool`, its constant can be asked for."""
    op = code[pc]
    made = Instruction(op)
    made.pc = made.origin = pc
    made.length = length = length_at(code, pc)
    form = ops.FORMS[op]
    if form == ops.IMPLIED_LOCAL:
        made.op, made.index = ops.long_form(op)
    elif form == ops.CONSTANT:
        made.op = ops.LDC if op == ops.LDC_W else op
        made.index = code[pc + 1] if length == 2 else u2(code, pc + 1)
        made.value = code[pc + 3] if length > 3 else 0
        made.pool = pool
    elif form == ops.LOCAL:
        made.index = code[pc + 1]
    elif form == ops.BRANCH:
        made.op = ops.GOTO if op == ops.GOTO_W else ops.JSR if op == ops.JSR_W else op
        made.targets = (Label(pc + (s2(code, pc + 1) if length == 3 else s4(code, pc + 1))),)
    elif form == ops.NUMBER:
        made.value = _signed(code[pc + 1]) if length == 2 else s2(code, pc + 1)
    elif form == ops.INCREMENT:
        made.index, made.value = code[pc + 1], _signed(code[pc + 2])
    elif form == ops.PREFIX:
        made.op, made.index = code[pc + 1], u2(code, pc + 2)
        made.value = s2(code, pc + 4) if made.op == ops.IINC else 0
    elif form == ops.SWITCH:
        _decode_switch(code, made)
    return made


def _signed(byte: int) -> int:
    return byte - 256 if byte >= 128 else byte


def _decode_switch(code: bytes, made: Instruction) -> None:
    at = switch_operands(made.pc)
    end = made.pc + made.length
    if made.op == ops.TABLESWITCH:
        made.keys = tuple(range(s4(code, at + 4), s4(code, at + 8) + 1))
        places = [at, *range(at + 12, end, 4)]
    else:
        made.keys = tuple([s4(code, place) for place in range(at + 8, end, 8)])
        places = [at, *range(at + 12, end, 8)]
    made.targets = tuple([Label(made.pc + s4(code, place)) for place in places])


def stack_effect(instruction: Instruction) -> tuple[int, int]:
    """How many slots an instruction pops, and how many it pushes."""
    op = instruction.op
    if _POPPED[op] >= 0:
        return _POPPED[op], _PUSHED[op]
    if op == ops.MULTIANEWARRAY:
        return instruction.value, 1
    if op <= ops.PUTFIELD:
        size = slot_count([instruction.descriptor()])
        receiver = int(op >= ops.GETFIELD)
        return (receiver, size) if op in (ops.GETSTATIC, ops.GETFIELD) else (receiver + size, 0)
    arguments, result = _call_effect(instruction.descriptor())
    return arguments + int(op not in (ops.INVOKESTATIC, ops.INVOKEDYNAMIC)), result


@lru_cache(maxsize=4096)
def _call_effect(descriptor: str) -> tuple[int, int]:
    parameters, result = split_method_descriptor(descriptor)
    return slot_count(parameters), slot_count([result])


def show(instruction: Instruction, pool: Pool | None = None, brief: bool = False) -> str:
    """An instruction as people read it. Names in it may hold any character.

    With `brief`, a long switch shows only its first cases.
    """
    op = instruction.op
    form = ops.FORMS[op]
    targets = instruction.target_offsets()
    words: list[object] = [ops.NAMES[op]]
    if form == ops.SWITCH:
        keys = instruction.keys[:_MAX_CASES_SHOWN] if brief else instruction.keys
        words += [f"{key}:{pc}" for key, pc in zip(keys, targets[1:], strict=False)]
        if len(keys) < len(instruction.keys):
            words.append(f"... ({len(instruction.keys):,} cases)")
        words.append(f"default:{targets[0]}")
    elif form == ops.BRANCH:
        words.append(targets[0])
    elif form == ops.CONSTANT:
        words.append(_show_constant(instruction, instruction.pool or pool))
    elif instruction.index >= 0:
        words.append(instruction.index)
    if form in (ops.NUMBER, ops.INCREMENT) or op == ops.MULTIANEWARRAY:
        words.append(instruction.value)
    return Text.joined(" ", words)


def _show_constant(instruction: Instruction, pool: Pool | None) -> object:
    """A constant that is damaged, or of a kind with no short spelling, is shown by its index."""
    index = instruction.index
    try:
        if pool is not None and pool.tag(index) in (kinds.DYNAMIC, kinds.INVOKE_DYNAMIC):
            name, descriptor = pool.dynamic(index)
            return Text("{}:{}", display(name), Descriptor(descriptor))
        constant = instruction.constant if pool is None else pool.constant(index)
    except (Rejected, ValueError):
        return f"#{index}"
    if isinstance(constant, MemberRef):
        owner, descriptor = constant.owner, constant.descriptor
        template = "{}.{}:{}" if constant.tag == kinds.FIELD else "{}.{}{}"
        member = MemberName(owner, constant.name, descriptor)
        return Text(template, ClassName(owner), member, Descriptor(descriptor))
    if isinstance(constant, Symbol) and constant.tag == kinds.CLASS:
        return ClassName(constant.text)
    if isinstance(constant, Symbol) and constant.tag == kinds.STRING:
        text = display(constant.text)
        return repr(text if len(text) <= _MAX_SHOWN else text[:_MAX_SHOWN] + "...")
    if isinstance(constant, Number) and constant.tag == kinds.INTEGER:
        return constant.value
    return f"#{index}"
