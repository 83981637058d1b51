"""What the tests of the commands share. Paths are relative to the test's scratch folder."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from stackproof.classfile.code import Code
from stackproof.classfile.model import ClassFile
from stackproof.classfile.names import internal
from stackproof.classfile.pool import utf8_entry
from stackproof.cli import launch, sun
from stackproof.ship.stubs import platform_classes
from support.asm import assemble

ROOT = Path(__file__).parents[2]
SOURCES = Path(__file__).parent / "sources"
STACKPROOF = (sys.executable, "-m", "stackproof")
JAVAC = ("javac", "-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC")
MANIFEST_NAME = "META-INF/MANIFEST.MF"
MANIFEST = (ROOT / "examples/meter/MANIFEST.MF").read_bytes()
FAMILY = ("t/Parent", "t/A", "t/B", "t/I", "t/J")

posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no such thing")
needs_java = pytest.mark.skipif("STACKPROOF_SAMPLES" in os.environ, reason="no Java runs here")


def tool(*command: str | Path, **variables: str) -> str:
    """Run a program that must succeed, and give its output."""
    environment = os.environ | variables
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        pytest.fail(f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def ecj(api: Path, out: Path, *sources: Path) -> None:
    options = ("-source", "1.3", "-target", "1.1", "-nowarn")
    tool("ecj", *options, "-bootclasspath", api, "-d", out, *sources)


def build_samples(out: Path) -> None:
    """Fill a folder with `api`, the example MIDlet in `meter`, and our sources in `classes`."""
    write_folder(str(out / "api"), platform_classes(["cldc1.1", "midp2.0"]))
    ecj(out / "api", out / "classes", SOURCES / "cldc", ROOT / "examples/meter/src")
    shutil.move(out / "classes/example", out / "meter/example")
    tool(*JAVAC, "-d", out / "classes", *SOURCES.glob("modern/*.java"))
    write_text(str(out / "classes"), (SOURCES / "samples.txt").read_text())


def write_jar(path: str, entries: dict[str, bytes], method: int = zipfile.ZIP_DEFLATED) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in entries.items():
            entry = zipfile.ZipInfo(name, (2005, 6, 7, 8, 9, 10))
            entry.filename = name  # On Windows, the constructor has replaced any backslash.
            archive.writestr(entry, data, method)


def write_folder(path: str, entries: dict[str, bytes]) -> None:
    for name, data in entries.items():
        Path(path, name).parent.mkdir(parents=True, exist_ok=True)
        Path(path, name).write_bytes(data)


def write_text(path: str, text: str) -> None:
    """Assemble classes into a folder."""
    write_folder(path, {f"{name}.class": data for name, data in assemble(text).items()})


def contents(path: str | Path) -> dict[str, bytes]:
    """The files of a jar, in order, or of a folder."""
    if Path(path).is_dir():
        files = sorted(file for file in Path(path).rglob("*") if file.is_file())
        return {file.relative_to(path).as_posix(): file.read_bytes() for file in files}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def code_of(data: bytes, name: str) -> Code:
    (code,) = [method.code() for method in ClassFile(data).methods if method.name == name]
    assert code is not None
    return code


def stack_map(data: bytes, name: str) -> bytes:
    """The body of a method's StackMap; empty if it has none."""
    return b"".join(a.body for a in code_of(data, name).attributes if a.name == "StackMap")


def with_version(data: bytes, major: int) -> bytes:
    return data[:6] + major.to_bytes(2, "big") + data[8:]


@dataclass
class Run:
    """How a command ended."""

    code: int
    out: str
    err: str

    @property
    def json(self) -> Any:
        return json.loads(self.out)

    @property
    def quiet(self) -> bool:
        return (self.code, self.out, self.err) == (0, "", "")


class Bench:
    """Lays out inputs from the sample classes, and runs command lines in this process."""

    def __init__(self, samples: Path, capsys: pytest.CaptureFixture[str]) -> None:
        self.samples = samples
        self._capsys = capsys

    def data(self, name: str) -> bytes:
        return (self.samples / f"classes/{name}.class").read_bytes()

    def renamed(self, name: str, new_name: str) -> bytes:
        return self.data(name).replace(utf8_entry(name), utf8_entry(internal(new_name)))

    def classes(self, *names: str) -> dict[str, bytes]:
        return {f"{name}.class": self.data(name) for name in names}

    def folder(self, path: str, *names: str) -> None:
        write_folder(path, self.classes(*names))

    def jar(self, path: str, *names: str) -> None:
        write_jar(path, self.classes(*names))

    def api_jar(self, path: str, prefix: str = "") -> None:
        api = contents(self.samples / "api")
        write_jar(path, {name: data for name, data in api.items() if name.startswith(prefix)})

    def midlet(self, extra: dict[str, bytes] | None = None, jad: bytes = b"") -> None:
        """Write the example MIDlet, not yet preverified, as app.jar and app.jad."""
        entries = {MANIFEST_NAME: MANIFEST, **contents(self.samples / "meter"), **(extra or {})}
        write_jar("app.jar", entries)
        lines = MANIFEST.splitlines(keepends=True)[1:]
        size = b"MIDlet-Jar-Size: %d\n" % Path("app.jar").stat().st_size
        Path("app.jad").write_bytes(b"".join([*lines, size, b"MIDlet-Jar-URL: app.jar\n", jad]))

    def run(self, line: str) -> Run:
        """Run the arguments of `stackproof`."""
        return self._capture(launch.run, line)

    def sun(self, line: str) -> Run:
        """Run the arguments of `preverify`."""
        return self._capture(sun.run, line)

    def passes(self, line: str) -> bool:
        """Whether `check` accepts, with every interface proved."""
        run = self.run(f"check --json {line}")
        return run.code == 0 and run.json["interfaces"] == "proved"

    def _capture(self, main: Callable[[list[str]], int], line: str) -> Run:
        code = main(shlex.split(line))
        return Run(code, *self._capsys.readouterr())
