"""A libFuzzer run for each parser, from a fresh corpus of the project's own cases."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from assurance import native
from assurance.finding import Finding
from assurance.seeds import Seed
from assurance.trials import Trial, trials_of, write_trials

# The percentage of all runs that each target gets.
SHARES = {
    "class": 30,
    "code": 10,
    "stackmap": 8,
    "table": 8,
    "sparse": 8,
    "compact": 12,
    "index": 18,
    "platform": 6,
}
_WAYS = 5  # As in trial.h.
# Tracing comparisons costs several times the speed, and the seeds already hold every magic value.
FLAGS = (
    *native.ADDRESS,
    "-fsanitize=fuzzer-no-link",
    "-fno-sanitize-coverage=trace-cmp,stack-depth",
)


class Fuzzed(NamedTuple):
    runs: int
    seed_edges: int
    edges: int


def fuzz(program: Path, trials: Sequence[Trial], runs: int, random_seed: int = 1) -> Fuzzed:
    """Raises Finding, and leaves the input in build/assurance, if the checker breaks a promise."""
    name = f"fuzz-{trials[0].parser}"
    file = write_trials(native.OUTPUT / f"{name}.trials", trials)
    with tempfile.TemporaryDirectory() as corpus:
        for number, trial in enumerate(trials):
            header = number.to_bytes(2, "big") + bytes([number % _WAYS])
            Path(corpus, str(number)).write_bytes(header + trial.content)
        longest = max(len(trial.content) for trial in trials)
        options = [f"-runs={runs}", f"-seed={random_seed}", f"-max_len={longest + 64}"]
        options += [
            "-timeout=20",
            "-reload=0",
            "-entropic=0",
            f"-artifact_prefix={native.OUTPUT / name}-",
        ]
        done = subprocess.run(
            [program, *options, corpus],
            env={**os.environ, "TRIALS": str(file), "ASAN_OPTIONS": "malloc_context_size=0"},
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
    if done.returncode:
        log = [line for line in done.stderr.splitlines() if not re.match(r"#\d|\tNEW_FUNC", line)]
        raise Finding("\n".join([*log, f"To see it again: TRIALS={file} {program} INPUT"]))
    (_, first), (ran, last) = re.findall(r"#(\d+)\s+(?:INITED|DONE)\s+cov: (\d+)", done.stderr)
    return Fuzzed(int(ran), int(first), int(last))


def report(seeds: Sequence[Seed], runs: int, targets: Sequence[str], random_seed: int) -> None:
    program = native.compile_harness("fuzz", ["-O1", *FLAGS])
    trials = trials_of(seeds)
    shares = {target: SHARES[target] for target in targets or SHARES}

    def run(target: str) -> int:
        own = [trial for trial in trials if trial.parser == target]
        ran, first, last = fuzz(program, own, -(-runs * shares[target] // whole), random_seed)
        print(
            f"{target:9}{len(own):6,} seeds{ran:12,} runs, edges {first:,} to {last:,}", flush=True
        )
        return ran

    whole = sum(shares.values())
    with ThreadPoolExecutor(os.cpu_count()) as workers:
        print(f"{sum(workers.map(run, shares)):,} runs, no finding")
