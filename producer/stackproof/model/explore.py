"""Our own search: breadth first, so that the first fault it meets has a shortest path."""

from __future__ import annotations

from collections import deque

from stackproof.model.limits import MAX_STATES, SLOTS_PER_STATE
from stackproof.model.semantics import Outcome, SystemState, fault, initial, successors
from stackproof.model.system import System


def explore(system: System, bound: int = MAX_STATES) -> Outcome:
    """Visit at most `bound` states, and fewer if they are large."""
    start = initial(system)
    parents: dict[SystemState, SystemState | None] = {start: None}
    outcome = Outcome(reached=parents)
    waiting = deque([start])
    room = bound - _weight(start)
    while waiting:
        state = waiting.popleft()
        outcome.states += 1
        if fault(system, state, outcome.doubts):
            outcome.path, outcome.limit = _path_to(state, parents), None
            break
        # Past the bound, the states that are already known still get their check.
        for following in () if outcome.limit else successors(system, state):
            if following not in parents:
                room -= _weight(following)
                if room < 0:
                    outcome.limit = f"its bound of {bound:,} states"
                    break
                parents[following] = state
                waiting.append(following)
    return outcome


def _weight(state: SystemState) -> int:
    return 1 + (len(state.stack) + len(state.locals)) // SLOTS_PER_STATE


def _path_to(
    last: SystemState, parents: dict[SystemState, SystemState | None]
) -> list[SystemState]:
    path = [last]
    while (parent := parents[path[-1]]) is not None:
        path.append(parent)
    return path[::-1]
