"""A sample of the generated methods, and proof that they can find a fault."""

from dataclasses import replace

import pytest

from assurance.generated import campaign
from assurance.generated.differences import SPECIAL_INTERFACE, THIS_ON_THE_STACK
from assurance.seeds import Seed
from stackproof_checker import Outcome

RULES_OF_CODE = """stack-underflow stack-overflow stack-height operand-type local-type
split-value return-type falls-off-end init-required init-target protected-access special-target
catch-type frame-missing frame-malformed frame-mismatch"""


@pytest.fixture(scope="module")
def judge():
    with campaign.judge_of_specimens() as ask:
        yield ask


@pytest.fixture(scope="module")
def sample(jdk):
    return list(campaign.specimens(1500, 1, jdk))


def test_hotspot_and_the_checker_differ_only_as_listed(sample, judge):
    tally = campaign.run(iter(sample), judge)
    assert [(str(suite), text) for suite, text in tally.unlisted] == []
    assert tally.differences.keys() >= {SPECIAL_INTERFACE, THIS_ON_THE_STACK}
    assert tally.fates["table"].keys() >= {"accepted", *RULES_OF_CODE.split()}
    assert all(fates["accepted"] > len(sample) / 5 for fates in tally.fates.values())


def test_a_checker_that_reads_a_table_as_a_phone_would_is_caught(sample, judge):
    """Such a checker counts uninitializedThis on a frame's stack, and HotSpot does not."""
    twins = {each.suites["table"]: each.suites["stackmap"] for each in sample}
    as_a_phone = {suite.classes: twin for suite, twin in twins.items()}

    class Lax(Seed):
        def check(self, classes=None):
            return as_a_phone[self.classes].check()

    tally = campaign.run(with_checker(Lax, sample, "table"), judge)
    assert any("flags are not assignable" in text for _, text in tally.unlisted)


@pytest.mark.parametrize("format_", ["stackmap", "compact", "oncard"])
@pytest.mark.parametrize("overlooked", ["operand-type"])
def test_a_checker_that_overlooks_a_rule_is_caught(sample, judge, format_, overlooked):
    class Lax(Seed):
        def check(self, classes=None):
            return Outcome([f for f in super().check().faults if f.rule != overlooked], 0, 0)

    tally = campaign.run(with_checker(Lax, sample[:300], format_), judge)
    assert any("VerifyError" in text for _, text in tally.unlisted)


def with_checker(kind, sample, format_):
    """The specimens, with another kind of seed in one format."""
    for each in sample:
        yield replace(each, suites=each.suites | {format_: kind(**vars(each.suites[format_]))})
