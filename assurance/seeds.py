"""Small suites made from the project's own cases, in every certificate format."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import stackproof_checker
from stackproof import platform
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected
from stackproof.passes.certify import Settings, certify
from stackproof.platform.table import build_table
from stackproof.types.hierarchy import Hierarchy

MAP_FORMATS = ("stackmap", "table", "sparse", "compact")
FORMATS = (*MAP_FORMATS, "oncard")
# A few cases test limits with classes of 64 KB, which would take all of a sweep's time.
MOST_SEED_BYTES = 4096


@dataclass(frozen=True)
class Seed:
    """A suite with certificates in one format. It need not be valid."""

    name: str
    format: str
    memory_safety: bool
    classes: tuple[bytes, ...]
    library: platform.Library

    def __str__(self) -> str:
        return f"{self.name} as {self.format}" + (" for memory safety" * self.memory_safety)

    def check(self, classes: Sequence[bytes] | None = None) -> stackproof_checker.Outcome:
        """The checker's outcome on the seed, or on other classes in its place."""
        return stackproof_checker.check(
            classes or self.classes,
            self.library.table(),
            memory_safety=self.memory_safety,
            clears_locals=True,
        )

    def check_with_index(self, classes: Sequence[bytes]) -> stackproof_checker.Outcome:
        """The same by the released way in: an index, and a platform table of version 1."""
        table = first_table(self.library)
        index = stackproof_checker.build_index(classes, table)
        return stackproof_checker.check(
            classes, table, index=index, memory_safety=self.memory_safety
        )


@lru_cache(maxsize=4)
def first_table(library: platform.Library) -> bytes:
    return build_table(library.named_types(), version=1)


def hierarchy_of(parsed: Sequence[ClassFile], library: platform.Library) -> Hierarchy:
    own = {cf.name: cf.info() for cf in parsed}
    return Hierarchy(lambda name: own.get(name) or library.find(name))


def library_for(
    classes: Sequence[bytes], jdk: Path | None, classpath: Sequence[str] = ()
) -> platform.Library:
    """A JDK, or else CLDC 1.1 and MIDP 2.0."""
    return platform.select(
        platforms=() if jdk else ("cldc1.1", "midp2.0"),
        classpath=classpath,
        jdk=str(jdk) if jdk else None,
        classes=[ClassFile(data) for data in classes],
    )


def certified(
    classes: Sequence[bytes], library: platform.Library, format_: str, memory_safety: bool
) -> tuple[bytes, ...] | None:
    """The classes with new certificates, or None if the producer refuses one."""
    parsed = [ClassFile(data) for data in classes]
    hierarchy = hierarchy_of(parsed, library)
    settings = Settings(format_, memory_safety=memory_safety)
    results = [certify(cf, hierarchy, settings).data for cf in parsed]
    return None if None in results else tuple(data for data in results if data)


def in_every_format(
    name: str, classes: Sequence[bytes], library: platform.Library, formats: Sequence[str] = FORMATS
) -> Iterator[Seed]:
    """One seed for each format, and one more for memory safety if its certificates differ."""
    for format_ in formats:
        typed = certified(classes, library, format_, False)
        if typed:
            yield Seed(name, format_, False, typed, library)
        untyped = certified(classes, library, format_, True)
        if untyped and untyped != typed:
            yield Seed(name, format_, True, untyped, library)


def own_seeds(cases: Path, jdk: Path | None = None, every: int = 1) -> list[Seed]:
    """Seeds from the built conformance cases, or from one in `every` of them, and Features.java."""
    seeds = []
    for folder in sorted(cases.glob("check/*"))[::every]:
        for variant, format_ in (("cldc", "stackmap"), ("table", "table")):
            classes = _small_suite(folder / variant)
            if classes:
                library = library_for(classes, jdk)
                seeds.append(Seed(f"check/{folder.name}", format_, False, classes, library))
    for folder in sorted(cases.glob("infer/*"))[::every]:
        classes = _small_suite(folder)
        if classes:
            seeds += in_every_format(f"infer/{folder.name}", classes, library_for(classes, jdk))
    modern = _features()
    return [*seeds, *in_every_format("Features", modern, library_for(modern, jdk), ["table"])]


def read_classes(folder: Path) -> tuple[bytes, ...]:
    return tuple(path.read_bytes() for path in sorted(folder.rglob("*.class")))


def _small_suite(folder: Path) -> tuple[bytes, ...]:
    """A folder's classes; none if they are large, or too damaged to say what they name."""
    classes = read_classes(folder)
    try:
        for data in classes:
            ClassFile(data)
    except Rejected:
        return ()
    return classes if sum(map(len, classes)) <= MOST_SEED_BYTES else ()


@cache
def _features() -> tuple[bytes, ...]:
    source = Path(__file__).with_name("Features.java")
    with tempfile.TemporaryDirectory() as folder:
        quick = "-J-XX:TieredStopAtLevel=1"
        subprocess.run(["javac", quick, "--release", "11", "-d", folder, source], check=True)
        return read_classes(Path(folder))
