"""Trials for the C harnesses: a suite, and a stretch of it to cut or to fuzz."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from assurance import layout
from assurance.layout import Stretch
from assurance.native import BUILDS
from assurance.seeds import FORMATS, Seed
from stackproof.classfile.reader import ClassFile
from stackproof_checker import build_index

# What the checker parses. Each is a fuzz target.
PARSERS = ("class", "code", *FORMATS, "index", "platform")

_PLATFORM, _INDEX, _FIRST_CLASS = range(3)  # As in trial.h.


@dataclass(frozen=True)
class Trial:
    seed: Seed
    parser: str
    parts: tuple[bytes, ...]
    part: int
    stretch: Stretch

    @property
    def content(self) -> bytes:
        return self.stretch.of(self.parts[self.part])

    def to_bytes(self) -> bytes:
        """As read_trial() in trial.c reads it."""
        seed, stretch = self.seed, self.stretch
        build = list(BUILDS).index("all" if seed.memory_safety else seed.format)
        words = [build, seed.memory_safety, len(self.parts), self.part, stretch.start, stretch.end]
        head = struct.pack(">8I", *words, *(*stretch.lengths, 0, 0)[:2])
        return _block(f"{seed}, {self.parser}".encode()) + head + b"".join(map(_block, self.parts))


def trials_of(seeds: Iterable[Seed]) -> list[Trial]:
    """Every stretch of every seed. Of those that many seeds share, such as a helper class, one."""
    distinct: dict[object, Trial] = {}
    for seed in seeds:
        for trial in _trials(seed):
            whole = trial.parts if trial.parser == "index" else trial.parts[trial.part]
            distinct.setdefault((whole, trial.stretch, seed.memory_safety), trial)
    return list(distinct.values())


def write_trials(path: Path, trials: Sequence[Trial]) -> Path:
    path.write_bytes(struct.pack(">I", len(trials)) + b"".join(t.to_bytes() for t in trials))
    return path


def _trials(seed: Seed) -> Iterator[Trial]:
    table = seed.library.table()
    parts = (table, build_index(seed.classes, table), *seed.classes)
    yield Trial(seed, "platform", parts, _PLATFORM, Stretch(0, len(table)))
    yield Trial(seed, "index", parts, _INDEX, Stretch(0, len(parts[_INDEX])))
    for part, data in enumerate(seed.classes, _FIRST_CLASS):
        cf = ClassFile(data)
        yield Trial(seed, "class", parts, part, Stretch(0, len(data)))
        for body in layout.bodies(cf):
            yield Trial(seed, "code", parts, part, body.code)
        for stretch in layout.certificates(cf):
            yield Trial(seed, seed.format, parts, part, stretch)


def _block(data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + data
