"""Trials for the C harnesses: a suite, and a stretch of it to cut or to fuzz."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from assurance import layout
from assurance.layout import Stretch
from assurance.native import BUILDS
from assurance.seeds import MAP_FORMATS, Seed, first_table
from stackproof.classfile.info import ClassInfo
from stackproof.classfile.model import ClassFile
from stackproof_checker import build_index

# What the checker parses. Each is a fuzz target.
PARSERS = ("class", "code", *MAP_FORMATS, "index", "platform")

_TABLE_2, _TABLE_1, _INDEX, _FIRST_CLASS = range(4)  # As in suite.h.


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


def trials_of(seeds: Iterable[Seed]) -> list[Trial]:
    """Every stretch of every seed. Of those that many seeds share, such as a helper class, one."""
    distinct: dict[object, Trial] = {}
    for seed in seeds:
        for trial in _trials(seed):
            whole = trial.parts if trial.parser == "index" else trial.parts[trial.part]
            distinct.setdefault((whole, trial.stretch, seed.memory_safety), trial)
    return list(distinct.values())


def _trials(seed: Seed) -> Iterator[Trial]:
    old_table = first_table(seed.library)
    parts = (seed.library.table(), old_table, build_index(seed.classes, old_table), *seed.classes)
    for part, parser in ((_TABLE_2, "platform"), (_TABLE_1, "platform"), (_INDEX, "index")):
        yield Trial(seed, parser, parts, part, Stretch(0, len(parts[part])))
    for part, data in enumerate(seed.classes, _FIRST_CLASS):
        cf = ClassFile(data)
        yield Trial(seed, "class", parts, part, Stretch(0, len(data)))
        for body in layout.bodies(cf):
            yield Trial(seed, "code", parts, part, body.code)
        for stretch in layout.certificates(cf):
            yield Trial(seed, seed.format, parts, part, stretch)


def write_trials(path: Path, trials: Sequence[Trial]) -> Path:
    """Writes the suites and then the trials, as trial_file.c reads them."""
    suites = {trial.seed: trial.parts for trial in trials}
    numbers = {seed: number for number, seed in enumerate(suites)}
    rows = [
        _words(numbers[t.seed], t.part, t.stretch.start, t.stretch.end)
        + _words(*(*t.stretch.lengths, 0, 0)[:2])
        for t in trials
    ]
    path.write_bytes(_list([_suite(*each) for each in suites.items()]) + _list(rows))
    return path


def _suite(seed: Seed, parts: Sequence[bytes]) -> bytes:
    build = list(BUILDS).index("all" if seed.memory_safety else seed.format)
    classes = [_text(ClassFile(data).name) + _block(data) for data in seed.classes]
    head = _text(str(seed)) + _words(build, seed.memory_safety)
    tables = b"".join(map(_block, parts[:_FIRST_CLASS]))
    return head + tables + _list(classes) + _rom(seed.library.named_types())


def _rom(types: Sequence[ClassInfo]) -> bytes:
    """The platform as a VM would answer for it, with all its members."""
    numbers = {each.name: number for number, each in enumerate(types)}
    rows = []
    for each in types:
        above = [_words(numbers[name]) for name in (each.superclass, *each.interfaces) if name]
        members = [_text(n) + _text(d) + _words(flags) for (n, d), flags in each.members.items()]
        rows.append(_text(each.name) + _words(each.flags) + _list(above) + _list(members))
    return _list(rows)


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _block(data: bytes) -> bytes:
    return _words(len(data)) + data


def _text(text: str) -> bytes:
    return _block(text.encode("latin-1"))


def _list(items: Sequence[bytes]) -> bytes:
    return _words(len(items)) + b"".join(items)
