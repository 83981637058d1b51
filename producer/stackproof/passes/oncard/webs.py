"""Webs: the groups of stores and loads that must use one local, because values pass among them."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.budget import Budget
from stackproof.analysis.choose.dead_locals import members
from stackproof.analysis.coverage import coverage
from stackproof.classfile import opcodes as ops
from stackproof.classfile.body import Body
from stackproof.classfile.instructions import Instruction

#: The place in the code at which the arguments are set.
ENTRY: Final = -1


class Definition:
    """A value of a local: an argument, what a `store` stores, or what `inputs` bring to a block.

    It is needed from the place `first` in the body to the place `last`.
    """

    def __init__(self, local: int, place: int, store: Instruction | None = None) -> None:
        self.local = local
        self.first = self.last = place
        self.store = store
        self.inputs: list[Definition] = []
        self.outputs: list[Definition] = []
        self.loads: list[Instruction] = []  # `iinc` counts as a load, and keeps the definition.

    @property
    def is_argument(self) -> bool:
        return self.first == ENTRY


class Web:
    """All the definitions that are connected to one."""

    def __init__(self, start: Definition) -> None:
        self.local = start.local
        self.definitions = _reached([start], forwards=True)
        self.first = min([each.first for each in self.definitions])
        self.last = max([each.last for each in self.definitions])


def sources(definitions: list[Definition]) -> list[Definition]:
    """The stores and arguments whose values reach these definitions."""
    return [each for each in _reached(definitions, forwards=False) if not each.inputs]


def _reached(starts: list[Definition], *, forwards: bool) -> list[Definition]:
    found = list(starts)
    seen = set(found)
    for each in found:
        for other in each.inputs + each.outputs if forwards else each.inputs:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


class _Stretch:
    """Straight code from `start` up to `end`, all in the same handlers' ranges."""

    def __init__(self, start: int) -> None:
        self.start = self.end = start
        self.successors: list[_Stretch] = []
        self.handlers: list[_Stretch] = []
        self.predecessors: list[_Stretch] = []
        # Sets of locals, with a bit for each. `live` has those that may be read before a store.
        self.live = self.written = 0
        self.incoming: dict[int, Definition] = {}


def find_webs(body: Body, arguments: list[int], budget: Budget) -> list[Web]:
    """The webs of verified code without subroutines. `arguments` are the locals set on entry."""
    stretches = _stretches(body, budget)
    _find_live_locals(body, stretches, budget)
    for stretch in stretches:
        budget.spend(stretch.live.bit_length())
        stretch.incoming = {each: Definition(each, stretch.start) for each in members(stretch.live)}
    definitions = [Definition(local, ENTRY) for local in arguments]
    _pass_on({each.local: each for each in definitions}, stretches[:1], ENTRY, budget)
    for stretch in stretches:
        definitions += _connect(body, stretch, budget)
    webs = []
    seen: set[Definition] = set()
    for definition in definitions:
        if definition not in seen:
            webs.append(Web(definition))
            seen.update(webs[-1].definitions)
    return webs


def _stretches(body: Body, budget: Budget) -> list[_Stretch]:
    code = body.instructions
    stretches = [_Stretch(0)]
    for place, each in enumerate(code):
        after_branch = place > 0 and (code[place - 1].targets or ops.ends_flow(code[place - 1].op))
        if place > 0 and (each.op == ops.LABEL or after_branch):
            stretches.append(_Stretch(place))
        stretches[-1].end = place + 1
    at = {code[stretch.start]: stretch for stretch in stretches}
    ranges = coverage([(at[row.start].start, at[row.end].start) for row in body.handlers], budget)
    rows: list[int] = []
    for number, stretch in enumerate(stretches):
        last = code[stretch.end - 1]
        rows = ranges.get(stretch.start, rows)
        stretch.handlers = list(dict.fromkeys([at[body.handlers[row].handler] for row in rows]))
        stretch.successors = list(dict.fromkeys([at[target] for target in last.targets]))
        if not ops.ends_flow(last.op):
            stretch.successors += stretches[number + 1 : number + 2]
        for other in stretch.successors + stretch.handlers:
            other.predecessors.append(stretch)
        budget.spend(len(rows))
    return stretches


def _reads(instruction: Instruction) -> bool:
    return ops.is_load(instruction.op) or instruction.op == ops.IINC


def _find_live_locals(body: Body, stretches: list[_Stretch], budget: Budget) -> None:
    for stretch in stretches:
        for each in body.instructions[stretch.start : stretch.end]:
            if _reads(each):
                stretch.live |= 1 << each.index & ~stretch.written
            elif ops.is_store(each.op):
                stretch.written |= 1 << each.index
    pending = dict.fromkeys(stretches)
    while pending:
        stretch = pending.popitem()[0]
        live = stretch.live
        for other in stretch.successors:
            live |= other.live & ~stretch.written
        for other in stretch.handlers:
            live |= other.live
        budget.spend(len(stretch.successors) + len(stretch.handlers))
        if live != stretch.live:
            stretch.live = live
            pending.update(dict.fromkeys(stretch.predecessors))


def _connect(body: Body, stretch: _Stretch, budget: Budget) -> list[Definition]:
    """Tie a stretch's loads and exits to its definitions, and give those that it makes."""
    last = stretch.end - 1
    current = dict(stretch.incoming)
    made = []
    _pass_on(current, stretch.handlers, last, budget)
    for place in range(stretch.start, stretch.end):
        each = body.instructions[place]
        if _reads(each):
            definition = current[each.index]
            definition.loads.append(each)
            definition.last = max(definition.last, place)
        elif ops.is_store(each.op):
            made.append(Definition(each.index, place, each))
            current[each.index] = made[-1]
            if place < last:  # A handler sees the locals as they are before each instruction.
                _pass_on({each.index: made[-1]}, stretch.handlers, last, budget)
    _pass_on(current, stretch.successors, last, budget)
    return made


def _pass_on(
    current: dict[int, Definition], targets: list[_Stretch], place: int, budget: Budget
) -> None:
    for target in targets:
        budget.spend(len(current))
        for local, definition in current.items():
            if local in target.incoming:
                target.incoming[local].inputs.append(definition)
                definition.outputs.append(target.incoming[local])
                definition.last = max(definition.last, place)
