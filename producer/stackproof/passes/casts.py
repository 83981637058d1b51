"""Inserting the casts that the analysis has planned."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.prune.casts import Cast
from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import Body
from stackproof.classfile.instructions import Instruction
from stackproof.types.lattice import DOUBLE, FLOAT, HALF, INT, LONG, Type

_DESCRIPTORS: Final = {INT: "I", LONG: "J", FLOAT: "F", DOUBLE: "D"}
_REFERENCE: Final = "L"


def descriptor_for(type_: Type) -> str:
    """The first letter of a descriptor, which is enough to choose a load or a store."""
    return _DESCRIPTORS.get(type_, _REFERENCE)


def insert_casts(body: Body, casts: list[Cast], local_count: int) -> None:
    """A local is loaded, cast and stored. What lies above a stack slot waits in new locals."""
    first_free, max_stack = body.max_locals, body.max_stack
    before: dict[int, list[Instruction]] = {}
    for cast in casts:
        code = [emit.typed(ops.CHECKCAST, cast.target.name)]
        if cast.slot < local_count:
            code = [emit.load(_REFERENCE, cast.slot), *code, emit.store(_REFERENCE, cast.slot)]
            body.max_stack = max_stack + 1
        else:
            above = cast.frame[cast.slot + 1 :]
            body.max_locals = max(body.max_locals, first_free + len(above))
            for local, type_ in enumerate(above, first_free):
                if type_.kind != HALF:
                    descriptor = descriptor_for(type_)
                    code = [emit.store(descriptor, local), *code, emit.load(descriptor, local)]
        before.setdefault(cast.pc, []).extend(code)
    body.rewrite(lambda old: [*before[old.pc], old] if old.pc in before else None)
