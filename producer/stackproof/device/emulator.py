"""Running firmware in QEMU, and reading what it reports."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stackproof.device import tools
from stackproof.device.boards import MICROBIT_FLASH
from stackproof.device.firmware import Firmware
from stackproof.device.image import SuiteImage
from stackproof_checker import RULES

_SHIFT = 8  # Each instruction takes 2**_SHIFT ns of emulated time: at least four SysTick ticks.
_SYSTICK_PERIOD = 1 << 24
_NOWHERE = 0xFFFF
_VERDICTS = {0: "accepted", 1: "rejected", 3: "conditional"}
_LINE = re.compile(r"^([a-z]+)((?: [0-9a-f]{8})*)$", re.MULTILINE)
# The words that each line of a report has, and the further lines of the installer's report.
_LINES = {"rates": 2, "check": 4, "site": 4, "verdict": 5, "ram": 1}
_INSTALLER_LINES = {"unpack": 4, "store": 2, "pace": 4}
# The values of store_status and of a store's mark, from firmware/installer/store.h.
_JAR_FAULTS = {
    1: None,
    2: "its directory is damaged, or has an entry that Java cannot read",
    3: "a class does not inflate to the size and CRC that the directory gives",
    4: "its classes do not fit into flash",
}
_MARKS = (0x5350494E, 0x53505052)


@dataclass(frozen=True)
class Fault:
    """The first rule that a suite breaks, and where."""

    rule: str
    class_index: int | None
    method_index: int | None
    pc: int | None


@dataclass(frozen=True)
class Installation:
    """What the installer did around the check.

    `jar_fault` says why it could not unpack the jar; then there was no check. `longest_gap` is the
    most instructions between two `ticks`, if the request asked for them.
    """

    jar_fault: str | None = None
    installed: bool = False
    instructions: int = 0
    steps: int = 0
    ticks: int = 0
    longest_gap: int = 0


@dataclass(frozen=True)
class Run:
    """What the checker returned on the board, and what that cost.

    `instructions` are the checker's. RAM and stack are the peaks of installer and checker.
    """

    verdict: str
    fault: Fault | None
    unproved: int
    assumptions: int
    methods: int
    code_bytes: int
    ram_bytes: int
    stack_bytes: int
    instructions: int
    installation: Installation = Installation()

    @property
    def has_no_room(self) -> bool:
        return self.fault is not None and self.fault.rule == "no-room"


def needs_larger_flash(firmware: Firmware, image: SuiteImage) -> bool:
    """Whether the image, once installed, is more than the real board could hold."""
    return firmware.board == "microbit" and firmware.input_start + image.size > MICROBIT_FLASH


def run(
    firmware: Firmware, image: SuiteImage, timeout: float | None = None, extra: Sequence[str] = ()
) -> Run:
    """Check the suite in `image` on the firmware's board. `extra` goes to QEMU."""
    if image.size > firmware.input_bytes:
        raise tools.DeviceError(
            f"the suite takes {image.size:,} bytes, and {firmware.board} holds at most"
            f" {firmware.input_bytes:,}; use `stackproof check` on the host"
        )
    arguments = [
        *("-M", firmware.board, "-display", "none", "-monitor", "none", "-serial", "none"),
        *("-nic", "none", "-icount", f"shift={_SHIFT},sleep=off,align=off"),
        *("-chardev", "stdio,id=host"),
        *("-semihosting-config", "enable=on,target=native,chardev=host"),
        *("-kernel", "firmware.elf"),
        *("-device", f"loader,file=suite.bin,addr={firmware.input_start:#x},force-raw=on"),
        *extra,
    ]
    if needs_larger_flash(firmware, image):
        size = 1 << (firmware.input_start + image.size).bit_length()
        arguments += ["-global", f"nrf51-soc.flash-size={size}"]
    if timeout is None:
        timeout = 30 + image.size // 20_000
    with tools.scratch({"firmware.elf": firmware.elf, "suite.bin": image.data}) as folder:
        return _parse(tools.run(tools.EMULATOR, arguments, folder, timeout), firmware)


def _parse(output: str, firmware: Firmware) -> Run:
    board = firmware.board
    lines = {tag: [int(word, 16) for word in rest.split()] for tag, rest in _LINE.findall(output)}
    if "overflow" in lines:
        raise _failure(f"the checker's stack overflowed on {board}")
    if lines.get("fault"):
        raise _failure(f"{board} took a hard fault at address {lines['fault'][0]:#x}")
    expected = _LINES if firmware.indexed else _LINES | _INSTALLER_LINES
    if any(len(lines.get(tag, ())) != count for tag, count in expected.items()):
        raise _failure(f"{tools.EMULATOR} stopped before the firmware had reported")
    rule, *site = lines["site"]
    verdict, unproved, assumptions, methods, code_bytes = lines["verdict"]
    status = lines.get("store", [1])[0]
    if verdict not in _VERDICTS or rule >= len(RULES) or status not in _JAR_FAULTS:
        raise _failure(f"the firmware on {board} reported an unknown verdict or rule")
    class_index, method_index, pc = (None if part == _NOWHERE else part for part in site)
    return Run(
        verdict=_VERDICTS[verdict],
        fault=Fault(RULES[rule], class_index, method_index, pc) if rule else None,
        unproved=unproved,
        assumptions=assumptions,
        methods=methods,
        code_bytes=code_bytes,
        ram_bytes=lines["ram"][0],
        stack_bytes=max(lines[call][3] for call in ("unpack", "check") if call in lines),
        instructions=_instructions_of_call(lines, "check"),
        installation=Installation() if firmware.indexed else _installation(lines),
    )


def _installation(lines: dict[str, list[int]]) -> Installation:
    status, mark = lines["store"]
    steps, ticks, *gap = lines["pace"]
    return Installation(
        jar_fault=_JAR_FAULTS[status],
        installed=mark in _MARKS,
        instructions=_instructions_of_call(lines, "unpack"),
        steps=steps,
        ticks=ticks,
        longest_gap=_instructions(*gap, *lines["rates"]),
    )


def _instructions_of_call(lines: dict[str, list[int]], tag: str) -> int:
    """Measuring costs what the empty call shows, and that call is itself one instruction."""
    ticks, slow, empty_ticks, _ = lines[tag]
    return _instructions(ticks - empty_ticks, slow, *lines["rates"]) + 1


def _instructions(ticks: int, slow: int, hertz: int, slow_hertz: int) -> int:
    """From a span on the two clocks (see firmware/meter.c)."""
    wraps = round((slow * hertz / slow_hertz - ticks) / _SYSTICK_PERIOD)
    return round((ticks + wraps * _SYSTICK_PERIOD) * 10**9 / (hertz << _SHIFT))


def _failure(cause: str) -> tools.DeviceError:
    return tools.DeviceError(
        f"{cause}, so there is no verdict; `stackproof check` runs the same checker on the host"
    )
