"""NuSMV on the SMV output of the conformance cases. `make model-nusmv` runs this."""

import os
import subprocess
from pathlib import Path

import pytest

from model.kit import STRUCTURAL, expected_verdict, system_of
from model.programs import program
from stackproof.model import smv
from stackproof.model.explore import explore
from support.cases import listed

#: Thousands of steps, or a hundred slots, which symbolic search does not finish.
LARGE = ("scale-", "jsr-branch-beyond-32k")
SAMPLE = [c for c in listed("infer") if c.name not in STRUCTURAL and not c.name.startswith(LARGE)]


def nusmv(path):
    """Whether the model is safe, and whether it is also proved."""
    command = [os.environ["NUSMV_PYTHON"], Path(__file__).with_name("ask_nusmv.py"), path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr
    return tuple(word == "True" for word in done.stdout.split())


@pytest.mark.parametrize("case", SAMPLE, ids=str)
def test_nusmv_agrees(stackproof, cases, tmp_path, case):
    path = tmp_path / "model.smv"
    assert stackproof("model", cases / "infer" / case.name, "--to", "smv", "-o", path).code == 0
    _, verdict, interfaces = expected_verdict(case)
    assert nusmv(path) == (verdict == "accepted", interfaces == "proved")


@pytest.mark.parametrize("seed", range(100))
def test_nusmv_and_the_explorer_agree(tmp_path, seed):
    system = system_of(*program(seed))
    (tmp_path / "model.smv").write_text(smv.write([system]))
    outcome = explore(system)
    assert nusmv(tmp_path / "model.smv") == (
        outcome.is_safe,
        outcome.is_safe and not outcome.doubts,
    )
