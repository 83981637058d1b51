"""How the answers of the C and of the proved checker are sorted. Running that one needs Coq."""

import pytest

from assurance.soundness.compare.agreement import BOTH_ACCEPT, BOTH_REFUSE, ONLY_IN_C, fate_of
from assurance.soundness.compare.extracted import Answer
from stackproof_checker import RULES, Note, Outcome


@pytest.mark.parametrize(
    ("rules", "answer", "fate"),
    [
        ("", "accepted", BOTH_ACCEPT),
        ("unproved-interface assumption", "accepted unproved assumed", BOTH_ACCEPT),
        ("operand-type", "rejected local-type 0 4", BOTH_REFUSE),
        ("protected-access", "accepted", "access control"),
        ("", "rejected operand-type 0 4", None),
        ("", "unreadable", None),
        ("", "accepted unproved", None),
        ("", "accepted assumed", None),
        ("assumption", "accepted", None),
        ("protected-access operand-type", "accepted", None),
    ],
)
def test_fate(rules, answer, fate):
    verdict, *details = answer.split()
    outcome = Outcome([Note(rule, 0, 0, 0) for rule in rules.split()], 1, 1)
    assert fate_of(outcome, Answer(verdict, tuple(details))) == fate


def test_the_listed_refusals_are_rules():
    assert ONLY_IN_C.keys() <= set(RULES)
