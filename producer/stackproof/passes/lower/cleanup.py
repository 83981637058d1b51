"""Removing the code that a pass has cut off, so that its constants go too."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops

if TYPE_CHECKING:
    from stackproof.classfile.body import Body


def remove_dead_code(body: Body) -> None:
    """Drop what nothing reaches, handlers that guard nothing, and each goto to the next place."""
    size = -1
    while size != len(body.instructions) + len(body.handlers):
        size = len(body.instructions) + len(body.handlers)
        pairs = zip(body.instructions, body.stack_depths(), strict=True)
        reached = [each for each, depth in pairs if depth >= 0 or each.op == ops.LABEL]
        # How many instructions there are up to each place. Labels at one place have the same count.
        counts = dict(
            zip(reached, accumulate(each.op != ops.LABEL for each in reached), strict=True)
        )
        body.handlers = [row for row in body.handlers if counts[row.start] < counts[row.end]]
        body.instructions = [
            each
            for each in reached
            if each.op != ops.GOTO or counts[each.targets[0]] != counts[each]
        ]
