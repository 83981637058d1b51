"""Short ways to make instructions. Types are given as field descriptors."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import Constant, MemberRef, Number, Symbol, is_two_slots
from stackproof.classfile.instructions import Instruction, Label
from stackproof.classfile.names import internal

# Loads, stores and returns each have five opcodes in a row: int, long, float, double, reference.
_VARIANTS: Final = {"J": 1, "F": 2, "D": 3, "L": 4, "[": 4}


def plain(name: str) -> Instruction:
    """An instruction with no operand, such as `dup` or `iadd`."""
    op = ops.BY_NAME[name]
    if ops.LENGTHS[op] != 1:
        raise ValueError(f"{name} needs an operand")
    return Instruction(*ops.long_form(op)) if ops.FORMS[op] else Instruction(op)


def load(descriptor: str, local: int) -> Instruction:
    return Instruction(ops.ILOAD + _VARIANTS.get(descriptor[0], 0), local)


def store(descriptor: str, local: int) -> Instruction:
    return Instruction(ops.ISTORE + _VARIANTS.get(descriptor[0], 0), local)


def return_(descriptor: str) -> Instruction:
    """The return of a value of this type, or of none for "V"."""
    if descriptor == "V":
        return Instruction(ops.RETURN)
    return Instruction(ops.IRETURN + _VARIANTS.get(descriptor[0], 0))


def with_constant(op: int, constant: Constant, value: int = 0) -> Instruction:
    """Any instruction that names a constant. `value` is for the dimensions of `multianewarray`."""
    made = Instruction(op)
    made.constant = constant
    made.value = value
    return made


def push(value: int | str | Constant) -> Instruction:
    """The shortest instruction that pushes an int, a Python string or a constant."""
    if isinstance(value, str):
        return with_constant(ops.LDC, Symbol(kinds.STRING, internal(value)))
    if not isinstance(value, int):
        return with_constant(ops.LDC2_W if is_two_slots(value) else ops.LDC, value)
    if -1 <= value <= 5:
        return Instruction(ops.ICONST_0 + value)
    if -32768 <= value < 32768:
        return Instruction(ops.BIPUSH if -128 <= value < 128 else ops.SIPUSH, value=value)
    return with_constant(ops.LDC, Number.of(kinds.INTEGER, value))


def typed(op: int, class_name: str) -> Instruction:
    """`new`, `anewarray`, `checkcast`, `instanceof`, or `ldc` of a class."""
    return with_constant(op, Symbol(kinds.CLASS, class_name))


def member(op: int, owner: str, name: str, descriptor: str) -> Instruction:
    """A use of a field, or a call. Only `invokeinterface` takes `owner` for an interface."""
    tag = kinds.INTERFACE_METHOD if op == ops.INVOKEINTERFACE else kinds.METHOD
    reference = MemberRef(kinds.FIELD if op <= ops.PUTFIELD else tag, owner, name, descriptor)
    return with_constant(op, reference)


def jump(op: int, target: Label) -> Instruction:
    made = Instruction(op)
    made.targets = (target,)
    return made


def switch(cases: dict[int, Label], default: Label) -> Instruction:
    """A `tableswitch` if the keys have no gap, and else a `lookupswitch`."""
    keys = sorted(cases)
    is_dense = len(keys) > 1 and keys[-1] - keys[0] == len(keys) - 1
    made = Instruction(ops.TABLESWITCH if is_dense else ops.LOOKUPSWITCH)
    made.keys = tuple(keys)
    made.targets = (default, *[cases[key] for key in keys])
    return made
