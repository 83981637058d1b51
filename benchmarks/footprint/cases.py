"""Does a board give each conformance case the host's verdict, with an index and without one?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from devtools.footprint.figures import Figures
from devtools.footprint.inputs import M0, M3
from stackproof.device import checking as device
from stackproof.device import firmware
from stackproof.device.boards import HOST_INDEX, NO_INDEX
from stackproof.options import Options
from stackproof.pipeline import checking as host
from stackproof.pipeline.preverifying import preverify

_FORMATS = ("stackmap", "compact", "oncard")


def _forms(case: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """The case as it is written, and with each certificate of ours if it can have one."""
    yield "as written", case
    for form in _FORMATS:
        output = scratch / form
        if preverify(str(case), str(output), Options(format=form)).verdict != "rejected":
            yield form, output


def _on_board(path: Path, index: str) -> device.DeviceResult:
    """On the micro:bit, which faults on an unaligned access, unless its RAM is too small."""
    result = device.check(str(path), Options(), M0, index=index)
    if any(finding.rule == "no-room" for finding in result.findings):
        return device.check(str(path), Options(), M3, index=index)
    return result


def measure(folder: Path) -> Figures:
    figures = Figures("cases", firmware.compiler_version())
    counts: dict[str, Counter[str]] = {}
    for case in sorted([*folder.glob("infer/*/"), *folder.glob("check/*/cldc/")]):
        with TemporaryDirectory() as scratch:
            for form, path in _forms(case, Path(scratch)):
                expected = host.check(str(path), Options())
                counts.setdefault(form, Counter())[expected.verdict] += 1
                for index in (NO_INDEX,) if form == "oncard" else (NO_INDEX, HOST_INDEX):
                    found = _on_board(path, index)
                    if (found.verdict, found.proved) != (expected.verdict, expected.proved):
                        figures.misses.append(f"{case}, {form}, --index {index}: {found}")
    figures.table(
        ("Cases", "Accepted", "Conditional", "Rejected"),
        [(form, n["accepted"], n["conditional"], n["rejected"]) for form, n in counts.items()],
    )
    return figures
