"""The suites that are measured, each in the form that a build of the checker reads."""

from __future__ import annotations

import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from examples.api_stubs import write_stubs
from stackproof.device import emulator, firmware, image
from stackproof.options import Options
from stackproof.pipeline.preverifying import preverify
from stackproof.pipeline.suite import open_suite

ROOT = Path(__file__).resolve().parents[2]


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
    "memory": Build(("STACKMAP", "MEMORY"), "stackmap", "memory"),
    "all": Build(firmware.OPTIONS, "stackmap"),
}


class Input(NamedTuple):
    """A suite as the checker takes it."""

    name: str
    classes: tuple[bytes, ...]
    platform: bytes
    memory_safety: bool

    def image(self, built: firmware.Firmware) -> bytes:
        return image.lay_out(self.classes, self.platform, self.memory_safety, built.input_start)

    def run(self, built: firmware.Firmware) -> emulator.Run:
        return emulator.run(built, self.image(built))


def as_it_is(path: Path, safety: str = "type") -> Input:
    suite = open_suite(str(path), Options(safety=safety))
    classes = tuple(unit.cf.data for unit in suite.units)
    return Input(path.name, classes, suite.library.table(), safety == "memory")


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
    write_stubs(folder / "api", ["cldc1.1", "midp2.0"])
    files = [folder / f"{name}.java" for name in sources]
    for file, (name, text) in zip(files, sources.items(), strict=True):
        file.write_text(f"package {name};\n{text}")
    target = ["-source", "1.3", "-target", "1.1", "-nowarn", "-g:none"]
    paths = ["-bootclasspath", str(folder / "api"), "-d", str(folder / "classes")]
    subprocess.run(["ecj", *target, *paths, ROOT / "examples/meter/src", *files], check=True)
    roots = {name: folder / name for name in ("example", *sources)}
    for name, root in roots.items():
        root.mkdir()
        (folder / "classes" / name).rename(root / name)
    return roots
