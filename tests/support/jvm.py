"""The installed JVM, as an oracle."""

import shutil
import subprocess
from pathlib import Path

JAVA = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]


def home():
    """The JDK of the `javac` on the path."""
    return Path(shutil.which("javac")).resolve().parents[1]


def _output(*arguments):
    done = subprocess.run(
        [*JAVA, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def judge(built_cases, path, classpath=()):
    """HotSpot's verdict on each class of a folder or jar, by dotted name: "ok" or the error."""
    search = ":".join(map(str, [built_cases / "tools", *classpath]))
    lines = _output("-cp", search, "Judge", "-v", path).splitlines()
    return dict(line.split("\t", 1) for line in lines)


def run_each(main, folders, verify=True):
    """What a class's main method prints from each folder, or "refused" and the error."""
    options = (
        [] if verify else ["-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote"]
    )
    return _output(*options, Path(__file__).with_name("Run.java"), main, *folders).split("\0")[:-1]


def with_version(data, major):
    """A class under another version. From 51, HotSpot cannot fall back on its old verifier."""
    return data[:4] + bytes([0, 0, 0, major]) + data[8:]
