"""Having SPIN search systems. Only a finished search with no error counts as safe."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from stackproof.errors import UsageError
from stackproof.model import promela
from stackproof.model.limits import BUILD_SECONDS, SpinLimits
from stackproof.model.semantics import Doubt, Outcome, replay
from stackproof.model.system import System

_TOOLS = ("spin", "gcc")
_MODEL = "model.pml"
_VERIFIER = "./pan"
#: SPIN's own optimisations find nothing inside a `d_step`, and take quadratic time.
_GENERATE = ("spin", "-o1", "-o2", "-o3", "-a", _MODEL)
#: Breadth first, so that paths are short; unoptimised, as compiling takes longer than searching.
_COMPILE = ("gcc", "-O0", "-w", "-DBFS", "-DSAFETY", "-DNOREDUCE", "-DNOBOUNDCHECK")


class SpinError(UsageError):
    """SPIN or the compiler did not do its job. This is never a verdict."""


def _require_tools() -> None:
    for tool in _TOOLS:
        if shutil.which(tool) is None:
            raise SpinError(
                f"{tool} is not on PATH, and --run needs it; install it"
                f" (on Debian and Ubuntu: apt install {' '.join(_TOOLS)})"
            )


def search(systems: Sequence[System], limits: SpinLimits) -> Iterator[Outcome]:
    """Build one verifier, and run it on each system."""
    if not systems:
        return
    _require_tools()
    try:
        with TemporaryDirectory(prefix="stackproof-") as name:
            is_built = _build(systems, limits, Path(name))
            for number, system in enumerate(systems):
                if is_built:
                    yield _verify(system, number, limits, Path(name))
                else:
                    yield Outcome(limit=f"the {BUILD_SECONDS} s allowed for building its verifier")
    except OSError as error:
        raise SpinError(f"cannot run SPIN: {error}; check the tools, and TMPDIR") from None


def _build(systems: Sequence[System], limits: SpinLimits, folder: Path) -> bool:
    (folder / _MODEL).write_text(promela.write(systems, driven=True), encoding="ascii")
    sizes = f"-DMEMLIM={limits.megabytes}", f"-DVECTORSZ={promela.vector_bytes(systems)}"
    for command in (_GENERATE, (*_COMPILE, *sizes, "-o", _VERIFIER, "pan.c")):
        done = _run(command, folder, BUILD_SECONDS)
        if done is None:
            return False
        if done.returncode != 0:
            raise _failure(command[0], done)
    return True


def _verify(system: System, number: int, limits: SpinLimits, folder: Path) -> Outcome:
    # The verifier prints its report and exits with 0 whatever it finds.
    table = f"-w{min(limits.megabytes.bit_length() + 10, 24)}"  # a hundredth of the memory or so
    done = _run((_VERIFIER, "-n", table, f"-m{limits.depth}"), folder, limits.seconds, number)
    if done is None:
        return Outcome(limit=f"its time limit of {limits.seconds:g} s")
    report = done.stdout
    stored = re.search(r"^\s*([\d.e+]+) states, stored", report, re.MULTILINE)
    outcome = Outcome(states=int(float(stored[1])) if stored else 0)
    doubts = re.findall(r"^doubt (\d+) (\d+) (\d+)$", report, re.MULTILINE)
    outcome.doubts = {Doubt(*map(int, numbers)) for numbers in doubts}
    if "assertion violated" in report:
        outcome.path = replay(system, _trail(number, folder)) or []
        if not outcome.path:
            raise SpinError(f"SPIN's path in {system.name} does not end at a fault; report this")
    elif "MEMLIM" in report or "out of memory" in report or done.returncode == -signal.SIGKILL:
        outcome.limit = f"its memory limit of {limits.megabytes:,} MB"
    elif "max search depth too small" in report:
        outcome.limit = f"its depth limit of {limits.depth:,}"
    elif done.returncode or not stored or "errors: 0" not in report or "not completed" in report:
        raise _failure("SPIN's verifier", done)
    return outcome


def _trail(number: int, folder: Path) -> list[int]:
    """The steps of the counterexample, which each print their number when they are replayed."""
    done = _run((_VERIFIER, "-r", "-S", "-n", "-w10"), folder, BUILD_SECONDS, number)
    output = done.stdout.partition("assertion violated")[0] if done else ""
    return [int(step) for step in re.findall(r"^step (\d+),", output, re.MULTILINE)]


def _run(
    command: Sequence[str], folder: Path, seconds: float, method: int = 0
) -> subprocess.CompletedProcess[str] | None:
    """None if time ran out. Whatever happens, the tool and its children end here."""
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, promela.CHOICE: str(method), "TMPDIR": str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="ascii",
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            output, _ = process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
    return subprocess.CompletedProcess(command, process.returncode, output)


def _failure(tool: str, done: subprocess.CompletedProcess[str]) -> SpinError:
    said = " ".join(done.stdout.split())[:600] or "no message"
    return SpinError(f"{tool} failed with status {done.returncode}, so there is no verdict: {said}")
