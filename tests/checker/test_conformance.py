"""The conformance cases, and the classes of a real JDK."""

import zipfile

import pytest

from stackproof_checker import build_platform, check
from support.cases import listed, read_classes
from support.checking import check_classes
from support.suites import Suite

# The rule and offset of each case that is refused.
FAULTS = {
    "missing-attribute": ("frame-missing", 1),
    "missing-at-branch-target": ("frame-missing", 1),
    "missing-at-offset-zero": ("frame-missing", 1),
    "missing-at-switch-default": ("frame-missing", 1),
    "missing-at-handler": ("frame-missing", 0),
    "missing-after-goto": ("frame-missing", 3),
    "claims-subclass": ("frame-mismatch", 0),
    "claims-subclass-on-stack": ("frame-mismatch", 1),
    "claims-subclass-on-fall-through": ("frame-mismatch", 1),
    "claims-subclass-on-back-edge": ("frame-mismatch", 2),
    "claims-class-for-interface": ("frame-mismatch", 0),
    "claims-int-for-top": ("frame-mismatch", 0),
    "claims-int-for-float": ("frame-mismatch", 0),
    "claims-object-for-int": ("frame-mismatch", 0),
    "claims-long-for-two-ints": ("frame-mismatch", 0),
    "claims-broken-long": ("frame-mismatch", 2),
    "claims-null-for-reference": ("frame-mismatch", 0),
    "claims-array-for-object": ("frame-mismatch", 0),
    "claims-object-array-for-int-array": ("frame-mismatch", 0),
    "array-claimed-interface": ("frame-mismatch", 0),
    "weakened-too-far": ("operand-type", 2),
    "top-loaded": ("local-type", 3),
    "protected-weakened": ("protected-access", 4),
    "stack-too-high": ("stack-height", 0),
    "stack-too-low": ("stack-height", 1),
    "frame-at-end-of-code": ("frame-malformed", None),
    "frame-far-past-end": ("frame-malformed", None),
    "more-locals-than-max": ("frame-malformed", None),
    "long-in-last-local": ("frame-malformed", None),
    "long-in-last-stack-slot": ("frame-malformed", None),
    "object-tag-not-a-class": ("frame-malformed", None),
    "object-tag-past-pool": ("frame-malformed", None),
    "unknown-type-tag": ("frame-malformed", None),
    "attribute-too-short": ("frame-malformed", None),
    "uninit-offset-inside-instruction": ("frame-malformed", 3),
    "uninit-offset-past-end": ("frame-malformed", None),
    "uninit-offset-of-other-new": ("frame-mismatch", 6),
    "uninit-claimed-object": ("frame-mismatch", 3),
    "initialised-claimed-uninit": ("frame-mismatch", 7),
    "null-claimed-uninit": ("frame-mismatch", 4),
    "uninit-this-dropped-before-athrow": ("frame-mismatch", 0),
    "uninit-this-dropped-by-handler": ("frame-mismatch", 0),
    "uninit-this-claimed-initialised": ("frame-mismatch", 0),
    "handler-not-implied-at-start": ("frame-mismatch", 1),
    "handler-not-implied-in-middle": ("frame-mismatch", 2),
    "handler-not-implied-by-inner-frame": ("frame-mismatch", 1),
    "handler-stack-two": ("frame-mismatch", 1),
    "handler-stack-subclass": ("frame-mismatch", 0),
    "handler-any-claims-exception": ("frame-mismatch", 0),
    "branch-into-instruction": ("frame-missing", 1),
    "branch-into-instruction-with-frame": ("frame-malformed", 4),
    "dead-code-ill-typed": ("stack-underflow", 1),
    "jsr-with-frames": ("subroutine", 0),
}
# A table's frame has a known height before its types are compared.
TABLE_FAULTS = FAULTS | {"handler-stack-two": ("stack-height", 1)}


def outcome_of(folder):
    classes = read_classes(folder)
    return check_classes(classes.values(), Suite(classes).library.table())


@pytest.mark.parametrize("variant", ["cldc", "table"])
@pytest.mark.parametrize("case", listed("check"), ids=str)
def test_given_maps_get_their_verdict(cases, case, variant):
    outcome = outcome_of(cases / "check" / case.name / variant)
    verdict = "reject" if outcome.faults else "unproved-interface" if outcome.unproved else "accept"
    assert (verdict, outcome.assumptions) == (case.verdict, [])
    if outcome.faults:
        expected = (TABLE_FAULTS if variant == "table" else FAULTS)[case.name]
        assert (outcome.faults[0].rule, outcome.faults[0].pc) == expected


def test_java_base_is_accepted_as_a_core_library(jdk):
    with zipfile.ZipFile(jdk / "jmods" / "java.base.jmod") as module:
        classes = [module.read(name) for name in module.namelist() if name.endswith(".class")]
    outcome = check(classes, build_platform([]))
    assert (outcome.faults, outcome.assumptions) == ([], [])
    assert outcome.methods > 40_000
