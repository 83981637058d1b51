"""Repairing what a VM may refuse although it means nothing."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.attributes import Attribute, read_class_list
from stackproof.classfile.body import Body
from stackproof.classfile.code import Code
from stackproof.classfile.info import ACC_ABSTRACT, ACC_INTERFACE, ACC_STRICT, ACC_SYNCHRONIZED
from stackproof.classfile.instructions import Instruction, offsets_of, opcode_set, switch_operands
from stackproof.classfile.model import ClassFile
from stackproof.classfile.pool import Pool
from stackproof.errors import Rejected

_SWITCHES: Final = opcode_set([ops.TABLESWITCH, ops.LOOKUPSWITCH])
_EXCEPTIONS: Final = "Exceptions"
#: The flags that only speak of how a method's code runs.
_OF_CODE: Final = ACC_SYNCHRONIZED | ACC_STRICT
_JAVA_5: Final = 49


def zero_padding(code: Code) -> list[int]:
    """Clear the bytes that align each switch, and return the switches that needed it."""
    bytecode = code.bytecode
    dirty = [
        pc for pc in offsets_of(bytecode, _SWITCHES) if any(bytecode[pc + 1 : switch_operands(pc)])
    ]
    if dirty:
        cleared = bytearray(bytecode)
        for pc in dirty:
            cleared[pc + 1 : switch_operands(pc)] = bytes(switch_operands(pc) - pc - 1)
        code.bytecode = bytes(cleared)
    return dirty


def ends_in_empty_switch(instructions: list[Instruction]) -> bool:
    """HotSpot refuses code whose last instruction is a `lookupswitch` with only a default."""
    return instructions[-1].op == ops.LOOKUPSWITCH and not instructions[-1].keys


def fill_last_switch(body: Body) -> None:
    """If the body ends so, give the switch a case that does what its default does."""
    instructions = [each for each in body.instructions if each.op != ops.LABEL]
    if ends_in_empty_switch(instructions):
        switch = instructions[-1]
        switch.keys, switch.targets = (0,), switch.targets * 2


def repair_declarations(cf: ClassFile) -> list[tuple[int | None, str]]:
    """Mend what desktop JVMs forgive in an old class, and phones do not.

    The result says what was done, each with the index of its method.
    """
    done: list[tuple[int | None, str]] = []
    if cf.major >= _JAVA_5:
        return done
    if cf.flags & ACC_INTERFACE and not cf.flags & ACC_ABSTRACT:
        cf.flags |= ACC_ABSTRACT
        done.append((None, "marked the interface as abstract"))
    has_exceptions = cf.pool.find_utf8(_EXCEPTIONS) != 0
    for index, method in enumerate(cf.methods):
        if method.flags & ACC_ABSTRACT and method.flags & _OF_CODE:
            method.flags &= ~_OF_CODE
            done.append((index, "took `synchronized` and `strictfp` off an abstract method"))
        lists = [a for a in method.attributes if a.name == _EXCEPTIONS] if has_exceptions else []
        kept = [each for each in lists if _is_class_list(each, cf.pool)][:1]
        if kept != lists:
            method.attributes = [a for a in method.attributes if a.name != _EXCEPTIONS] + kept
            done.append((index, "removed a repeated or malformed Exceptions attribute"))
    return done


def _is_class_list(attribute: Attribute, pool: Pool) -> bool:
    try:
        return len(attribute.body) == 2 + 2 * len(read_class_list(attribute, pool))
    except Rejected:
        return False
