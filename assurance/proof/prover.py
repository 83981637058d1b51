"""Proves with Frama-C that the smallest device build stays in bounds, as far as contracts/ goes."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from assurance import native
from assurance.finding import Finding
from assurance.proof.annotate import annotate

BUILD = "stackmap"

# Frama-C has no Arm model; x86_32 has the same sizes of integers and pointers. The casts that the
# memory model must allow are those of the work area's words.
_KERNEL = ("-machdep", "x86_32", "-kernel-warn-key", "inline=inactive", "-rte-verbose", "0")
_MODEL = ("-wp", "-wp-rte", "-wp-model", "Typed+cast", "-wp-no-pruning")
_QUIET = ("-wp-warn-key", "pedantic-assigns=inactive", "-wp-no-warn-memory-model")
_PROVER = ("-wp-prover", "cvc4", "-wp-par", "2", "-wp-cache", "update")
# A goal that takes more of the prover's steps is split. Steps do not depend on the machine.
_EFFORT = ("-wp-steps", "100000", "-wp-auto", "wp:split", "-wp-auto-depth", "2")
_SECONDS_FOR_A_GOAL = 60


class PlantedFault(NamedTuple):
    function: str
    right: str
    wrong: str


# The proof must fail with each of these.
PLANTED_FAULTS = (
    PlantedFault("next_inline", "count <= (size_t)(in->end", "count <= 1 + (size_t)(in->end"),
    PlantedFault("pop", "top > m->stack,", "top >= m->stack,"),
    PlantedFault("end_pool", "interfaces <= size &&", "interfaces <= size + 1 &&"),
)


def prove(sources: Path, only: Sequence[str] = ()) -> int:
    """Annotates a copy of the checker, and gives the count of goals. Each must be proved."""
    kinds = annotate(sources)
    cache = native.OUTPUT / "proof-cache"
    cache.mkdir(parents=True, exist_ok=True)
    environment = {**os.environ, "WHY3CONFIG": str(sources / "why3.conf")}
    subprocess.run(["why3", "config", "detect"], env=environment, capture_output=True, check=True)
    command = ["frama-c", "-cpp-extra-args=" + " ".join(native.defines(BUILD)), *_KERNEL]
    command += [str(sources / "stackproof.c"), "-inline-calls", ",".join(kinds["inline"])]
    command += [*_MODEL, *_QUIET, *_PROVER, *_EFFORT, "-wp-cache-dir", str(cache)]
    command += [
        "-wp-timeout",
        str(_SECONDS_FOR_A_GOAL),
        "-wp-fct",
        ",".join(only or kinds["prove"]),
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    summary = re.search(r"Proved goals: +(\d+) / (\d+)", done.stdout)
    if done.returncode or not summary or summary[1] != summary[2]:
        log = (done.stdout + done.stderr).splitlines()
        raise Finding("\n".join(line for line in log if ": Valid" not in line))
    return int(summary[1])


def plant(sources: Path, fault: PlantedFault) -> None:
    (path,) = (each for each in sources.glob("*.h") if fault.right in each.read_text())
    path.write_text(path.read_text().replace(fault.right, fault.wrong))


def _notices(fault: PlantedFault) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        sources = native.copy_checker(Path(folder))
        plant(sources, fault)
        try:
            prove(sources, [fault.function])
        except Finding as finding:
            return f"Goal typed_cast_{fault.function}_" in str(finding)
    return False


def functions_of_build() -> set[str]:
    """All that the build can reach, with nothing inlined."""
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder, "checker.o")
        flags = [*native.defines(BUILD), "-O0", "-ftoplevel-reorder", "-Dalways_inline=unused"]
        subprocess.run(
            ["gcc", *flags, "-c", native.CHECKER / "stackproof.c", "-o", made], check=True
        )
        symbols = subprocess.run(["nm", made], capture_output=True, text=True, check=True).stdout
    return set(re.findall(r"(?m) [tT] (\w+)$", symbols))


def _show_extent() -> None:
    with tempfile.TemporaryDirectory() as folder:
        kinds = annotate(native.copy_checker(Path(folder)))
    built = functions_of_build()
    groups = {
        "proved against a contract": built.intersection(kinds["prove"]),
        "proved within their proved callers": built.intersection(kinds["inline"]),
        "assumed to keep a contract": built.intersection(kinds["assume"]),
        "without a contract": built.difference(*kinds.values()),
    }
    for title, names in groups.items():
        line = f"{len(names)} of {len(built)} functions {title}: {', '.join(sorted(names))}"
        print(textwrap.fill(line, 100, subsequent_indent="    "))


def report(only: Sequence[str] = ()) -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(f"all {prove(native.copy_checker(Path(folder)), only):,} goals proved", flush=True)
    if only:
        return
    _show_extent()
    for fault in PLANTED_FAULTS:
        if not _notices(fault):
            raise Finding(f"the proof did not notice a wrong bound in {fault.function}")
        print(f"with a wrong bound in {fault.function}, the proof fails")
