"""Finding the code that computes each operand of a call."""

from __future__ import annotations

from typing import TYPE_CHECKING

from stackproof.classfile import opcodes as ops
from stackproof.classfile.instructions import stack_effect
from stackproof.classfile.names import slot_count

if TYPE_CHECKING:
    from collections.abc import Sequence

    from stackproof.classfile.body import Body


class Operands:
    """Answers for one body, as long as it does not change. A place is an index of instructions."""

    def __init__(self, body: Body) -> None:
        self._instructions = instructions = body.instructions
        self._depths = body.stack_depths()
        labels = {each: place for place, each in enumerate(instructions) if each.op == ops.LABEL}
        # For a jump or a label, the places at the other ends. A handler is entered from anywhere.
        self._links: dict[int, list[int]] = {labels[each.handler]: [-1] for each in body.handlers}
        for place, each in enumerate(instructions):
            for target in each.targets:
                self._links.setdefault(place, []).append(labels[target])
                self._links.setdefault(labels[target], []).append(place)

    def starts(self, call: int, types: Sequence[str]) -> list[int]:
        """Where the code of each operand starts, for as many of the last ones as can be told.

        From such a place up to the call, no jump enters or leaves, and nothing touches the part of
        the stack that was already there. So code that is put in there runs exactly once.
        """
        starts: list[int] = []
        place = earliest = call
        level = lowest = self._depths[call]
        for each in reversed(types):
            level -= slot_count([each])
            while self._depths[place] != level or earliest < place:
                place -= 1
                if place < 0 or self._depths[place] < 0:
                    return starts
                links = self._links.get(place, ())
                earliest = min([earliest, *links])
                if self._instructions[place].op != ops.LABEL:
                    popped = stack_effect(self._instructions[place])[0]
                    lowest = min(lowest, self._depths[place] - popped)
                if lowest < level or earliest < 0 or any(link > call for link in links):
                    return starts
            starts.insert(0, place)
        return starts
