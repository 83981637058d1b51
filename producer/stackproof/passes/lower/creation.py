"""A loop among a constructor's arguments, as in `new A(switch (x) { case B b when ... })`.

KVM refuses a backward jump while an object waits for its constructor. So the object is created
after its arguments, and null holds its place on the stack until then.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import opcode_set
from stackproof.classfile.names import split_method_descriptor
from stackproof.passes.lower.templates import code, loads, stores

if TYPE_CHECKING:
    from stackproof.classfile.body import Body
    from stackproof.classfile.instructions import Instruction
    from stackproof.passes.lower.context import Lowering

# Only a switch expression can hold a loop. The first classes with one had this version.
_SWITCH_EXPRESSIONS = 56
_SWITCHES = opcode_set([ops.TABLESWITCH, ops.LOOKUPSWITCH])
_NEW = frozenset([ops.NEW])


def create_after_loops(lowering: Lowering) -> None:
    for cf, lazy in lowering.methods():
        if cf.major < _SWITCH_EXPRESSIONS or not lazy.uses(_NEW) or not lazy.has_any(_SWITCHES):
            continue
        body = lazy.body()
        changes: dict[Instruction, list[Instruction]] = {}
        for place, call in _around_loops(body):
            new = body.instructions[place]
            # A compiler may leave out the `dup` if it has no use for the object.
            create = (
                "pop2 new {} dup" if body.instructions[place + 1].op == ops.DUP else "pop new {}"
            )
            types = split_method_descriptor(call.member.descriptor)[0]
            # The first `new` stays, since it initialises the class before the arguments are found.
            changes[new] = code("{} pop aconst_null", new)
            changes[call] = [
                *stores(types, body.max_locals),
                *code(create, new.class_name),
                *loads(types, body.max_locals),
                call,
            ]
        if changes:
            body.rewrite(changes.get)


def _around_loops(body: Body) -> list[tuple[int, Instruction]]:
    """The place of each `new` that has a backward jump before its constructor, and that call."""
    found = []
    waiting: list[int] = []
    passed = set()
    last_loop = -1
    for place, each in enumerate(body.instructions):
        if each.op == ops.LABEL:
            passed.add(each)
        elif each.op == ops.NEW:
            waiting.append(place)
        elif not waiting:
            continue
        elif each.op == ops.INVOKESPECIAL and each.member.name == "<init>":
            start = waiting.pop()
            if start < last_loop and body.instructions[start].class_name == each.member.owner:
                found.append((start, each))
        elif not passed.isdisjoint(each.targets):
            last_loop = place
    return found
