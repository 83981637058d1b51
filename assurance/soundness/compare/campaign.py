"""Compares the C with the proved checker on the cases, MIDlets, mutants and generated methods."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random

import stackproof
from assurance.finding import Finding, counts, save_classes
from assurance.generated.campaign import specimens
from assurance.mutants.operators import Lineage, can_mutate
from assurance.seeds import MAP_FORMATS, Seed, library_for, own_seeds, read_classes
from assurance.seeds import certified as with_certificates
from assurance.soundness.compare.agreement import BOTH_ACCEPT, BOTH_REFUSE, compare
from assurance.soundness.compare.extracted import allow_deep_recursion, proved_checker
from stackproof import platform
from stackproof.classfile.attributes import Attribute
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof_checker import Outcome

Checked = Iterator[tuple[Seed, Outcome]]

_MOST_SHOWN = 20


def conformance_cases(cases: Path, jdk: Path) -> Iterator[Seed]:
    """Every case as it is, and those that have no maps also with each kind of certificate."""
    for folder in sorted([*cases.glob("check/*/*"), *cases.glob("infer/*")]):
        classes = read_classes(folder)
        library = library_for(list(filter(_is_readable, classes)), jdk)
        case = Seed(str(folder.relative_to(cases)), "it is", False, classes, library)
        yield case
        if folder.parent.name == "infer":
            for format_ in MAP_FORMATS:
                if made := with_certificates(classes, library, format_, False):
                    yield replace(case, format=format_, classes=made)
            # An unsafe case gets no certificate. An empty one lets both checkers read its code.
            yield replace(case, format="empty", classes=tuple(map(_with_empty_compact, classes)))


def _is_readable(data: bytes) -> bool:
    try:
        ClassFile(data)
    except Rejected:
        return False
    return True


def _with_empty_compact(data: bytes) -> bytes:
    parsed = ClassFile(data)
    parsed.attributes.append(Attribute("()V", b""))
    return parsed.to_bytes()


def midlets(corpus: Path, format_: str | None) -> Iterator[Seed]:
    """Each jar as `preverify` writes it in a format, or with None as it was shipped."""
    for jar in sorted(corpus.glob("*.jar")):
        data = jar.read_bytes()
        if format_:
            result = stackproof.preverify(jar, format=format_, unsign=True)
            if result.data is None:
                print(f"{jar.name} is left out: preverify refuses it in {format_}")
                continue
            data = result.data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.endswith(".class")]
            classes = tuple(map(archive.read, names))
        parsed = [ClassFile(each) for each in filter(_is_readable, classes)]
        library = platform.select(classes=parsed, phone=True)
        yield Seed(jar.name, format_ or "shipped", False, classes, library)


def mutants(seeds: Sequence[Seed], count: int, random_seed: int) -> Checked:
    """At least `count` of them. The proof has only type safety and the formats with maps."""
    usable = [
        seed
        for seed in seeds
        if seed.format in MAP_FORMATS and not seed.memory_safety and can_mutate(seed.classes)
    ]
    for seed in usable:
        lineage = Lineage(seed.classes, Random(f"{random_seed} {seed}"))
        for _ in range(-(-count // len(usable))):
            operator, classes = lineage.mutant()
            outcome = seed.check(classes)
            yield replace(seed, name=f"{seed.name}, by {operator},", classes=classes), outcome
            if not outcome.faults:
                lineage.maybe_keep()


def generated(count: int, random_seed: int, jdk: Path) -> Iterator[Seed]:
    """Each method with a compact certificate, and with frames in one of the other formats."""
    with_frames = [each for each in MAP_FORMATS if each != "compact"]
    for number, specimen in enumerate(specimens(count, random_seed, jdk)):
        yield specimen.suites["compact"]
        yield specimen.suites[with_frames[number % len(with_frames)]]


def checked(suites: Iterable[Seed]) -> Checked:
    return ((suite, suite.check()) for suite in suites)


def report(
    program: Path, cases: Path, corpus: Path | None, count: int, random_seed: int, jdk: Path
) -> None:
    inputs = {"conformance cases": checked(conformance_cases(cases, jdk))}
    if corpus and any(corpus.glob("*.jar")):
        for format_ in (None, "stackmap", "compact"):
            inputs[f"MIDlets, {format_ or 'as shipped'}"] = checked(midlets(corpus, format_))
    else:
        print("No MIDlets are compared. benchmarks/corpus/collect.py fills the folder CORPUS.")
    inputs["mutants"] = mutants(own_seeds(cases, jdk), count, random_seed)
    inputs["generated methods"] = checked(generated(count, random_seed, jdk))
    found: list[tuple[Seed, str]] = []
    allow_deep_recursion()
    with proved_checker(program) as proved:
        for name, suites in inputs.items():
            tally = compare(suites, proved)
            found += tally.disagreements
            print(f"{name}: {tally.fates.total() + len(tally.disagreements):,} suites")
            print(f"    {counts(tally.fates)}; {len(tally.disagreements):,} disagreements")
            print(
                f"    {tally.methods:,} methods in the {tally.fates[BOTH_ACCEPT]:,} accepted; "
                f"the same rule in {tally.same_rule:,} of the {tally.fates[BOTH_REFUSE]:,} refused",
                flush=True,
            )
    if found:
        lines = [
            f"{save_classes('compare', number, suite.classes)}: {suite}: {text}"
            for number, (suite, text) in enumerate(found[:_MOST_SHOWN])
        ]
        raise Finding("\n".join(lines))
    print("The C accepts nothing that the proved checker refuses.")
