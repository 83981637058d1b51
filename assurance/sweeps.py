"""Every truncation of an input, size of each buffer, and interruption, under sanitizers."""

from __future__ import annotations

import os
import platform
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from assurance import fuzzing, native
from assurance.finding import Finding
from assurance.seeds import Seed
from assurance.trials import Trial, trials_of, write_trials

VARIANTS: dict[str, tuple[str, ...]] = {
    "ASan and UBSan": ("-O1", *fuzzing.FLAGS),  # So that the fuzzer's objects serve again.
    "MSan": ("-O1", *native.MEMORY),
}
if platform.machine() == "x86_64":
    VARIANTS["ASan and UBSan, 32 bits"] = ("-Os", "-m32", "-funsigned-char", *native.ADDRESS)

# Suites for one process. ASan keeps freed memory for blocks of the same size, so one process that
# tried every size for all the suites would fill a 32-bit address space.
_BATCH = 64


class Swept(NamedTuple):
    """How many inputs were tried."""

    suites: int
    cuts: int
    scan_sizes: int
    work_sizes: int
    index_sizes: int
    interruptions: int


def sweep(seeds: Sequence[Seed], flags: Sequence[str], checker: Path = native.CHECKER) -> Swept:
    """Raises Finding if a sanitizer or the harness objects."""
    program = native.compile_harness("sweep", flags, checker)
    batches: dict[int, list[Trial]] = {}
    places = {seed: place for place, seed in enumerate(seeds)}
    for trial in trials_of(seeds):
        batches.setdefault(places[trial.seed] // _BATCH, []).append(trial)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        files = [write_trials(Path(folder, str(n)), trials) for n, trials in batches.items()]
        counts = list(pool.map(partial(_sweep_batch, program), files))
    return Swept(*map(sum, zip(*counts, strict=True)))


def _sweep_batch(program: Path, trials: Path) -> list[int]:
    done = subprocess.run([program, trials], capture_output=True, text=True, check=False)
    if done.returncode:
        raise Finding(done.stderr)
    return [int(count) for count in done.stdout.split()]


def report(seeds: Sequence[Seed]) -> None:
    for name, flags in VARIANTS.items():
        swept = sweep(seeds, flags)
        print(
            f"{name}: {swept.suites:,} distinct suites, {swept.cuts:,} truncations, "
            f"{swept.scan_sizes:,} work areas scanning and {swept.work_sizes:,} with an index, "
            f"{swept.index_sizes:,} index buffers, {swept.interruptions:,} interruptions, "
            "no finding",
            flush=True,
        )
