"""Generates small methods, and expects the checker and HotSpot to agree on each, both ways."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from random import Random

from assurance import hotspot
from assurance.finding import Finding, counts, save_classes
from assurance.generated.classes import MAP_NAMES, VERSIONS, CaseWriter, neighbours
from assurance.generated.differences import listed_difference
from assurance.generated.emitter import Sketch
from assurance.generated.methods import sketch
from assurance.mutants.differences import difference_of
from assurance.mutants.oracles import objections
from assurance.seeds import Seed, library_for
from stackproof.classfile.model import ClassFile
from stackproof_checker import Outcome

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Specimen:
    """One method, as a suite in each format. The first class of each has the method."""

    sketch: Sketch
    suites: dict[str, Seed]


@dataclass
class Tally:
    """`fates` counts, for each format, `accepted` and each rule broken."""

    fates: dict[str, Counter[str]] = field(default_factory=dict)
    differences: Counter[str] = field(default_factory=Counter)
    unlisted: list[tuple[Seed, str]] = field(default_factory=list)


def specimens(count: int, random_seed: int, jdk: Path) -> Iterator[Specimen]:
    library = library_for(neighbours(), jdk)
    for number in range(count):
        made = sketch(Random(f"{random_seed} {number}"))
        writer = CaseWriter(made)
        name = f"method {number}"
        yield Specimen(
            made,
            {
                f: Seed(name, f, False, (writer.to_bytes(f), *neighbours()), library)
                for f in VERSIONS
            },
        )


@contextmanager
def judge_of_specimens() -> Iterator[hotspot.Judge]:
    """HotSpot, with the fixed classes on its path, so that it loads only those that it needs."""
    with tempfile.TemporaryDirectory() as folder:
        for data in neighbours():
            path = Path(folder, f"{ClassFile(data).name}.class")
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        with hotspot.hotspot([Path(folder)]) as judge:
            yield judge


def run(made: Iterator[Specimen], judge: hotspot.Judge) -> Tally:
    tally = Tally()
    while batch := list(islice(made, hotspot.MOST_SUITES_IN_A_BATCH)):
        answers = judge.batch([each.suites["table"].classes[:1] for each in batch])
        for specimen, refusals in zip(batch, answers, strict=True):
            for suite in specimen.suites.values():
                outcome = suite.check()
                fate = outcome.faults[0].rule if outcome.faults else "accepted"
                tally.fates.setdefault(suite.format, Counter())[fate] += 1
                if suite.format in MAP_NAMES:
                    if bool(outcome.faults) != bool(refusals):
                        _explain(specimen.sketch, suite, outcome, refusals, tally)
                elif not outcome.faults and (refusals or suite.format == "oncard"):
                    _judge_without_frames(suite, outcome, judge, tally)
    return tally


def _explain(
    made: Sketch, suite: Seed, outcome: Outcome, refusals: Sequence[str], tally: Tally
) -> None:
    rule = outcome.faults[0].rule if outcome.faults else None
    if name := listed_difference(made, suite.format, rule):
        tally.differences[name] += 1
    elif refusals:
        tally.unlisted.append((suite, f"only HotSpot refuses: {refusals[0]}"))
    else:
        tally.unlisted.append((suite, f"only the checker refuses: {outcome.faults[0]}"))


def _judge_without_frames(
    suite: Seed, outcome: Outcome, judge: hotspot.Judge, tally: Tally
) -> None:
    """A method that HotSpot refuses with the generator's frames may still be safe with others.

    So the oracles infer its types, and only a false acceptance can show. They also judge each proof
    of interfaces in `oncard`, which is not compared with the proved checker.
    """
    for objection in objections(suite, suite.classes, outcome.unproved, judge):
        if name := difference_of(objection):
            tally.differences[name] += 1
        else:
            tally.unlisted.append((suite, objection))


def report(count: int, random_seed: int, jdk: Path) -> None:
    with judge_of_specimens() as judge:
        tally = run(specimens(count, random_seed, jdk), judge)
    for format_, fates in tally.fates.items():
        print(f"{format_:9}{fates.total():9,} methods{fates['accepted']:9,} accepted")
    print("fates:", counts(sum(tally.fates.values(), Counter())))
    print("listed differences:", counts(tally.differences))
    if tally.unlisted:
        lines = [
            f"{save_classes('generated', number, suite.classes)}: {suite}: {text[:300]}"
            for number, (suite, text) in enumerate(tally.unlisted[:_MOST_SHOWN])
        ]
        raise Finding("\n".join([*lines, f"{len(tally.unlisted):,} unlisted differences"]))
    print(f"{count:,} methods, no unlisted difference from HotSpot")
