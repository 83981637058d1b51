"""Repairing what a VM may refuse although it means nothing."""

from __future__ import annotations

from typing import Final

from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import Body
from stackproof.classfile.code import Code
from stackproof.classfile.info import ACC_STATIC
from stackproof.classfile.instructions import Instruction, offsets_of, opcode_set, switch_operands
from stackproof.classfile.model import ClassFile, Member
from stackproof.lint.phone_format import (
    LAST_VERSION,
    refused_attributes,
    repaired_class_flags,
    repaired_member_flags,
)

_SWITCHES: Final = opcode_set([ops.TABLESWITCH, ops.LOOKUPSWITCH])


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
    """Mend what phones refuse in an old class's flags and attributes, where nothing rests on it.

    The result says what was done, each with the index of its method.
    """
    done: list[tuple[int | None, str]] = []
    if cf.major > LAST_VERSION:
        return done
    if cf.flags != repaired_class_flags(cf.flags):
        cf.flags = repaired_class_flags(cf.flags)
        done.append((None, "marked the interface as abstract"))
    if len(set(cf.interfaces)) < len(cf.interfaces):
        cf.interfaces = tuple(dict.fromkeys(cf.interfaces))
        done.append((None, "listed each interface once"))
    for field in [None, *cf.fields]:
        done += [(None, what) for what in _drop_refused_attributes(cf, field)]
    for index, method in enumerate(cf.methods):
        done += [(index, what) for what in _drop_refused_attributes(cf, method)]
        if method.flags != repaired_member_flags(method):
            method.flags = repaired_member_flags(method)
            done.append((index, "took `synchronized` and `strictfp` off an abstract method"))
        # A VM ignores the flags of an old class's initialiser (JVMS 2.9.2).
        if not method.is_static and method.name == "<clinit>" and method.descriptor == "()V":
            method.flags = ACC_STATIC
            done.append((index, "marked the class's initialiser as static"))
    return done


def _drop_refused_attributes(cf: ClassFile, member: Member | None) -> list[str]:
    refused = {attribute: None for attribute, _ in refused_attributes(cf, member)}
    if refused:
        attributes = cf.attributes if member is None else member.attributes
        attributes[:] = [each for each in attributes if each not in refused]
    return [f"removed a repeated or malformed {each.name} attribute" for each in refused]
