"""Enums. They extend a small base class, so only what needs reflection is left to do here."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import Symbol
from stackproof.classfile.info import ACC_FINAL, ACC_PUBLIC
from stackproof.passes.lower.cleanup import remove_dead_code
from stackproof.passes.lower.context import ACC_SYNTHETIC, INVOKES, Site, nesting
from stackproof.passes.lower.operands import Operands
from stackproof.passes.lower.templates import code, method

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering

ENUM = "java/lang/Enum"
_NO_FIELD = "java/lang/NoSuchFieldError"
_VALUE_OF = method("Enum.valueOf(LClass;LString;)LEnum;")
_DECLARING_CLASS = "getDeclaringClass", "()Ljava/lang/Class;"


def remove_switch_guards(lowering: Lowering) -> None:
    """A switch's table is filled under handlers of NoSuchFieldError, which CLDC does not have.

    They serve when an enum loses a constant later, and a suite is installed as a whole.
    """
    for cf, lazy in lowering.methods():
        if (cf.flags | lazy.method.flags) & ACC_SYNTHETIC and _NO_FIELD in lazy.caught():
            body = lazy.body()
            body.handlers = [row for row in body.handlers if row.caught != _NO_FIELD]
            remove_dead_code(body)


def lower_enums(lowering: Lowering) -> None:
    if ENUM in lowering.classes or not any(map(lowering.mentions, (ENUM, _DECLARING_CLASS[0]))):
        return
    for cf, each, body in lowering.bodies(frozenset([ops.INVOKESTATIC]), _is_value_of):
        operands = Operands(body)
        changes: dict[Instruction, list[Instruction]] = {}
        for place, call in enumerate(body.instructions):
            if call.op == ops.INVOKESTATIC and _is_value_of(call):
                starts = operands.starts(place, ["L", "L"])
                first = body.instructions[starts[0] : starts[1]] if len(starts) == 2 else []
                changes |= _value_of(lowering, Site(cf, each, call), first)
        body.rewrite(changes.get)
    called = (call.member for _, call in lowering.uses(INVOKES))
    if any((each.name, each.descriptor) == _DECLARING_CLASS for each in called):
        _name_declaring_classes(lowering)


def _is_value_of(call: Instruction) -> bool:
    """An enum inherits the method, so a call may name any enum as its class."""
    return (call.member.name, call.member.descriptor) == (_VALUE_OF.name, _VALUE_OF.descriptor)


def _value_of(
    lowering: Lowering, site: Site, first: list[Instruction]
) -> dict[Instruction, list[Instruction]]:
    """`Enum.valueOf(E.class, name)` searches `E.values()`. `first` computes its first operand."""
    declarer = lowering.declarer(site.instruction.member)
    if declarer is not None and declarer.name != ENUM:
        return {}
    literal = first[0].constant if len(first) == 1 and first[0].op == ops.LDC else None
    if not isinstance(literal, Symbol) or literal.tag != kinds.CLASS:
        cause = "Enum.valueOf needs reflection unless its first argument is a class literal"
        lowering.refuse(site, cause, "call the enum's own valueOf(name), or search its values()")
        return {}
    enum = literal.text
    search = code(
        "invokestatic {} ldc {} invokestatic Enum.valueOf(LString;[LEnum;LString;)LEnum;",
        (enum, "values", f"()[L{enum};"),
        f"No enum constant {_canonical_name(site, enum)}.",
    )
    return {first[0]: [], site.instruction: search}


def _canonical_name(site: Site, name: str) -> str:
    """The name as `Class.getCanonicalName` gives it. A local class has none."""
    rows = nesting(site.cf)
    inner = ""
    while name in rows:
        row = rows.pop(name)
        if row.outer is None:
            return "null"
        name, inner = row.outer, f".{row.simple_name}{inner}"
    return name.replace("/", ".") + inner


def _name_declaring_classes(lowering: Lowering) -> None:
    """The base class answers with `getClass()`, which is wrong for a constant with a body."""
    for cf in lowering.classes.values():
        if cf.superclass == ENUM and not cf.flags & ACC_FINAL:
            body = code("{} areturn", emit.typed(ops.LDC, cf.name))
            lowering.add_method(cf, ACC_PUBLIC, *_DECLARING_CLASS, body)
