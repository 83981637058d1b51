"""HotSpot's verifiers, in one long-lived JVM."""

from __future__ import annotations

import struct
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from stackproof.classfile.model import ClassFile

MOST_SUITES_IN_A_BATCH = 255

_JAVA = ("java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:MetaspaceSize=128m")


class Judge:
    """Gives HotSpot's error for each class of a suite that it refuses."""

    def __init__(self, questions: IO[bytes], answers: IO[bytes]) -> None:
        self.questions = questions
        self.answers = answers

    def __call__(self, classes: Sequence[bytes]) -> list[str]:
        return self.batch([classes])[0]

    def batch(self, suites: Sequence[Sequence[bytes]]) -> list[list[str]]:
        self.questions.write(bytes([len(suites)]) + b"".join(map(_encoded, suites)))
        self.questions.flush()
        return [self._answer() for _ in suites]

    def _answer(self) -> list[str]:
        answer = self.answers.readline().decode("ascii")
        if answer != "\n" and not answer.endswith("\t\n"):
            raise RuntimeError(f"the JVM stopped, or said something else: {answer!r}")
        return answer.split("\t")[:-1]


@contextmanager
def hotspot(jars: Sequence[Path] = ()) -> Iterator[Judge]:
    """Classes that a suite lacks come from the jars or folders, and from the JDK."""
    command = [*_JAVA, str(Path(__file__).with_name("Verifier.java")), *map(str, jars)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as jvm:
        assert jvm.stdin is not None
        assert jvm.stdout is not None
        yield Judge(jvm.stdin, jvm.stdout)


def _encoded(classes: Sequence[bytes]) -> bytes:
    parts = [part for data in classes for part in (ClassFile(data).name.encode("latin-1"), data)]
    return bytes([len(classes)]) + b"".join(struct.pack(">I", len(part)) + part for part in parts)
