"""What ties the Coq sources to the rest of the project. Checking the proof needs Coq."""

import re
from pathlib import Path

import pytest

from assurance.soundness import weaken
from stackproof_checker import RULES

SOURCES = Path(weaken.__file__).parent


def test_the_proved_checker_names_only_rules_of_the_c():
    files = [SOURCES / "spec/Decode.v", *SOURCES.glob("checker/*.v")]
    named = {rule for file in files for rule in re.findall(r'"([a-z-]+)"', file.read_text())}
    assert "operand-type" in named
    assert named <= set(RULES)


@pytest.mark.parametrize("weakening", weaken.WEAKENINGS, ids=lambda each: each.program)
def test_each_weakening_still_applies(weakening):
    assert weakening.rule in RULES
    assert (SOURCES / "checker" / weakening.file).read_text().count(weakening.old) == 1
    assert f"Definition {weakening.program} " in (SOURCES / "examples/Programs.v").read_text()
