"""Making a body with no subroutines and no dead code out of the copies of its instructions."""

from __future__ import annotations

from bisect import bisect_left
from typing import Final

from stackproof.classfile import emit
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import VARIABLE_TYPES, VARIABLES, Body, LocalVariable, TryCatch
from stackproof.classfile.instructions import Instruction, Label
from stackproof.passes.inline.copies import Copier, Copy

# Past this many pairs of a variable and an instruction in its range, a debug table is dropped.
MAX_VARIABLE_STEPS: Final = 5_000_000


def flatten(
    body: Body, keep_dead_addresses: bool = False, super_calls: frozenset[int] = frozenset()
) -> list[int]:
    """Flatten a body that has just been decoded, and return the offsets that nothing reaches.

    See `Copier` for the options.
    """
    copier = Copier(body, keep_dead_addresses, super_calls)
    copies = copier.copies()
    _Sequence(copies).fill(body)
    reached = {copy.instruction.pc for copy in copies}
    return [pc for pc in copier.at if pc not in reached]


class _Sequence:
    """The copies in a row. A place in the row is the number of instructions before it."""

    def __init__(self, copies: list[Copy]) -> None:
        self.copies = copies
        self.instructions: list[Instruction] = []
        self.labels: dict[int, Label] = {}
        self.jumps: list[tuple[Instruction, list[Copy]]] = []
        for number, copy in enumerate(copies):
            copy.start = len(self.instructions)
            old = copy.instruction
            if old.op == ops.JSR:
                self._add(Instruction(ops.ACONST_NULL), old, [])  # It stands for the address.
            elif old.op != ops.RET:
                self._add(old.copy(), old, copy.targets)
            copy.end = len(self.instructions)
            following = copies[number + 1] if number + 1 < len(copies) else None
            if copy.next is not None and copy.next is not following:
                # This lies in no handler's range: a handler must not see the state after a store.
                self._add(emit.jump(ops.GOTO, Label()), old, [copy.next])
        for jump, targets in self.jumps:
            jump.targets = tuple([self._label(target.start) for target in targets])

    def _add(self, new: Instruction, old: Instruction, targets: list[Copy]) -> None:
        new.origin, new.line = old.origin, old.line
        self.instructions.append(new)
        if targets:
            self.jumps.append((new, targets))

    def _label(self, place: int) -> Label:
        return self.labels.setdefault(place, Label())

    def fill(self, body: Body) -> None:
        body.handlers = self._handlers(body.handlers)
        old_variables, body.variables = body.variables, []
        for table in (VARIABLES, VARIABLE_TYPES):
            variables = self._variables([each for each in old_variables if each.table == table])
            if variables is None:
                body.drop_table(table)
                body.dropped.append(table)
            body.variables += variables or []
        body.instructions = []
        for place in range(len(self.instructions) + 1):
            if place in self.labels:
                body.instructions.append(self.labels[place])
            body.instructions += self.instructions[place : place + 1]

    def _handlers(self, old: list[TryCatch]) -> list[TryCatch]:
        """Each old row becomes as many rows as it has runs of copies, in the old order."""
        runs: list[list[TryCatch]] = [[] for _ in old]
        for copy in self.copies:
            for row, handler in copy.handlers if copy.start < copy.end else []:
                start, end = self._label(copy.start), self._label(copy.end)
                target, run = self._label(handler.start), runs[row]
                if run and run[-1].end is start and run[-1].handler is target:
                    run[-1].end = end
                else:
                    run.append(TryCatch(start, end, target, old[row].caught))
        return [each for run in runs for each in run]

    def _variables(self, old: list[LocalVariable]) -> list[LocalVariable] | None:
        """Each old row becomes one for each run of copies. None means too much work."""
        ends = [*[copy.start for copy in self.copies[1:]], len(self.instructions)]
        spans = [(c.instruction.pc, c.start, end) for c, end in zip(self.copies, ends, strict=True)]
        spans = sorted([span for span in spans if span[1] < span[2]]) if old else []
        offsets = [span[0] for span in spans]
        rows: list[LocalVariable] = []
        steps = 0
        for each in old:
            first: int = bisect_left(offsets, each.start.pc)
            last: int = bisect_left(offsets, each.end.pc)
            steps += last - first
            if steps > MAX_VARIABLE_STEPS:
                return None
            runs: list[list[int]] = []
            for start, end in sorted([(span[1], span[2]) for span in spans[first:last]]):
                if runs and runs[-1][1] == start:
                    runs[-1][1] = end
                else:
                    runs.append([start, end])
            for run in runs:
                rows.append(each.over(self._label(run[0]), self._label(run[1])))
        return rows
