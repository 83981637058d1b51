"""What a system means: when a state is faulty, and which states follow it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stackproof.model.system import UNUSABLE, Check, Const, Kind, Local, Stack, System, Term


class SystemState(NamedTuple):
    step: int
    stack: tuple[int, ...]
    locals: tuple[int, ...]


class Violation(NamedTuple):
    """`term` is where the wrong value lies, if one is to blame."""

    rule: str
    message: str
    expected: str | None = None
    found: str | None = None
    term: Term | None = None


class Doubt(NamedTuple):
    """A step's check, by their numbers, lets this value pass without proof."""

    step: int
    check: int
    value: int


@dataclass(slots=True)
class Outcome:
    """The end of a search: a `path` whose last state is faulty, or a `limit` that was hit, or else
    a proof of safety, up to `doubts`. Only our own search tells which states it `reached`.
    """

    states: int = 0
    path: list[SystemState] = field(default_factory=list)
    limit: str | None = None
    doubts: set[Doubt] = field(default_factory=set)
    reached: Iterable[SystemState] = ()

    @property
    def is_safe(self) -> bool:
        return not self.path and self.limit is None


def initial(system: System) -> SystemState:
    return SystemState(0, (), tuple(system.entry))


def evaluate(term: Term, state: SystemState) -> int:
    if isinstance(term, Const):
        return term.value
    if isinstance(term, Stack):
        return state.stack[-1 - term.depth]
    if isinstance(term, Local):
        return state.locals[term.index]
    return term.table.rows.get(evaluate(term.of, state), UNUSABLE)


def fault(system: System, state: SystemState, doubts: set[Doubt] | None = None) -> Violation | None:
    """What is wrong with a state, if anything. What passes without proof is added to `doubts`."""
    step = system.steps[state.step]
    height = 0 if step.kind is Kind.CATCH else len(state.stack)
    if height < step.pops:
        message = f"the instruction takes {step.pops} of the stack's slots, but it has {height}"
        return Violation("stack-underflow", message)
    for number, check in enumerate(step.checks):
        value = evaluate(check.term, state)
        if value not in check.demand.allowed:
            return _mismatch(check, system.values[value])
        if doubts is not None and value in check.demand.doubtful:
            doubts.add(Doubt(state.step, number, value))
    if height + step.growth > system.max_stack:
        return Violation("stack-overflow", f"the stack grows beyond max_stack, {system.max_stack}")
    return None


def _mismatch(check: Check, found: str) -> Violation:
    if check.cause:
        return Violation(check.rule, check.cause)
    expected = check.demand.expected
    place = f"local {check.term.index}: " if isinstance(check.term, Local) else ""
    message = f"{place}expected {expected}, found {found}"
    return Violation(check.rule, message, expected, found, check.term)


def successors(system: System, state: SystemState) -> Iterator[SystemState]:
    """The states that may follow one that is not faulty."""
    step = system.steps[state.step]
    stack = () if step.kind is Kind.CATCH else state.stack[: len(state.stack) - step.pops]
    slots = state.locals
    if step.rename is not None:
        old, new = (evaluate(term, state) for term in step.rename)
        stack, slots = (tuple(new if v == old else v for v in part) for part in (stack, slots))
    stack += tuple([evaluate(term, state) for term in step.pushes])
    if step.stores or step.forgets:
        changed = list(slots)
        for index, term in step.stores:
            changed[index] = evaluate(term, state)
        for index in step.forgets:
            changed[index] = UNUSABLE
        slots = tuple(changed)
    if step.selector is not None:
        yield SystemState(system.return_points[evaluate(step.selector, state)], stack, slots)
    else:
        for target in step.successors:
            yield SystemState(target, stack, slots)
    for target in step.throws:
        yield SystemState(target, state.stack, state.locals)


def replay(system: System, steps: Sequence[int]) -> list[SystemState] | None:
    """The states along these steps, up to the first fault; None if they lead to none."""
    path = [initial(system)]
    for number in steps[1:]:
        if fault(system, path[-1]):
            break
        state = next((each for each in successors(system, path[-1]) if each.step == number), None)
        if state is None:
            return None
        path.append(state)
    return path if list(steps[:1]) == [0] and fault(system, path[-1]) else None
