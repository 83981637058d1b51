"""The share of the checker's branches that its tests take, by gcov, with every option built in."""

from __future__ import annotations

import ctypes
import json
import subprocess
import tempfile
from pathlib import Path

from assurance import native
from assurance.adequacy import binding
from assurance.adequacy.sites import without_impossible_branches
from assurance.finding import Finding

LEAST_PERCENT = 98

# Inlining would count a function's branches once for each caller.
_FLAGS = ("-O0", "--coverage", "-Dalways_inline=unused")
_DUMP = "void __gcov_dump(void); void dump_coverage(void) { __gcov_dump(); }\n"


def _branches(folder: Path) -> dict[tuple[str, int], list[int]]:
    """How often each way out of each condition was taken, by file and line."""
    command = ["gcov", "--branch-probabilities", "--json-format", "--stdout", "stackproof.o"]
    data = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
    return {
        (Path(file["file"]).name, line["line_number"]): [way["count"] for way in line["branches"]]
        for file in data["files"]
        for line in file["lines"]
    }


def report() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sources = native.copy_checker(folder)
        for path in sources.glob("*.h"):
            path.write_text(without_impossible_branches(path.read_text()))
        with (sources / "stackproof.c").open("a") as unit:
            unit.write(_DUMP)
        module = binding.install(folder, sources, _FLAGS)
        with binding.after_tests():
            ctypes.CDLL(str(module)).dump_coverage()
            _judge(_branches(folder), sources)


def _judge(branches: dict[tuple[str, int], list[int]], sources: Path) -> None:
    for (file, line), counts in sorted(branches.items()):
        if 0 in counts:
            text = (sources / file).read_text().splitlines()[line - 1].strip()
            print(f"{file}:{line}: {counts.count(0)} of {len(counts)} not taken: {text}")
    counts = [count for each in branches.values() for count in each]
    taken = len(counts) - counts.count(0)
    print(f"{taken:,} of {len(counts):,} branches taken: {taken / len(counts):.1%}")
    if 100 * taken < LEAST_PERCENT * len(counts):
        raise Finding(f"branch coverage is below {LEAST_PERCENT}%")
