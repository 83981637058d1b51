"""Makes mutants, asks the checker, and has the oracles judge each one that it accepts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

from assurance.finding import Finding, counts, save_classes
from assurance.hotspot import Judge, hotspot
from assurance.mutants import libraries
from assurance.mutants.differences import difference_of
from assurance.mutants.operators import Lineage, can_mutate
from assurance.mutants.oracles import objections
from assurance.mutants.tables import STRICT_VERSION, with_version
from assurance.seeds import Seed, own_seeds
from stackproof.classfile.model import ClassFile
from stackproof_checker import Outcome

_CLASSES_FROM_EACH_LIBRARY = 40


@dataclass(frozen=True)
class FalseAcceptance:
    seed: Seed
    operator: str
    classes: tuple[bytes, ...]
    objection: str


@dataclass
class Tally:
    """`fates` counts, for each kind of seed, `accepted`, `conditional` and each rule broken."""

    fates: dict[str, Counter[str]] = field(default_factory=dict)
    differences: Counter[str] = field(default_factory=Counter)
    false: list[FalseAcceptance] = field(default_factory=list)

    def total(self) -> Counter[str]:
        return sum(self.fates.values(), Counter())


def prepared(seeds: Sequence[Seed], judge: Judge) -> list[Seed]:
    """The seeds that can be mutated, with their tables at a version that HotSpot must obey.

    A refused case stays: a mutant that got it accepted would be a finding. One that an oracle
    refuses for a deliberate difference goes, since all its mutants would say the same.
    """
    kept = []
    for seed in seeds:
        if seed.format == "table":
            strict = [
                with_version(d, max(ClassFile(d).major, STRICT_VERSION)) for d in seed.classes
            ]
            seed = replace(seed, classes=tuple(strict))
        outcome = seed.check()
        if outcome.faults:
            usable = seed.name.startswith("check/") and can_mutate(seed.classes)
        else:
            found = objections(seed, seed.classes, outcome.unproved, judge)
            usable = not outcome.assumptions and not any(map(difference_of, found))
        if usable:
            kept.append(seed)
    return kept


def run(seeds: Sequence[Seed], count: int, judge: Judge, random_seed: int = 1) -> Tally:
    """Makes at least `count` mutants, equally many of each seed."""
    tally = Tally()
    for seed in seeds:
        _mutate(seed, -(-count // len(seeds)), Random(f"{random_seed} {seed}"), judge, tally)
    return tally


def _mutate(seed: Seed, count: int, random: Random, judge: Judge, tally: Tally) -> None:
    fates = tally.fates.setdefault("memory" if seed.memory_safety else seed.format, Counter())
    lineage = Lineage(seed.classes, random)
    for _ in range(count):
        operator, classes = lineage.mutant()
        outcome = seed.check(classes)
        if _differs(outcome, seed.check_with_index(classes)):
            objection = f"an index changes the verdict, which is {_claim(outcome)} without"
            tally.false.append(FalseAcceptance(seed, operator, classes, objection))
        if outcome.faults or outcome.assumptions:
            fates[outcome.faults[0].rule if outcome.faults else "conditional"] += 1
            continue
        fates["accepted"] += 1
        found = objections(seed, classes, outcome.unproved, judge)
        names = {objection: difference_of(objection) for objection in found}
        tally.differences.update({name for name in names.values() if name})
        unexplained = [objection for objection, name in names.items() if not name]
        tally.false += [FalseAcceptance(seed, operator, classes, each) for each in unexplained[:1]]
        if not found:
            lineage.maybe_keep()


def _differs(scanned: Outcome, indexed: Outcome) -> bool:
    """Only a scan reads `oncard`."""
    is_oncard = any(fault.rule == "uncleared-locals" for fault in indexed.faults)
    return not is_oncard and _claim(scanned) != _claim(indexed)


def _claim(outcome: Outcome) -> str:
    if outcome.faults:
        return "rejected"
    return "conditional" if outcome.assumptions else "unproved" if outcome.unproved else "proved"


def report(cases: Path, count: int, random_seed: int, home: Path) -> None:
    with hotspot(libraries.JARS) as judge:
        own = prepared(own_seeds(cases, home), judge)
        others = prepared(list(libraries.library_seeds(home, _CLASSES_FROM_EACH_LIBRARY)), judge)
        print(f"{len(own):,} seeds from our cases, {len(others):,} from libraries", flush=True)
        tally = run([*own, *others], count, judge, random_seed)
    for kind, fates in tally.fates.items():
        print(f"{kind:9}{fates.total():9,} mutants{fates['accepted']:9,} accepted")
    print("fates:", counts(tally.total()))
    print("deliberate differences:", counts(tally.differences))
    if tally.false:
        raise Finding("\n".join(_saved(number, each) for number, each in enumerate(tally.false)))
    print(f"{tally.total().total():,} mutants, no false acceptance")


def _saved(number: int, false: FalseAcceptance) -> str:
    folder = save_classes("mutants", number, false.classes)
    return f"{folder}: {false.seed}, by {false.operator}: {false.objection[:300]}"
