"""Running firmware in QEMU, and reading what it reports."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stackproof.device import tools
from stackproof.device.firmware import Firmware
from stackproof_checker import RULES

#: A micro:bit's flash. QEMU's is enlarged for a suite that does not fit.
MICROBIT_FLASH = 256 * 1024

_SHIFT = 8  # Each instruction takes 2**_SHIFT ns of emulated time: at least four SysTick ticks.
_SYSTICK_PERIOD = 1 << 24
_NOWHERE = 0xFFFF
_VERDICTS = {0: "accepted", 1: "rejected", 3: "conditional"}
_WORDS_OF_LINE = {"clock": 5, "stack": 1, "site": 4, "verdict": 5, "work": 1}
_LINE = re.compile(r"^([a-z]+)((?: [0-9a-f]{8})*)$", re.MULTILINE)


@dataclass(frozen=True)
class Fault:
    """The first rule that a suite breaks, and where."""

    rule: str
    class_index: int | None
    method_index: int | None
    pc: int | None


@dataclass(frozen=True)
class Run:
    """What the checker returned on the board, and what that cost."""

    verdict: str
    fault: Fault | None
    unproved: int
    assumptions: int
    methods: int
    code_bytes: int
    ram_bytes: int
    stack_bytes: int
    instructions: int


def needs_larger_flash(firmware: Firmware, image: bytes) -> bool:
    """Whether the image is more than the real board could hold."""
    return firmware.board == "microbit" and firmware.input_start + len(image) > MICROBIT_FLASH


def run(
    firmware: Firmware, image: bytes, timeout: float | None = None, extra: Sequence[str] = ()
) -> Run:
    """Check the suite in `image` on the firmware's board. `extra` goes to QEMU."""
    if len(image) > firmware.input_bytes:
        raise tools.DeviceError(
            f"the suite takes {len(image):,} bytes, and {firmware.board} holds at most"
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
        size = 1 << (firmware.input_start + len(image)).bit_length()
        arguments += ["-global", f"nrf51-soc.flash-size={size}"]
    if timeout is None:
        timeout = 30 + len(image) // 20_000
    with tools.scratch({"firmware.elf": firmware.elf, "suite.bin": image}) as folder:
        return _parse(tools.run(tools.EMULATOR, arguments, folder, timeout), firmware.board)


def _parse(output: str, board: str) -> Run:
    lines = {tag: [int(word, 16) for word in rest.split()] for tag, rest in _LINE.findall(output)}
    if "overflow" in lines:
        raise _failure(f"the checker's stack overflowed on {board}")
    if lines.get("fault"):
        raise _failure(f"{board} took a hard fault at address {lines['fault'][0]:#x}")
    if any(len(lines.get(tag, ())) != count for tag, count in _WORDS_OF_LINE.items()):
        raise _failure(f"{tools.EMULATOR} stopped before the firmware had reported")
    rule, *site = lines["site"]
    verdict, unproved, assumptions, methods, code_bytes = lines["verdict"]
    if verdict not in _VERDICTS or rule >= len(RULES):
        raise _failure(f"the firmware on {board} reported an unknown verdict or rule")
    class_index, method_index, pc = (None if part == _NOWHERE else part for part in site)
    return Run(
        verdict=_VERDICTS[verdict],
        fault=Fault(RULES[rule], class_index, method_index, pc) if rule else None,
        unproved=unproved,
        assumptions=assumptions,
        methods=methods,
        code_bytes=code_bytes,
        ram_bytes=lines["work"][0],
        stack_bytes=lines["stack"][0],
        instructions=_instructions(*lines["clock"]),
    )


def _instructions(ticks: int, empty_ticks: int, hertz: int, slow: int, slow_hertz: int) -> int:
    """From the clocks (see firmware/meter.c). The empty call is itself one instruction."""
    wraps = round((slow * hertz / slow_hertz - ticks) / _SYSTICK_PERIOD)
    elapsed = ticks + wraps * _SYSTICK_PERIOD - empty_ticks
    return round(elapsed * 10**9 / (hertz << _SHIFT)) + 1


def _failure(cause: str) -> tools.DeviceError:
    return tools.DeviceError(
        f"{cause}, so there is no verdict; `stackproof check` runs the same checker on the host"
    )
