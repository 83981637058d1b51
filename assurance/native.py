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
    """The program of harness/MAIN.c."""
    clang = ["clang", "-std=c99", "-g", *flags]
    objects = [
        _make(
            f"{build}.o",
            [*clang, *defines(build), f"-Dstackproof_check=check_{build}", "-c"],
            [checker / "stackproof.c"],
            sorted(checker.glob("*.h")),
        )
        for build in BUILDS
    ]
    sources = [HARNESS / f"{main}.c", HARNESS / "trial.c", *objects]
    return _make(main, [*clang, f"-I{CHECKER}"], sources, [HARNESS / "trial.h"])


def _make(name: str, command: Sequence[str], sources: list[Path], headers: list[Path]) -> Path:
    """Runs a compiler once for each state of its inputs."""
    digest = hashlib.sha256(" ".join(command).encode())
    for path in [*sources, *headers]:
        digest.update(path.read_bytes())
    made = OUTPUT / f"{digest.hexdigest()[:12]}-{name}"
    if not made.exists():
        OUTPUT.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=OUTPUT) as folder:
            subprocess.run([*command, *sources, "-o", Path(folder, name)], check=True)
            Path(folder, name).replace(made)
    return made
