"""Which classes the values on a method's stack may have, as far as the method itself shows.

The verifier's inference joins types to a supertype. This keeps the set of them, since the question
is whether any one of them gets somewhere.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from stackproof.classfile import constants as kinds
from stackproof.classfile import opcodes as ops
from stackproof.classfile.constants import Symbol
from stackproof.classfile.instructions import stack_effect
from stackproof.classfile.names import descriptor_of, split_method_descriptor
from stackproof.passes.lower.templates import loads

if TYPE_CHECKING:
    from stackproof.classfile.instructions import Instruction
    from stackproof.classfile.model import ClassFile
    from stackproof.passes.lower.lazy_code import LazyCode

#: The descriptors of the types that a slot may hold. Null and primitives have none.
Value: TypeAlias = frozenset[str]
NOTHING: Value = frozenset()


class Slots(NamedTuple):
    stack: tuple[Value, ...]
    variables: dict[int, Value]


def stacks(cf: ClassFile, lazy: LazyCode) -> dict[Instruction, tuple[Value, ...]]:
    """The stack before each instruction that is reached."""
    method, body = lazy.method, lazy.body()
    instructions = body.instructions
    places = {each: place for place, each in enumerate(instructions) if each.op == ops.LABEL}
    types = split_method_descriptor(method.descriptor)[0]
    types = types if method.is_static else [descriptor_of(cf.name), *types]
    arguments = {
        load.index: _value(each) for each, load in zip(types, loads(types, 0), strict=True)
    }
    entries = {0: Slots((), arguments)}
    pending = [0]
    found = {}

    def enter(place: int, slots: Slots) -> None:
        joined = _join(entries[place], slots) if place in entries else slots
        if entries.get(place) != joined:
            entries[place] = joined
            if place not in pending:
                heappush(pending, place)

    while pending:
        start = heappop(pending)
        slots = entries[start]
        for place in range(start, len(instructions)):
            each = instructions[place]
            if each.op == ops.LABEL and place > start:
                enter(place, slots)
                break
            if each.op != ops.LABEL:
                found[each] = slots.stack
                slots = _after(each, slots)
            for row in body.handlers if each.op in (ops.LABEL, ops.ASTORE) else ():
                if places[row.start] <= place < places[row.end]:
                    caught = _value(descriptor_of(row.caught or "java/lang/Throwable"))
                    enter(places[row.handler], Slots((caught,), slots.variables))
            for target in each.targets:
                enter(places[target], slots)
            if ops.ends_flow(each.op):
                break
    return found


def _value(descriptor: str) -> Value:
    return frozenset([descriptor]) if len(descriptor) > 1 else NOTHING


def _join(old: Slots, new: Slots) -> Slots:
    """Stacks of unequal depth are the verifier's to report."""
    stack = tuple([a | b for a, b in zip(old.stack, new.stack, strict=False)])
    variables = old.variables | {
        local: value | old.variables.get(local, NOTHING) for local, value in new.variables.items()
    }
    return Slots(stack, variables)


def _after(instruction: Instruction, slots: Slots) -> Slots:
    op, (stack, variables) = instruction.op, slots
    popped, pushed = stack_effect(instruction)
    stack = (NOTHING,) * (popped - len(stack)) + stack
    rest, operands = stack[: len(stack) - popped], stack[len(stack) - popped :]
    if op in ops.SHUFFLES:
        return Slots((*rest, *[operands[slot] for slot in ops.SHUFFLES[op][1]]), variables)
    if op == ops.ASTORE:
        return Slots(rest, variables | {instruction.index: operands[0]})
    if op == ops.ALOAD:
        result = variables.get(instruction.index, NOTHING)
    elif op == ops.AALOAD:
        result = elements(operands[0])
    else:
        result = _value(_result(instruction))
    return Slots(rest + (result,) * pushed, variables)


def elements(arrays: Value) -> Value:
    return frozenset([each[1:] for each in arrays if each.startswith(("[L", "[["))])


def _result(instruction: Instruction) -> str:
    """The descriptor of the reference that an instruction pushes, if it is one."""
    op = instruction.op
    if ops.GETSTATIC <= op <= ops.INVOKEDYNAMIC:
        return instruction.descriptor().rpartition(")")[2]
    if op in (ops.NEW, ops.CHECKCAST, ops.MULTIANEWARRAY):
        return descriptor_of(instruction.class_name)
    if op == ops.ANEWARRAY:
        return f"[{descriptor_of(instruction.class_name)}"
    if op == ops.NEWARRAY:
        return f"[{ops.NEWARRAY_ELEMENTS[(instruction.value - ops.FIRST_NEWARRAY_CODE) % 8]}"
    if op == ops.LDC and isinstance(instruction.constant, Symbol):
        return (
            "Ljava/lang/String;"
            if instruction.constant.tag == kinds.STRING
            else "Ljava/lang/Class;"
        )
    return ""
