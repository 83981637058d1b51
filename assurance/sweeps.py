"""Every truncation of an input, size of each buffer, and interruption, under sanitizers."""

from __future__ import annotations

import platform
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from assurance import fuzzing, native
from assurance.finding import Finding
from assurance.seeds import Seed
from assurance.trials import trials_of, write_trials

VARIANTS: dict[str, tuple[str, ...]] = {
    "ASan and UBSan": ("-O1", *fuzzing.FLAGS),  # So that the fuzzer's objects serve again.
    "MSan": ("-O1", *native.MEMORY),
}
if platform.machine() == "x86_64":
    VARIANTS["ASan and UBSan, 32 bits"] = ("-Os", "-m32", "-funsigned-char", *native.ADDRESS)


class Swept(NamedTuple):
    """How many inputs were tried."""

    cuts: int
    scan_sizes: int
    work_sizes: int
    index_sizes: int
    interruptions: int


def sweep(seeds: Sequence[Seed], flags: Sequence[str], checker: Path = native.CHECKER) -> Swept:
    """Raises Finding if a sanitizer or the harness objects."""
    program = native.compile_harness("sweep", flags, checker)
    with tempfile.TemporaryDirectory() as folder:
        trials = write_trials(Path(folder, "trials"), trials_of(seeds))
        done = subprocess.run([program, trials], capture_output=True, text=True, check=False)
    if done.returncode:
        raise Finding(done.stderr)
    return Swept(*map(int, done.stdout.split()))


def report(seeds: Sequence[Seed]) -> None:
    for name, flags in VARIANTS.items():
        swept = sweep(seeds, flags)
        print(
            f"{name}: {len(seeds):,} suites, {swept.cuts:,} truncations, "
            f"{swept.scan_sizes:,} work areas scanning and {swept.work_sizes:,} with an index, "
            f"{swept.index_sizes:,} index buffers, {swept.interruptions:,} interruptions, "
            "no finding",
            flush=True,
        )
