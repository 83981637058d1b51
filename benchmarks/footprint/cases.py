"""Does a board give each conformance case the host's verdict, with an index and without one?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from devtools.footprint import inputs
from devtools.footprint.figures import Figures
from devtools.footprint.inputs import BUILDS, M0, M3, Input, firmware_for
from stackproof.device import firmware, tools
from stackproof.device.checking import require_agreement
from stackproof.device.emulator import Run

_FORMATS = ("stackmap", "compact", "oncard")


def _forms(case: Path) -> Iterator[tuple[str, Input]]:
    """The case as it is written, and in each format of ours if it can be preverified."""
    yield "as written", inputs.as_it_is(case)
    for form in _FORMATS:
        with TemporaryDirectory() as scratch:
            suite = inputs.certified(case, BUILDS[form], Path(scratch))
        if suite is not None:
            yield form, suite


def _on_board(suite: Input, indexed: bool) -> Run:
    """On the micro:bit, which faults on an unaligned access, unless its RAM is too small."""
    run = suite.run(firmware_for(M0, suite.options, indexed))
    return suite.run(firmware_for(M3, suite.options, indexed)) if run.has_no_room else run


def measure(folder: Path) -> Figures:
    figures = Figures("cases", firmware.compiler_version())
    counts: dict[tuple[str, str], Counter[str]] = {}
    for case in sorted([*folder.glob("infer/*/"), *folder.glob("check/*/cldc/")]):
        for form, suite in _forms(case):
            for index in ("none",) if form == "oncard" else ("none", "host"):
                run = _on_board(suite, indexed=index == "host")
                counts.setdefault((form, index), Counter())[run.verdict] += 1
                try:
                    require_agreement(run, suite.on_host(), "the board")
                except tools.DeviceError as error:
                    figures.misses.append(f"{case}, {form}, --index {index}: {error}")
    figures.table(
        ("Cases", "Index", "Accepted", "Conditional", "Rejected"),
        [(*key, n["accepted"], n["conditional"], n["rejected"]) for key, n in counts.items()],
    )
    return figures
