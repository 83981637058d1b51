"""Running the cross-compiler and the emulator."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from stackproof.errors import UsageError

COMPILER = "arm-none-eabi-gcc"
EMULATOR = "qemu-system-arm"
_DEBIAN_PACKAGES = {COMPILER: "gcc-arm-none-eabi", EMULATOR: "qemu-system-arm"}


class DeviceError(UsageError):
    """The firmware did not build, or did not run to its end. This is never a verdict."""


def find(tool: str) -> Path:
    """Where a tool is installed."""
    path = shutil.which(tool)
    if path is None:
        raise DeviceError(
            f"{tool} is not on PATH; install it"
            f" (on Debian and Ubuntu: apt install {_DEBIAN_PACKAGES[tool]})"
        )
    return Path(path).absolute()


@contextmanager
def scratch(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A temporary folder that holds these files."""
    try:
        with TemporaryDirectory(prefix="stackproof-") as name:
            for relative, data in files.items():
                path = Path(name, relative)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
            yield Path(name)
    except OSError as error:
        raise DeviceError(
            f"cannot use a temporary folder: {error}; free some space, or set TMPDIR"
        ) from None


def run(tool: str, arguments: Sequence[str], folder: Path, timeout: float | None = None) -> str:
    """Run a tool in a folder and return its output.

    Callers name files relative to the folder, as both tools split some options at commas.
    """
    try:
        done = subprocess.run(
            [find(tool), *arguments],
            cwd=folder,
            # A compiler that is killed leaves its temporary files, which then go with the folder.
            env=os.environ | {"TMPDIR": str(folder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise DeviceError(
            f"{tool} hung and was stopped after {timeout:g} s, so there is no verdict;"
            " give it longer with --timeout, or use `stackproof check` on the host"
        ) from None
    except OSError as error:
        raise DeviceError(f"cannot start {tool}: {error.strerror}; install it again") from None
    if done.returncode != 0:
        status = done.returncode
        how = f"exit status {status}" if status > 0 else f"signal {-status}"
        said = " ".join(done.stderr.split())[-600:] or "no message"
        raise DeviceError(f"{tool} failed with {how}, so there is no verdict: {said}")
    return done.stdout
