"""Proves with Frama-C that the functions in contracts.acsl stay in bounds and do not overflow."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from assurance import native
from assurance.finding import Finding

CONTRACTS = Path(__file__).with_name("contracts.acsl")

# Frama-C has no Arm model; x86_32 has the same sizes of integers and pointers. The casts that the
# memory model must allow are between words and structures of words.
_OPTIONS = ("-machdep", "x86_32", "-wp", "-wp-rte", "-wp-model", "Typed+cast", "-wp-par", "1")
_QUIET = ("-rte-verbose", "0", "-wp-warn-key", "pedantic-assigns=inactive")
_PROVERS = ("-wp-prover", "cvc4", "-wp-auto", "wp:bitshift,wp:bitrange", "-wp-timeout", "60")
# The proof must fail once the one bounded reader is off by one.
_READER, _BOUND, _WRONG_BOUND = "next_inline", "count <= (size_t)(", "count <= 1 + (size_t)("


def annotate(sources: Path) -> list[str]:
    """Puts the contracts into a copy of the checker. Gives the functions to prove."""
    files = {path: path.read_text() for path in sorted(sources.glob("*.[ch]"))}
    proved = []
    for block in CONTRACTS.read_text().split("\n== ")[1:]:
        heading, _, body = block.partition("\n")
        kind, *words = heading.split()
        if kind == "loop":
            places = [_loop(files, words[0], int(number)) for number in reversed(words[1:])]
        else:
            places = [_definition(files, name) for name in reversed(words)]
        for path, at in places:
            files[path] = f"{files[path][:at]}/*@ {body}*/\n{files[path][at:]}"
        proved += words if kind == "prove" else []
    for path, text in files.items():
        path.write_text(text)
    return proved


def _definition(files: dict[Path, str], function: str) -> tuple[Path, int]:
    for path, text in files.items():
        found = re.search(rf"^static [^(;=]*\b{function}\(", text, re.MULTILINE)
        if found:
            return path, found.start()
    raise Finding(f"{CONTRACTS.name} names {function}, which the checker no longer has")


def _loop(files: dict[Path, str], function: str, number: int) -> tuple[Path, int]:
    path, start = _definition(files, function)
    end = files[path].index("\n}\n", start)
    loops = list(re.compile(r"^ +(for|while|do) ", re.MULTILINE).finditer(files[path], start, end))
    if number > len(loops):
        raise Finding(f"{CONTRACTS.name} names a loop that {function} no longer has")
    return path, loops[number - 1].start()


def prove(sources: Path, only: Sequence[str] = ()) -> tuple[list[str], int]:
    """The functions and the count of goals. Raises Finding unless every goal is proved."""
    functions = [name for name in annotate(sources) if name in only or not only]
    environment = {**os.environ, "WHY3CONFIG": str(sources / "why3.conf")}
    subprocess.run(["why3", "config", "detect"], env=environment, capture_output=True, check=True)
    command = ["frama-c", "-cpp-extra-args=" + " ".join(native.defines("all"))]
    done = subprocess.run(
        [
            *command,
            sources / "stackproof.c",
            *_OPTIONS,
            *_PROVERS,
            *_QUIET,
            "-wp-fct",
            ",".join(functions),
        ],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    summary = re.search(r"Proved goals: +(\d+) / (\d+)", done.stdout)
    if done.returncode or not summary or summary[1] != summary[2]:
        log = (done.stdout + done.stderr).splitlines()
        raise Finding("\n".join(line for line in log if ": Valid" not in line))
    return functions, int(summary[1])


def _notices_a_planted_fault() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        sources = native.copy_checker(Path(folder))
        path = sources / "input.h"
        path.write_text(path.read_text().replace(_BOUND, _WRONG_BOUND))
        try:
            prove(sources, [_READER])
        except Finding as finding:
            return f"{_READER}_ensures" in str(finding)
    return False


def report(only: Sequence[str] = ()) -> None:
    with tempfile.TemporaryDirectory() as folder:
        functions, goals = prove(native.copy_checker(Path(folder)), only)
    print(f"all {goals} goals proved in {len(functions)} functions: {', '.join(functions)}")
    if not _notices_a_planted_fault():
        raise Finding(f"the proof did not notice a wrong bound in {_READER}")
    print(f"with a wrong bound in {_READER}, the proof fails")
