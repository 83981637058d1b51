"""Puts suites to the C and to the proved checker, and sorts the pairs of answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from assurance.seeds import Seed
from assurance.soundness.compare.extracted import Answer, ProvedChecker
from stackproof.classfile.model import new_class
from stackproof.platform import Library
from stackproof_checker import Note, Outcome

BOTH_ACCEPT, BOTH_REFUSE, OUTSIDE = "both accept", "both refuse", "outside the proof"

# The rules that only the C has, by kind. docs/soundness.md says why the proof can do without them.
_FORM = "class-version constant-pool descriptor class-structure attribute"
ONLY_IN_C = {
    **dict.fromkeys(_FORM.split(), "form of the class file"),
    "protected-access": "access control",
    "final-method": "access control",
    "limit": "limit",
}

_BATCH = 256


@dataclass
class Tally:
    """`fates` counts the three kinds of agreement, and each kind of refusal by the C alone."""

    fates: Counter[str] = field(default_factory=Counter)
    same_rule: int = 0
    methods: int = 0
    disagreements: list[tuple[Seed, str]] = field(default_factory=list)


def compare(checked: Iterable[tuple[Seed, Outcome]], proved: ProvedChecker) -> Tally:
    """Each suite comes with the C's outcome."""
    tally = Tally()
    rest = iter(checked)
    while batch := list(islice(rest, _BATCH)):
        answers = proved.check([(*suite.classes, *_stubs(suite.library)) for suite, _ in batch])
        for (suite, outcome), answer in zip(batch, answers, strict=True):
            fate = fate_of(outcome, answer)
            if fate is None:
                tally.disagreements.append((suite, f"C: {_shown(outcome)}; proved: {answer}"))
            else:
                tally.fates[fate] += 1
                tally.methods += outcome.methods * (fate == BOTH_ACCEPT)
                rules = {note.rule for note in outcome.faults}
                tally.same_rule += fate == BOTH_REFUSE and bool(rules & set(answer.details))
    return tally


def fate_of(outcome: Outcome, answer: Answer) -> str | None:
    """How the two answers go together, or None if they must not."""
    if answer.verdict == "outside":
        return OUTSIDE
    if answer.verdict != "accepted":
        return BOTH_REFUSE if outcome.faults else None
    if outcome.faults:
        kinds = [_kind_of_refusal(note) for note in outcome.faults]
        return kinds[0] if all(kinds) else None
    # Only the C makes assumptions about protected members.
    assumed = any(not note.member for note in outcome.assumptions)
    notes = ("unproved",) * bool(outcome.unproved) + ("assumed",) * assumed
    return BOTH_ACCEPT if notes == answer.details else None


def _kind_of_refusal(fault: Note) -> str | None:
    return ONLY_IN_C.get(fault.rule)


def _shown(outcome: Outcome) -> str:
    return str(outcome.faults[:3] or outcome.unproved[:1] + outcome.assumptions[:1] or "accepted")


@lru_cache(maxsize=_BATCH)
def _stubs(library: Library) -> list[bytes]:
    """The platform's classes. The proved checker asks only for their places in the hierarchy."""
    return [
        new_class(each.name, each.superclass, each.interfaces, each.flags).to_bytes()
        for each in library.named_types()
    ]
