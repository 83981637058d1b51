"""HotSpot's verifiers, in one long-lived JVM."""

from __future__ import annotations

import struct
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks.jdk import compile_tool
from stackproof.classfile.reader import ClassFile

# Gives HotSpot's error for each class that it refuses.
Judge = Callable[[Sequence[bytes]], list[str]]

_JAVA = ("java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:MetaspaceSize=128m")


@contextmanager
def hotspot(jars: Sequence[Path] = ()) -> Iterator[Judge]:
    """Classes that a suite lacks come from the jars and the JDK."""
    with tempfile.TemporaryDirectory() as folder:
        path = compile_tool(Path(__file__).with_name("Verifier.java"), Path(folder))
        command = [*_JAVA, "-cp", path, "Verifier", *map(str, jars)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as jvm:
            yield lambda classes: _ask(jvm, classes)


def _ask(jvm: subprocess.Popen[bytes], classes: Sequence[bytes]) -> list[str]:
    if jvm.stdin is None or jvm.stdout is None:
        raise ValueError("the JVM has no pipes")
    parts = [part for data in classes for part in (ClassFile(data).name.encode("latin-1"), data)]
    jvm.stdin.write(bytes([len(classes)]) + b"".join(struct.pack(">I", len(p)) + p for p in parts))
    jvm.stdin.flush()
    answer = jvm.stdout.readline().decode("ascii")
    if answer != "\n" and not answer.endswith("\t\n"):
        raise RuntimeError(f"the JVM stopped, or said something else: {answer!r}")
    return answer.split("\t")[:-1]
