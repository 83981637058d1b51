"""SPIN on every method of every conformance case. `make model-cases` runs this."""

import pytest

from model.kit import expected_verdict
from support.cases import listed


@pytest.mark.parametrize("case", listed("infer"), ids=str)
def test_spin_agrees(stackproof, cases, case):
    done = stackproof("model", cases / "infer" / case.name, "--run", "--json")
    assert done.verdict == expected_verdict(case)
