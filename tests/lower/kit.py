"""Compiling Java with several compilers, and running it."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import stackproof

HERE = Path(__file__).parent
ECJ = HERE.parents[1] / "mk/bin/ecj"
QUICK = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
CLDC_1_1 = ("cldc1.1", "midp2.0")
CLDC_1_0 = ("cldc1.0", "midp2.0")


@dataclass(frozen=True)
class Compiler:
    """javac or ECJ at one release. With `api`, that jar is the boot class path."""

    release: int
    javac: str = "javac"
    ecj: bool = False
    api: Path | None = None

    def __str__(self):
        name = "ECJ" if self.ecj else f"javac {version_of(self.javac)}"
        return f"{name}, " + ("boot class path" if self.api else f"release {self.release}")

    def command(self):
        if self.ecj:
            return [ECJ, f"-{self.release}"]
        command = [self.javac, *[f"-J{option}" for option in QUICK]]
        if self.api:
            return [*command, "-source", "8", "-target", "8", "-bootclasspath", self.api]
        is_own = self.release == version_of(self.javac)
        return command if is_own else [*command, "--release", str(self.release)]

    def compile(self, sources, output, *options):
        """What the compiler said if it failed, and else None."""
        output.mkdir(parents=True, exist_ok=True)
        common = ["-proc:none", "-nowarn", "-encoding", "utf8", "-d", output]
        command = [*self.command(), *common, *options, *sources]
        # A compiler that crashes leaves a report in its working folder.
        done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=output)
        return done.stdout + done.stderr if done.returncode else None


@cache
def version_of(javac):
    done = subprocess.run([javac, "-version"], capture_output=True, text=True, check=True)
    return int(re.search(r"javac (?:1\.)?(\d+)", done.stdout + done.stderr)[1])


def run_all(runs, runner, javac="javac"):
    """What each pair of a folder and a main class prints. `runner` holds the class RunAll."""
    java = Path(shutil.which(javac)).resolve().with_name("java")
    arguments = [str(word) for run in runs for word in run]
    command = [java, *QUICK, "-Dfile.encoding=UTF-8", "-cp", runner, "RunAll", *arguments]
    done = subprocess.run(command, capture_output=True, check=True)
    return done.stdout.decode("utf-8", "replace").split("\f")[:-1]


def lowered(source, output, platform=CLDC_1_1, **options):
    """Preverify a folder for a phone, which must go through without any finding."""
    result = stackproof.preverify(source, output, platform=platform, **options)
    assert not result.findings, result.findings
    assert result.verdict == "accepted"
    return output


def files_of(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def corner_sources(release):
    """The files of sources/ that a release can compile. Each folder is named for the first."""
    folders = [each for each in (HERE / "sources").iterdir() if int(each.name) <= release]
    return sorted(path for folder in folders for path in folder.rglob("*.java"))


def compile_corners(compiler, output):
    assert compiler.compile(corner_sources(compiler.release), output, "-g") is None
    return output


def compile_text(folder, release=17, options=(), **sources):
    """Compile one file for each keyword, and give the folder of classes."""
    folder.mkdir(exist_ok=True)
    for name, text in sources.items():
        (folder / f"{name}.java").write_text(text)
    paths = [folder / f"{name}.java" for name in sources]
    assert Compiler(release).compile(paths, folder / "classes", *options) is None
    return folder / "classes"


def trace_lines(folder, main):
    """The lines of the main class's file in the stack traces that it prints."""
    done = subprocess.run(["java", *QUICK, "-cp", folder, main], capture_output=True, check=True)
    return [int(line) for line in re.findall(rf"\({main}\.java:(\d+)\)", done.stderr.decode())]
