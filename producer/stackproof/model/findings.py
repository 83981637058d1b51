"""The outcome of a search, in the words and places of `check`."""

from __future__ import annotations

from collections.abc import Sequence

from stackproof.classfile.code import Code
from stackproof.model.semantics import Doubt, Outcome, SystemState, Violation, fault
from stackproof.model.system import Kind, Step, System
from stackproof.report import ERROR, WARNING, Assumption, Finding

UNDECIDED = "undecided"
UNPROVED = "unproved-interface"

#: How many stretches a message gives from each end of a long path.
_ENDS = 20


def undecided(cause: str, remedy: str | None) -> Finding:
    return Finding(WARNING, UNDECIDED, f"undecided: {cause}", remedy=remedy)


def unproved(pc: int, expected: str, found: str) -> Finding:
    message = (
        f"the value is not proved to implement the interface: expected {expected}, found {found}"
    )
    return Finding(WARNING, UNPROVED, message, pc=pc, remedy="cast the value in the source")


def assumed(pc: int, item: Assumption) -> Finding:
    message = f"assumed: {item.subtype} is a subtype of {item.supertype}"
    remedy = "give the absent classes with --classpath or --platform"
    return Finding(WARNING, "assumption", message, pc=pc, remedy=remedy)


def describe(system: System, code: Code, outcome: Outcome) -> tuple[list[Finding], set[Assumption]]:
    """The findings, which have offsets but are yet to be placed, and the assumptions."""
    if outcome.path:
        return [_counterexample(system, code, outcome.path)], set()
    findings = []
    assumptions: set[Assumption] = set()
    for doubt in sorted(outcome.doubts):
        findings += _doubted(system, doubt, assumptions)
    if outcome.limit is not None:
        remedy = "raise --timeout, --depth or --memory; `stackproof preverify` needs no search"
        findings.append(undecided(f"the search stopped at {outcome.limit}", remedy))
    return findings, assumptions


def _doubted(system: System, doubt: Doubt, assumptions: set[Assumption]) -> list[Finding]:
    """Every unproved use, and the first use of each assumption."""
    step = system.steps[doubt.step]
    demand = step.checks[doubt.check].demand
    needed = demand.doubtful[doubt.value]
    if not needed:
        return [unproved(step.pc, demand.expected, system.values[doubt.value])]
    new = [item for item in needed if item not in assumptions]
    assumptions.update(new)
    return [assumed(step.pc, item) for item in new]


def last_fault(system: System, path: Sequence[SystemState]) -> Violation:
    found = fault(system, path[-1])
    if found is None:
        raise ValueError("the path does not end at a fault")
    return found


def _counterexample(system: System, code: Code, path: Sequence[SystemState]) -> Finding:
    cause = last_fault(system, path)
    steps = [system.steps[state.step] for state in path]
    return Finding(
        ERROR,
        cause.rule,
        f"{cause.message}; path: {route(steps, code)}",
        pc=steps[-1].pc,
        expected=cause.expected,
        found=cause.found,
        remedy="`stackproof explain` shows the types along a path",
    )


def route(steps: Sequence[Step], code: Code) -> str:
    """Such as `0-4 (lines 3-4), catch any, 12 (line 7)`: offsets, in stretches without a jump."""
    stretches: list[list[Step]] = []
    for step in steps:
        last = stretches[-1][-1] if stretches else step
        if step.length and last.length and last.pc + last.length == step.pc:
            stretches[-1].append(step)
        else:
            stretches.append([step])
    hidden = len(stretches) - 2 * _ENDS
    if hidden <= 0:
        return ", ".join(_stretch(each, code) for each in stretches)
    words = [_stretch(each, code) for each in stretches[:_ENDS] + stretches[-_ENDS:]]
    return ", ".join([*words[:_ENDS], f"({hidden:,} more)", *words[_ENDS:]])


def _stretch(steps: list[Step], code: Code) -> str:
    first, last = steps[0], steps[-1]
    if first.kind is not Kind.INSTRUCTION:
        return first.text
    offsets = f"{first.pc}" if first is last else f"{first.pc}-{last.pc}"
    top, bottom = code.line_at(first.pc), code.line_at(last.pc)
    if top is None or bottom is None:
        return offsets
    return f"{offsets} (line {top})" if top == bottom else f"{offsets} (lines {top}-{bottom})"
