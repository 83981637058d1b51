"""Boxing. CLDC has no `valueOf` for primitives, and JLS 5.1.7 wants small values to be shared."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.passes.lower.templates import code

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering, Replacement

BOXES = {
    "Z": "java/lang/Boolean",
    "B": "java/lang/Byte",
    "C": "java/lang/Character",
    "S": "java/lang/Short",
    "I": "java/lang/Integer",
    "J": "java/lang/Long",
    "F": "java/lang/Float",
    "D": "java/lang/Double",
}
SHARED_BOXES = "stackproof/Boxes"


def box(primitive: str) -> Instruction:
    """The call by which javac boxes a value."""
    name = BOXES[primitive]
    return emit.member(ops.INVOKESTATIC, name, "valueOf", f"({primitive})L{name};")


def new_box(primitive: str) -> list[Instruction]:
    """Box the value on the stack with a constructor."""
    name = BOXES[primitive]
    tuck = "dup_x2 dup_x2" if primitive in "JD" else "dup_x1 dup_x1"
    return code(
        f"new {{}} {tuck} pop invokespecial {{}}", name, (name, "<init>", f"({primitive})V")
    )


_BOXING = {box(primitive).member: primitive for primitive in BOXES}


def lower_boxing(lowering: Lowering) -> None:
    def lower(call: Instruction) -> Replacement:
        called = call.member
        primitive = _BOXING.get(called) if called.name == "valueOf" else None
        if primitive is None or called.owner in lowering.classes:
            return None
        if primitive in "FD":
            return new_box(primitive)
        if primitive == "Z" and not lowering.is_cldc_1_0:
            return code(
                "ifeq no getstatic Boolean.TRUE:LBoolean; goto done"
                " no: getstatic Boolean.FALSE:LBoolean; done:"
            )
        return code("invokestatic {}", (SHARED_BOXES, "valueOf", called.descriptor))

    lowering.substitute(frozenset([ops.INVOKESTATIC]), lower)
