"""The casts, boxing and widening that LambdaMetafactory puts around a lambda's target."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile.instructions import Label
from stackproof.classfile.names import OBJECT, PRIMITIVE_NAMES, slot_count
from stackproof.passes.lower.boxing import BOXES, box
from stackproof.passes.lower.templates import class_of, code

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction

_PRIMITIVES = {f"L{name};": primitive for primitive, name in BOXES.items()}
# Each of these widens to those after it (JLS 5.1.2).
_NUMBERS = "BSIJFD"
_STACK_TYPES = {"J": "l", "F": "f", "D": "d"}


def convert(source: str, target: str) -> list[Instruction]:
    """Turn the value on the stack from one type into another. Either may be "V"."""
    if source == target:
        return []
    if "V" in (source, target):
        return code(("", "pop", "pop2")[slot_count([source])])
    if source in BOXES:
        if target in BOXES:
            return _widen(source, target)
        primitive = _PRIMITIVES.get(target, source)
        return [*_widen(source, primitive), box(primitive)]
    if target not in BOXES:
        return [] if class_of(target) == OBJECT else code("checkcast {}", class_of(target))
    if source in _PRIMITIVES:
        return unbox(_PRIMITIVES[source], target)
    narrower = _NUMBERS[: _NUMBERS.index(target)] if target in _NUMBERS else ""
    return unbox_any(narrower + target, target)


def unbox(primitive: str, target: str) -> list[Instruction]:
    getter = BOXES[primitive], f"{PRIMITIVE_NAMES[primitive]}Value", f"(){primitive}"
    return code("invokevirtual {} {}", getter, _widen(primitive, target))


def unbox_any(primitives: str, target: str) -> list[Instruction]:
    """Unbox an object that is the box of any of these types. CLDC has no Number to ask."""
    done = Label()
    result = []
    for each in primitives[:-1]:
        text = "dup instanceof {} ifeq other checkcast {} {} goto {} other:"
        result += code(text, BOXES[each], BOXES[each], unbox(each, target), done)
    last = primitives[-1]
    return [*result, *code("checkcast {} {}", BOXES[last], unbox(last, target)), done]


def _widen(source: str, target: str) -> list[Instruction]:
    before, after = _STACK_TYPES.get(source, "i"), _STACK_TYPES.get(target, "i")
    return [] if before == after else code(f"{before}2{after}")
