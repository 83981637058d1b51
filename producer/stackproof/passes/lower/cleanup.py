"""Removing the code that a pass has cut off, so that its constants go too."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops

if TYPE_CHECKING:
    from stackproof.classfile.body import Body
    from stackproof.classfile.instructions import Instruction


def remove_dead_code(body: Body) -> None:
    """Drop what nothing reaches, handlers that guard nothing, and each goto to the next place."""
    while True:
        pairs = zip(body.instructions, body.stack_depths(), strict=True)
        body.instructions = [each for each, depth in pairs if depth >= 0 or each.op == ops.LABEL]
        counts = accumulate(each.op != ops.LABEL for each in body.instructions)
        before = dict(zip(body.instructions, counts, strict=True))
        guarding = [each for each in body.handlers if before[each.start] < before[each.end]]
        if len(guarding) == len(body.handlers):
            break
        body.handlers = guarding

    def is_idle(each: Instruction) -> bool:
        return each.op == ops.GOTO and before[each.targets[0]] == before[each]

    body.instructions = [each for each in body.instructions if not is_idle(each)]
