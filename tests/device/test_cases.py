"""The conformance cases with explicit maps get their verdicts on a board.

`make device-cases` runs all the cases, in each format and with an index too.
"""

from __future__ import annotations

from pathlib import Path

import pytest

import stackproof
from stackproof.device import checking, emulator, tools
from stackproof.options import Options
from stackproof_checker import Note, Outcome
from support.cases import Case, listed

EXPECTED = {
    "accept": ("accepted", "proved"),
    "unproved-interface": ("accepted", "unproved"),
    "reject": ("rejected", "unproved"),
}
#: Its 65,535 locals are legal, but not in 16 KB.
NEEDS_MORE_RAM = "max-size-locals"


@pytest.mark.parametrize("case", listed("check"), ids=str)
def test_case_gets_its_verdict(cases: Path, case: Case) -> None:
    board = "mps2-an385" if case.name == NEEDS_MORE_RAM else "microbit"
    classes = cases / "check" / case.name / "cldc"
    result = checking.check(str(classes), Options(), board, index="none")
    assert (result.verdict, result.interfaces) == EXPECTED[case.verdict]
    assert result.installed == (case.verdict != "reject")
    assert [each.message for each in result.findings] == [
        each.message for each in stackproof.check(classes).findings
    ]


@pytest.mark.parametrize("index", ["none", "host"])
def test_suite_beyond_a_boards_ram_is_rejected_with_a_remedy(cases: Path, index: str) -> None:
    classes = cases / "check" / NEEDS_MORE_RAM / "cldc"
    result = checking.check(str(classes), Options(), "microbit", index=index)
    (error,) = [finding for finding in result.findings if finding.severity == "error"]
    assert (error.rule, error.class_name, result.ram_bytes) == ("no-room", "Case", 14_080)
    assert "microbit has 14,080 bytes" in error.message
    assert "--board" in str(error.remedy)


@pytest.mark.parametrize(
    ("verdict", "fault", "unproved", "on_host"),
    [
        ("accepted", None, 0, ["operand-type"]),
        ("accepted", None, 0, ["assumption"]),
        ("accepted", None, 0, ["unproved-interface"]),
        ("accepted", None, 1, []),
        ("rejected", "operand-type", 0, []),
    ],
)
def test_board_and_host_must_agree(
    verdict: str, fault: str | None, unproved: int, on_host: list[str]
) -> None:
    site = emulator.Fault(fault, 0, 0, 0) if fault else None
    run = emulator.Run(verdict, site, unproved, 0, 1, 1, 100, 100, 100)
    host = Outcome([Note(rule, 0, 0, 0) for rule in on_host], 1, 1)
    with pytest.raises(tools.DeviceError, match="disagree, so there is no verdict"):
        checking.require_agreement(run, host, "microbit")
