"""The proved checker, in one long-lived process. driver.ml describes what is said to it."""

from __future__ import annotations

import resource
import struct
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO


@dataclass(frozen=True)
class Answer:
    """`verdict` is accepted, rejected, unreadable or outside. `details` are the words after it."""

    verdict: str
    details: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.verdict, *self.details))


class ProvedChecker:
    def __init__(self, questions: IO[bytes], answers: IO[bytes]) -> None:
        self.questions = questions
        self.answers = answers

    def check(self, programs: Sequence[Sequence[bytes]]) -> list[Answer]:
        """A program is the classes of a suite and of its platform."""
        self.questions.write(_count(programs))
        for classes in programs:
            self.questions.write(
                _count(classes) + b"".join(_count(each) + each for each in classes)
            )
        self.questions.flush()
        return [self._answer() for _ in programs]

    def _answer(self) -> Answer:
        words = self.answers.readline().decode("ascii").split()
        if not words:
            raise RuntimeError("the extracted checker stopped")
        return Answer(words[0], tuple(words[1:]))


@contextmanager
def proved_checker(program: Path) -> Iterator[ProvedChecker]:
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin is not None
        assert process.stdout is not None
        yield ProvedChecker(process.stdin, process.stdout)


def allow_deep_recursion() -> None:
    """Extracted code recurses once for each instruction. Processes inherit this limit."""
    _, most = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (most, most))


def _count(items: Sequence[object]) -> bytes:
    return struct.pack(">I", len(items))
