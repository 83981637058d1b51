"""Compiles the C harnesses with several builds of the checker in one program."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CHECKER = ROOT / "checker_c"
HARNESS = ROOT / "assurance" / "harness"
OUTPUT = ROOT / "build" / "assurance"

_MAPS = ("STACKMAP", "MODERN", "SPARSE", "COMPACT")
_ON_DEVICE = ("SCANNING", "INDEXED", *_MAPS, "ONCARD", "MEMORY", "CALLBACKS")
# The options of each build, in the order of trial_file.c. The last five are the smallest ones.
BUILDS = {
    "host": (*_ON_DEVICE, "NOTES", "INDEXER", "SIZING", "FAST"),
    "all": _ON_DEVICE,
    "indexed": ("INDEXED", *_MAPS, "MEMORY"),
    "stackmap": ("SCANNING", "STACKMAP"),
    "table": ("SCANNING", "MODERN"),
    "sparse": ("SCANNING", "SPARSE"),
    "compact": ("SCANNING", "COMPACT"),
    "oncard": ("SCANNING", "ONCARD"),
}

ADDRESS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
MEMORY = ("-fsanitize=memory",)

# Names a changed build for host_library() to give instead.
LIBRARY_VARIABLE = "ASSURANCE_LIBRARY"

_BUILD = HARNESS / "build.c"
_UNTRACED = ("-fno-sanitize-coverage=inline-8bit-counters,indirect-calls,pc-table",)


def defines(build: str) -> list[str]:
    return [f"-DSTACKPROOF_{option}={int(option in BUILDS[build])}" for option in BUILDS["host"]]


def copy_checker(folder: Path) -> Path:
    """A copy of the checker's sources in the folder, which the caller may change."""
    return Path(shutil.copytree(CHECKER, folder / CHECKER.name))


def compile_harness(main: str, flags: Sequence[str], checker: Path = CHECKER) -> Path:
    """The program of harness/MAIN.c."""
    clang = ["clang", "-std=c99", "-gline-tables-only", *flags, f"-I{checker}"]
    headers = [*sorted(checker.glob("*.[ch]")), *sorted(HARNESS.glob("*.h"))]
    objects = [
        _make(f"{build}.o", [*clang, *defines(build), f"-DBUILD={build}", "-c"], [_BUILD], headers)
        for build in BUILDS
    ]
    sources = [HARNESS / f"{name}.c" for name in (main, "suite", "trial", "trial_file")]
    # The fuzzer should follow the checker's branches, and not those of the harness.
    driver = ["-fsanitize=fuzzer"] if main == "fuzz" else []
    return _make(main, [*clang, *driver, *_UNTRACED], [*sources, *objects], headers)


def host_library() -> Path:
    """The host's build as a shared library. Unlike the Python binding, it has every option."""
    if LIBRARY_VARIABLE in os.environ:
        return Path(os.environ[LIBRARY_VARIABLE])
    command = ["gcc", "-shared", "-fPIC", *defines("host")]
    return _make("host.so", command, [CHECKER / "stackproof.c"], sorted(CHECKER.glob("*.h")))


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
