"""What a release has stored must open in every later one."""

from pathlib import Path

import pytest

from stackproof_checker import check

_BLOCKS = Path(__file__).with_name("stored-1.txt").read_text().split("\n\n")[1:]
STORED = {name: bytes.fromhex(text) for name, text in (each.split("\n", 1) for each in _BLOCKS)}


@pytest.mark.parametrize("with_index", [False, True])
@pytest.mark.parametrize("format_", ["sparse", "compact"])
def test_version_1_is_still_accepted(format_, with_index):
    classes = [STORED[name] for name in ("A", "B", "C", format_)]
    index = STORED[f"{format_}-index"] if with_index else None
    outcome = check(classes, STORED["platform"], index=index)
    assert [*outcome.faults, *outcome.unproved, *outcome.assumptions] == []
    assert outcome.methods == 5
