"""Compiles the C harnesses with several builds of the checker in one program."""

from __future__ import annotations

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CHECKER = ROOT / "checker_c"
HARNESS = ROOT / "assurance" / "harness"
OUTPUT = ROOT / "build" / "assurance"

_FORMATS = ("STACKMAP", "MODERN", "SPARSE", "COMPACT")
# The options of each build, in the order of trial.h.
BUILDS = {
    "host": (*_FORMATS, "MEMORY", "NOTES", "INDEXER"),
    "all": (*_FORMATS, "MEMORY"),
    "stackmap": ("STACKMAP",),
    "table": ("MODERN",),
    "sparse": ("SPARSE",),
    "compact": ("COMPACT",),
}

ADDRESS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
MEMORY = ("-fsanitize=memory",)


def defines(build: str) -> list[str]:
    return [f"-DSTACKPROOF_{option}={int(option in BUILDS[build])}" for option in BUILDS["host"]]


def copy_checker(folder: Path) -> Path:
    """A copy of the checker's sources in the folder, which the caller may change."""
    return Path(shutil.copytree(CHECKER, folder / CHECKER.name))


def compile_harness(main: str, flags: Sequence[str], checker: Path = CHECKER) -> Path:
    """The program of harness/MAIN.c. It is compiled once for each state of the sources."""
    digest = hashlib.sha256(" ".join(flags).encode())
    for path in sorted([*checker.glob("*.[ch]"), *HARNESS.glob("*.[ch]")]):
        digest.update(path.read_bytes())
    program = OUTPUT / f"{main}-{digest.hexdigest()[:12]}"
    if program.exists():
        return program
    OUTPUT.mkdir(parents=True, exist_ok=True)
    clang = ["clang", "-std=c99", "-g", f"-I{checker}", *flags]
    with tempfile.TemporaryDirectory(dir=OUTPUT) as folder:
        objects = [Path(folder, f"{build}.o") for build in BUILDS]
        for made in objects:
            options = [*defines(made.stem), f"-Dstackproof_check=check_{made.stem}"]
            _run([*clang, *options, "-c", checker / "stackproof.c", "-o", made])
        linked = Path(folder, main)
        _run([*clang, HARNESS / f"{main}.c", HARNESS / "trial.c", *objects, "-o", linked])
        linked.replace(program)
    return program


def _run(command: Sequence[str | Path]) -> None:
    subprocess.run(command, check=True)
