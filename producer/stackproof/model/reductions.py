"""Reductions that shrink the state space and keep every fault reachable. Neither joins states."""

from __future__ import annotations

from collections.abc import Iterable
from heapq import heappop, heappush

from stackproof.model.limits import SizeBudget
from stackproof.model.system import UNUSABLE, Local, Step, System


def predecessors(system: System) -> list[list[int]]:
    """For each step, those that pass control or throw to it."""
    found: list[list[int]] = [[] for _ in system.steps]
    for number, step in enumerate(system.steps):
        for target in (*step.successors, *step.throws):
            found[target].append(number)
    return found


def drop_repeated_throws(system: System) -> None:
    """A handler sees only the locals, so a step need not throw what its one predecessor could."""
    steps = system.steps
    throws = [set(step.throws) for step in steps]
    for number, before in enumerate(predecessors(system)):
        if number != 0 and len(before) == 1:
            previous = steps[before[0]]
            if not previous.stores and previous.rename is None:
                steps[number].throws = sorted(throws[number] - throws[before[0]])


def forget_dead_locals(system: System, budget: SizeBudget) -> None:
    """Reset each local once no path reads it again, so that states which differ there coincide."""
    steps = system.steps
    before = predecessors(system)
    live = _live_locals(steps, before, budget)
    kept = [_union(live[target] for target in step.successors) for step in steps]
    system.entry = [value if live[0] >> n & 1 else UNUSABLE for n, value in enumerate(system.entry)]
    # What each step may find set. A throw hands on the state that the thrower found.
    found = [_union(kept[each] for each in sources) for sources in before]
    found[0] |= live[0]
    for number, step in enumerate(steps):
        for target in step.throws:
            found[target] |= found[number]
    for number, step in enumerate(steps):
        step.stores = [(index, term) for index, term in step.stores if kept[number] >> index & 1]
        dead = found[number] & ~kept[number] if step.successors else 0
        budget.spend(dead.bit_count())
        step.forgets = _members(dead)


def _live_locals(steps: list[Step], before: list[list[int]], budget: SizeBudget) -> list[int]:
    """For each step, the set of locals that may be read before they are written, as bits."""
    reads = [
        _union(1 << check.term.index for check in step.checks if isinstance(check.term, Local))
        for step in steps
    ]
    live = [0] * len(steps)
    waiting = list(range(1 - len(steps), 1))  # negated, so that the last step comes first
    queued = set(waiting)
    while waiting:
        queued.remove(first := heappop(waiting))
        number, step = -first, steps[-first]
        budget.spend(1 + len(step.successors) + len(step.throws))
        written = _union(1 << index for index, _ in step.stores)
        needed = _union(live[target] for target in step.successors) & ~written
        needed |= reads[number] | _union(live[target] for target in step.throws)
        if needed != live[number]:
            live[number] = needed
            for source in {-each for each in before[number]} - queued:
                queued.add(source)
                heappush(waiting, source)
    return live


def _union(sets: Iterable[int]) -> int:
    bits = 0
    for each in sets:
        bits |= each
    return bits


def _members(bits: int) -> list[int]:
    members = []
    while bits:
        members.append(bits.bit_length() - 1)
        bits ^= 1 << members[-1]
    return members[::-1]
