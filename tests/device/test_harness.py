"""The firmware's measurements and traps, shown on a probe whose costs are known by hand."""

from __future__ import annotations

import struct
from enum import IntEnum
from functools import cache
from pathlib import Path

import pytest

from stackproof.device import emulator, firmware
from stackproof.device.boards import CORES
from stackproof.device.image import SuiteImage
from stackproof.device.tools import DeviceError


class Do(IntEnum):
    COUNT_DOWN = 0
    USE_STACK = 1
    READ_UNALIGNED = 2
    TRAP = 3
    SPIN = 4
    RESERVE_WORK = 5


@cache
def probe(board: str) -> firmware.Firmware:
    files = {
        name: data
        for name, data in firmware.sources().items()
        if not (name.startswith("checker_c/") and name.endswith(".c"))
    }
    files["checker_c/probe.c"] = Path(__file__).with_name("probe.c").read_bytes()
    return firmware.build(board, ["STACKMAP"], files, indexed=True)


def run(board: str, action: Do, n: int = 0, timeout: float | None = None) -> emulator.Run:
    built = probe(board)
    classes_at = built.input_start + 36
    suite = struct.pack("<9I2I", classes_at, 1, *[0] * 7, classes_at + 8, 5)
    data = suite + struct.pack(">BI", action, n)
    return emulator.run(built, SuiteImage(data, len(data)), timeout)


@pytest.mark.parametrize("board", CORES)
def test_instructions_are_exact_also_when_the_fine_clock_wraps(board: str) -> None:
    one, many = (run(board, Do.COUNT_DOWN, n).instructions for n in (1, 7_000_002))
    assert 3 < one < 70
    assert many - one == 2 * 7_000_001


def test_stack_is_exact() -> None:
    one, many = (run("microbit", Do.USE_STACK, n).stack_bytes for n in (1, 301))
    assert 4 <= one <= 52
    assert many - one == 1200


@pytest.mark.parametrize(("reserved", "ram"), [(0, 4), (4, 4), (5, 8), (9_001, 9_004)])
def test_ram_counts_what_is_reserved_but_never_written(reserved: int, ram: int) -> None:
    assert run("microbit", Do.RESERVE_WORK, reserved).ram_bytes == ram


def test_microbit_has_no_more_than_its_16_kb() -> None:
    done = run("microbit", Do.RESERVE_WORK, 16 * 1024)
    assert (done.verdict, done.fault and done.fault.rule) == ("rejected", "no-room")


@pytest.mark.parametrize("board", ["microbit", "mps2-an385"])
def test_stack_overflow_is_an_error(board: str) -> None:
    with pytest.raises(DeviceError, match=f"stack overflowed on {board}, so there is no verdict"):
        run(board, Do.USE_STACK, 1000)


def test_microbit_catches_an_unaligned_access() -> None:
    assert run("microbit", Do.READ_UNALIGNED, 4).verdict == "accepted"
    with pytest.raises(DeviceError, match=r"hard fault at address 0x\w+, so there is no verdict"):
        run("microbit", Do.READ_UNALIGNED, 2)


@pytest.mark.parametrize("board", CORES)
def test_fault_is_an_error(board: str) -> None:
    with pytest.raises(DeviceError, match=f"{board} took a hard fault"):
        run(board, Do.TRAP)


def test_hang_is_an_error() -> None:
    with pytest.raises(DeviceError, match=r"hung and was stopped after 0\.3 s"):
        run("microbit", Do.SPIN, timeout=0.3)


def test_image_beyond_the_board_is_refused_before_it_is_loaded() -> None:
    built = probe("microbit")
    with pytest.raises(DeviceError, match="microbit holds at most 16,777,216"):
        emulator.run(built, SuiteImage(b"", built.input_bytes + 1))
