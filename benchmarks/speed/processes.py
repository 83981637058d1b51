"""Measuring a whole process, with its children, on Linux."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Times(NamedTuple):
    wall: float
    cpu: float


def _start(command: list[str]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _require_success(process: subprocess.Popen[bytes], command: list[str]) -> None:
    if process.returncode != 0:
        sys.exit(f"exit code {process.returncode} from: {' '.join(command)}")


def timed(command: list[str]) -> Times:
    start = time.perf_counter()
    process = _start(command)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    _require_success(process, command)
    return Times(wall, usage.ru_utime + usage.ru_stime)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:  # The process has just ended.
        return ""


def _kilobytes(pid: int, file: str, key: str) -> int:
    found = re.search(rf"^{key}:\s+(\d+)", _read(Path(f"/proc/{pid}/{file}")), re.MULTILINE)
    return int(found[1]) if found else 0


def _family(pid: int) -> list[int]:
    children = _read(Path(f"/proc/{pid}/task/{pid}/children")).split()
    return [pid, *(each for child in children for each in _family(int(child)))]


def peak_megabytes(command: list[str]) -> float:
    """The most that the process held alone, or with its children, counting shared pages once."""
    process = _start(command)
    peak = 0
    while process.poll() is None:
        family = _family(process.pid)
        peak = max(peak, *(_kilobytes(pid, "status", "VmHWM") for pid in family))
        if len(family) > 1:
            peak = max(peak, sum(_kilobytes(pid, "smaps_rollup", "Pss") for pid in family))
        time.sleep(0.001)
    _require_success(process, command)
    return peak / 1024
