"""Why a method is rejected: a shortest path to a fault, or the news that there is none."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from stackproof.errors import Rejected
from stackproof.explain.account import SAFE, UNDECIDED, UNSAFE, Account, Visit
from stackproof.model.explore import explore
from stackproof.model.findings import last_fault
from stackproof.model.limits import TooLarge
from stackproof.model.semantics import Outcome, SystemState, replay
from stackproof.model.subjects import Subject
from stackproof.model.system import UNUSABLE, Kind, Local, Stack, System, Term
from stackproof.report import Finding

#: The rules that a method whose paths are all safe can break only where they merge.
_MERGE_RULES = (
    *("stack-height", "operand-type", "local-type", "split-value", "return-type"),
    *("init-required", "init-target", "protected-access"),
)
_MAX_ARRIVALS = 4


def add_paths(account: Account, subject: Subject, refusal: Finding, bound: int) -> None:
    try:
        system = subject.system()
    except TooLarge as error:
        account.paths = UNDECIDED
        account.remarks.append(f"No path was sought: {error.message}.")
        return
    except Rejected:
        account.remarks.append("The fault is in the method's structure, whatever path is taken.")
        return
    outcome = explore(system, bound)
    if outcome.path:
        account.paths = UNSAFE
        _add_path(account, subject, system, outcome.path)
    elif outcome.limit is not None:
        account.paths = UNDECIDED
        account.remarks.append(
            f"No path to a fault was found before the search stopped at {outcome.limit},"
            " so there may be one or none. Raise --bound, or try `stackproof model --run`."
        )
    else:
        account.paths = SAFE
        account.remarks += _all_safe(system, outcome, refusal)


def _all_safe(system: System, outcome: Outcome, refusal: Finding) -> list[str]:
    proviso = ", as far as its interfaces and absent classes can be trusted" * bool(outcome.doubts)
    safe = f"Every path is safe{proviso} ({outcome.states:,} states)"
    if refusal.rule not in _MERGE_RULES:
        return [f"{safe}, but the method cannot be given a stack map."]
    remarks = [f"{safe}; only the merge fails: no one frame describes all the paths that meet."]
    stacks = {
        ", ".join(system.values[value] for value in state.stack) or "nothing"
        for state in outcome.reached
        if (step := system.steps[state.step]).pc == refusal.pc and step.kind is Kind.INSTRUCTION
    }
    if len(stacks) > 1:
        shown = sorted(stacks)[:_MAX_ARRIVALS] + ["more"] * (len(stacks) > _MAX_ARRIVALS)
        remarks.append(f"At offset {refusal.pc} the stack holds {'; or '.join(shown)}.")
    return remarks


def _add_path(account: Account, subject: Subject, system: System, path: list[SystemState]) -> None:
    """The search forgets dead locals, so the path is run again with all of them."""
    try:
        whole = subject.system(reduce=False)
    except TooLarge:
        whole = system
    path = replay(whole, [state.step for state in path]) or path
    line_at, count = subject.code.line_at, whole.local_count
    for state, following in pairwise([*path, path[-1]]):
        step = whole.steps[state.step]
        pairs = enumerate(zip(state.locals[:count], following.locals, strict=False))
        changes = [f"local {n} = {whole.values[new]}" for n, (old, new) in pairs if old != new]
        if following is not state and following.step in step.throws:
            changes = ["throws"]
        stack = [whole.values[value] for value in state.stack]
        kind = step.kind.name.lower()
        account.path.append(Visit(kind, step.pc, line_at(step.pc), step.text, stack, changes))
    fault = last_fault(whole, path)
    account.remarks.append(f"The path fails at {_place(account.path[-1])}: {fault.message}.")
    if isinstance(fault.term, Stack | Local):
        account.remarks.append(_provenance(whole, path, fault.term, account.path))


def _place(visit: Visit) -> str:
    return f"offset {visit.pc}" + ("" if visit.line is None else f" (line {visit.line})")


def _provenance(
    system: System, path: Sequence[SystemState], term: Term, visits: list[Visit]
) -> str:
    """Follow the value that `term` names in the last state back to the step that made it."""
    for at in range(len(path) - 2, -1, -1):
        earlier = _source(system, path[at], path[at + 1], term)
        if not isinstance(earlier, Stack | Local):
            return f"That value comes from {_place(visits[at])}: {visits[at].instruction}."
        term = earlier
    if isinstance(term, Local) and system.entry[term.index] != UNUSABLE:
        return f"That value is the argument in local {term.index}."
    return "Nothing on the path stores into that local."


def _source(system: System, before: SystemState, after: SystemState, term: Term) -> Term | None:
    """Where the value at `term` lay one step earlier. Anything but a slot: the step made it."""
    step = system.steps[before.step]
    if after.step in step.throws:
        return term
    if isinstance(term, Stack):
        if term.depth < len(step.pushes):
            return step.pushes[-1 - term.depth]
        earlier = Stack(term.depth - step.growth)
        return earlier if before.stack[-1 - earlier.depth] == after.stack[-1 - term.depth] else None
    if isinstance(term, Local) and before.locals[term.index] == after.locals[term.index]:
        return dict(step.stores).get(term.index, term)
    return dict(step.stores).get(term.index) if isinstance(term, Local) else None
