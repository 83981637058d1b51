"""Where the firmware's instructions and flash go, by source function or line."""

from __future__ import annotations

import io
import re
import subprocess
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from elftools.elf.elffile import ELFFile

from devtools.footprint.listing import binutil
from stackproof.device import emulator, tools
from stackproof.device.firmware import Firmware
from stackproof.device.image import SuiteImage

PARTS = ("checker", "installer")


def own_addresses(firmware: Firmware, parts: Sequence[str] = PARTS) -> list[int]:
    """The address of every halfword of these parts of the firmware."""
    return [
        section["sh_addr"] + offset
        for section in ELFFile(io.BytesIO(firmware.elf)).iter_sections()
        if section.name.removeprefix(".") in parts
        for offset in range(0, section["sh_size"], 2)
    ]


def count(
    firmware: Firmware, images: Iterable[SuiteImage]
) -> tuple[Counter[int], list[emulator.Run]]:
    """How often each of their instructions runs, over these suites."""
    inside = set(own_addresses(firmware))
    symbols = [line.split() for line in binutil("nm", firmware).splitlines()]
    stop = next(address for address, _, name in symbols if name == "meter_report")
    counts: Counter[int] = Counter()
    runs = []
    with tools.scratch({}) as folder:
        plugin = f"{_build_plugin(folder)},out={folder / 'counts'},stop=0x{stop}"
        for image in images:
            runs.append(emulator.run(firmware, image, extra=["-plugin", plugin]))
            for line in (folder / "counts").read_text().splitlines():
                address, times = map(int, line.split())
                if address in inside:
                    counts[address] += times
    return counts, runs


def _build_plugin(folder: Path) -> Path:
    major = int(re.findall(r"\d+", tools.run(tools.EMULATOR, ["--version"], folder))[0])
    version = f"-DPLUGIN_VERSION={1 if major < 9 else 2}"
    source, plugin = Path(__file__).with_name("blocks.c"), folder / "blocks.so"
    subprocess.run(["gcc", "-O2", "-shared", "-fPIC", version, source, "-o", plugin], check=True)
    return plugin


def places(firmware: Firmware, part: str, by: str) -> dict[int, str]:
    """Each address's `function` (inlined ones too), `line`, or `symbol` (after inlining)."""
    addresses = own_addresses(firmware, [part])
    asked = "".join(f"{address:#x}\n" for address in addresses)
    answers = binutil("addr2line", firmware, "-afis", "-e", stdin=asked)
    found = {}
    for address, answer in zip(addresses, re.split(r"(?m)^0x\w+\n", answers)[1:], strict=True):
        lines = answer.splitlines()
        line = f"{lines[1].split()[0]} {lines[0]}"
        place = {"function": lines[0], "line": line, "symbol": lines[-2]}[by]
        found[address] = "(tables and libgcc)" if lines[1].endswith((":?", ":0")) else place
    return found
