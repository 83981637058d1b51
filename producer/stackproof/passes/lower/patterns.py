"""Pattern switches. Each call of SwitchBootstraps becomes a method that tries label by label."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import constants as kinds
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import Dynamic, Number, Symbol
from stackproof.classfile.instructions import Label
from stackproof.passes.lower.context import CALL_SITES, bootstrapped_by
from stackproof.passes.lower.conversions import unbox_any
from stackproof.passes.lower.templates import code

if TYPE_CHECKING:
    from stackproof.classfile.constants import Constant
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering, Replacement, Site

_BOOTSTRAPS = "java/lang/runtime/SwitchBootstraps"
# The method takes the selector, and the number of the label at which to start. A guard that fails
# calls it again. It gives the number of the first label that matches, or -1 for null.
_DESCRIPTOR = "(Ljava/lang/Object;I)I"
_ENUM_CONSTANT = "Ljava/lang/Enum$EnumDesc;"


def lower_switches(lowering: Lowering) -> None:
    def lower(site: Site) -> Replacement:
        call_site = site.instruction.call_site
        body = _find_label(call_site)
        if body is None:
            lowering.refuse(
                site,
                "a switch with patterns of primitive types, a preview feature, cannot be lowered",
                "use `if` and casts, and compile without --enable-preview",
            )
            # The call goes, so that it is not reported again as one that nothing knows.
            return code("pop pop2 iconst_0" if call_site.descriptor[1] in "JD" else "pop2 iconst_0")
        added = lowering.add_private(site, "switch", _DESCRIPTOR, body)
        return [emit.with_constant(ops.INVOKESTATIC, added)]

    lowering.rewrite(CALL_SITES, bootstrapped_by(_BOOTSTRAPS), lower)


def _find_label(call_site: Dynamic) -> list[Instruction] | None:
    if call_site.descriptor[1:2] not in ("L", "["):
        return None
    labels = call_site.arguments
    body = code("aload_0 ifnonnull present iconst_m1 ireturn present:")
    if any(isinstance(label, Number) for label in labels):
        # Only a switch on one of these four boxes may have constants that are numbers.
        body += code("aload_0 {} istore_2", unbox_any("BSCI", "I"))
    for number, label in enumerate(labels):
        other = Label()
        test = _test(label, other, is_enum=call_site.bootstrap.member.name == "enumSwitch")
        if test is None:
            return None
        text = "iload_1 ldc {} if_icmpgt {} {} ldc {} ireturn {}"
        body += code(text, number, other, test, number, other)
    return body + code("ldc {} ireturn", len(labels))


def _test(label: Constant, other: Label, *, is_enum: bool) -> list[Instruction] | None:
    """Code that jumps to `other` unless the selector matches the label."""
    match label:
        case Symbol(kinds.CLASS, name):
            return code("aload_0 instanceof {} ifeq {}", name, other)
        case Symbol(kinds.STRING, text):
            return _has_name(text, other) if is_enum else _equals(text, code("aload_0"), other)
        case Number(kinds.INTEGER):
            return code("iload_2 ldc {} if_icmpne {}", label.value, other)
        case Dynamic(arguments=(_, Dynamic(arguments=(_, Symbol(_, enum))), Symbol(_, name))) if (
            label.descriptor == _ENUM_CONSTANT
        ):
            is_instance = code("aload_0 instanceof {} ifeq {}", enum.replace(".", "/"), other)
            return is_instance + _has_name(name, other)
    return None


def _has_name(name: str, other: Label) -> list[Instruction]:
    """Names are compared because the constants are still null while their enum is initialised."""
    return _equals(name, code("aload_0 checkcast Enum invokevirtual Enum.name()LString;"), other)


def _equals(text: str, value: list[Instruction], other: Label) -> list[Instruction]:
    return code("ldc {} {} invokevirtual String.equals(LObject;)Z ifeq {}", text, value, other)
