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
    size = -1
    while size != len(body.instructions):
        size = len(body.instructions)
        counts = _keep_reached(body)
        body.instructions = [
            each
            for each in counts
            if each.op != ops.GOTO or counts[each.targets[0]] != counts[each]
        ]


def _keep_reached(body: Body) -> dict[Instruction, int]:
    """The labels and the instructions that are reached, each with a running count of the latter.

    Handlers are taken back one round at a time, since a dead one may guard its own code.
    """
    handlers, body.handlers = body.handlers, []
    while True:
        pairs = zip(body.instructions, body.stack_depths(), strict=True)
        reached = [each for each, depth in pairs if depth >= 0 or each.op == ops.LABEL]
        totals = accumulate(int(each.op != ops.LABEL) for each in reached)
        counts = dict(zip(reached, totals, strict=True))
        guarding = [row for row in handlers if counts[row.start] < counts[row.end]]
        if len(guarding) == len(body.handlers):
            return counts
        body.handlers = guarding
