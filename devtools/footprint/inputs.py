"""The suites that are measured, each in the form that a build of the checker reads."""

from __future__ import annotations

import subprocess
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import stackproof
import stackproof_checker
from stackproof.device import emulator, firmware, image
from stackproof.device.boards import DEFAULT_BOARD
from stackproof.device.image import Control, SuiteImage
from stackproof.device.jar import DeviceJar, jar_of
from stackproof.device.needs import options_for
from stackproof.device.rom import rom_for
from stackproof.options import Options
from stackproof.pipeline.preverifying import preverify
from stackproof.pipeline.suite import open_suite

ROOT = Path(__file__).resolve().parents[2]
M0, M3 = "microbit", DEFAULT_BOARD


class Build(NamedTuple):
    """A build of the checker, and the certificate that it is measured on."""

    options: tuple[str, ...]
    format: str
    safety: str = "type"


BUILDS = {
    "stackmap": Build(("STACKMAP",), "stackmap"),
    "table": Build(("MODERN",), "table"),
    "sparse": Build(("SPARSE",), "sparse"),
    "compact": Build(("COMPACT",), "compact"),
    "oncard": Build(("ONCARD",), "oncard"),
    "memory": Build(("STACKMAP", "MEMORY"), "stackmap", "memory"),
    "all": Build(firmware.OPTIONS, "stackmap"),
}


class Input(NamedTuple):
    """A suite as a board takes it. `options` are those that it needs of the checker."""

    name: str
    jar: DeviceJar
    classes: tuple[bytes, ...]
    platform: bytes
    memory_safety: bool
    options: frozenset[str]

    def image(self, built: firmware.Firmware, control: Control | None = None) -> SuiteImage:
        if built.indexed:
            return image.with_index(built, self.classes, self.platform, self.memory_safety)
        return image.for_installer(built, self.jar, self.platform, self.memory_safety, control)

    def run(self, built: firmware.Firmware, control: Control | None = None) -> emulator.Run:
        return emulator.run(built, self.image(built, control))

    def on_host(self) -> stackproof_checker.Outcome:
        return stackproof_checker.check(
            self.classes, self.platform, memory_safety=self.memory_safety, clears_locals=True
        )


@cache
def firmware_for(board: str, options: Iterable[str], indexed: bool = False) -> firmware.Firmware:
    return firmware.build(board, tuple(options), indexed=indexed)


def as_it_is(source: Path | bytes, safety: str = "type") -> Input:
    options = Options(safety=safety)
    suite = open_suite(source if isinstance(source, bytes) else str(source), options)
    rom = rom_for(suite, options)
    return Input(
        name=Path(suite.bundle.origin).name,
        jar=jar_of(suite, suite.units),
        classes=tuple(unit.data for unit in suite.units),
        platform=rom.table,
        memory_safety=options.memory_safety,
        options=rom.options | options_for([u.cf for u in suite.units], options.memory_safety),
    )


def certified(path: Path, build: Build, folder: Path) -> Input | None:
    """The input with new certificates, written below `folder`; None if it cannot have them."""
    output = folder / f"{build.format}-{build.safety}" / path.name
    output.parent.mkdir(parents=True, exist_ok=True)
    options = Options(format=build.format, safety=build.safety, unsign=True)
    if preverify(str(path), str(output), options).verdict == "rejected":
        return None
    return as_it_is(output, build.safety)


def java_compiler() -> str:
    """ECJ's name and version, on which the bytes of the project's own inputs depend."""
    said = subprocess.run(["ecj", "-version"], capture_output=True, text=True, check=True)
    return (said.stdout or said.stderr).partition(", Copyright")[0].strip()


def compile_own(sources: Mapping[str, str], folder: Path) -> dict[str, Path]:
    """Compile each source in a package of its name, beside the example MIDlet.

    Returns a folder of classes for each, and for "example".
    """
    stackproof.api(folder / "api.jar", platform=["cldc1.1", "midp2.0"])
    files = [folder / f"{name}.java" for name in sources]
    for file, (name, text) in zip(files, sources.items(), strict=True):
        file.write_text(f"package {name};\n{text}")
    target = ["-source", "1.3", "-target", "1.1", "-nowarn", "-g:none"]
    paths = ["-bootclasspath", str(folder / "api.jar"), "-d", str(folder / "classes")]
    subprocess.run(["ecj", *target, *paths, ROOT / "examples/meter/src", *files], check=True)
    roots = {name: folder / name for name in ("example", *sources)}
    for name, root in roots.items():
        root.mkdir()
        (folder / "classes" / name).rename(root / name)
    return roots
