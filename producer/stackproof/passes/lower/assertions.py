"""`assert`. Assertions are off by default and no phone can turn them on, so their code goes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.passes.lower.cleanup import remove_dead_code
from stackproof.passes.lower.templates import code, is_call, method

if TYPE_CHECKING:
    from stackproof.classfile.body import Body
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering

_FLAG = "$assertionsDisabled"
_STATICS = frozenset([ops.GETSTATIC, ops.PUTSTATIC])
_STATUS = method("Class.desiredAssertionStatus()Z")


def remove_assertions(lowering: Lowering) -> None:
    if not lowering.mentions(_FLAG):
        return
    for cf, each, body in lowering.bodies(_STATICS, _uses_flag):
        _remove_setting(body)
        _skip_checks(body)
        remove_dead_code(body)
        if each.name == "<clinit>" and _does_nothing(body):
            cf.methods.remove(each)
    for cf in lowering.classes.values():
        cf.fields = [field for field in cf.fields if (field.name, field.descriptor) != (_FLAG, "Z")]


def _uses_flag(instruction: Instruction) -> bool:
    is_static = instruction.op in _STATICS
    return is_static and (instruction.member.name, instruction.member.descriptor) == (_FLAG, "Z")


def _remove_setting(body: Body) -> None:
    """Remove `flag = !Outer.class.desiredAssertionStatus()` from a class initialiser."""
    kept: list[Instruction] = []
    start = None
    for each in body.instructions:
        if is_call(each, _STATUS) and kept and kept[-1].op == ops.LDC:
            start = len(kept) - 1
        if each.op != ops.PUTSTATIC or not _uses_flag(each):
            kept.append(each)
        elif start is None:
            kept += code("pop")
        else:
            kept[start:] = [label for label in kept[start:] if label.op == ops.LABEL]
            start = None
    body.instructions = kept


def _skip_checks(body: Body) -> None:
    """Take the flag to be true."""
    changes: dict[Instruction, list[Instruction]] = {}
    for each, test in zip(body.instructions, body.instructions[1:], strict=False):
        if _uses_flag(each):
            changes[each] = [] if test.op in (ops.IFEQ, ops.IFNE) else code("iconst_1")
            if not changes[each]:
                changes[test] = code("goto {}", test.targets[0]) if test.op == ops.IFNE else []
    body.rewrite(changes.get)


def _does_nothing(body: Body) -> bool:
    return all(each.op in (ops.LABEL, ops.RETURN) for each in body.instructions)
