"""The conformance cases, and the classes of a real JDK."""

import zipfile

import pytest

from stackproof_checker import build_platform, check
from support.cases import listed, read_classes
from support.checking import check_classes
from support.suites import Suite

FAULTS = {
    "missing": {"frame-missing"},
    "claims": {"frame-mismatch"},
    "handler": {"frame-mismatch", "stack-height"},
    "stack": {"stack-height"},
    "frame": {"frame-malformed"},
    "object": {"frame-malformed"},
    "long": {"frame-malformed"},
    "protected": {"protected-access"},
    "jsr": {"subroutine"},
}


def outcome_of(folder):
    classes = read_classes(folder)
    return check_classes(classes.values(), Suite(classes).library.table())


@pytest.mark.parametrize("variant", ["cldc", "table"])
@pytest.mark.parametrize("case", listed("check"), ids=str)
def test_given_maps_get_their_verdict(cases, case, variant):
    outcome = outcome_of(cases / "check" / case.name / variant)
    verdict = "reject" if outcome.faults else "unproved-interface" if outcome.unproved else "accept"
    assert (verdict, outcome.assumptions) == (case.verdict, [])
    if outcome.faults and case.name.split("-")[0] in FAULTS:
        assert outcome.faults[0].rule in FAULTS[case.name.split("-")[0]]


def test_java_base_is_accepted_as_a_core_library(jdk):
    with zipfile.ZipFile(jdk / "jmods" / "java.base.jmod") as module:
        classes = [module.read(name) for name in module.namelist() if name.endswith(".class")]
    outcome = check(classes, build_platform([]))
    assert (outcome.faults, outcome.assumptions) == ([], [])
    assert outcome.methods > 40_000
