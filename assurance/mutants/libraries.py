"""Seeds from classes that other compilers wrote: the JDK's and Debian's."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from random import Random

from assurance import layout
from assurance.mutants.tables import STRICT_VERSION, with_version
from assurance.seeds import MOST_SEED_BYTES, Seed, in_every_format
from devtools.jdk import JARS as DEBIAN
from stackproof import platform
from stackproof.classfile.model import ClassFile

JARS = [DEBIAN / f"{name}.jar" for name in ("junit", "bcel", "asm", "clojure", "scala-library")]
MODULES = ("java.base", "jdk.compiler")

_LAST_INFERRED_VERSION = 49
# HotSpot verifies a mutant's superclasses again each time.
_MOST_SUPERCLASS_BYTES = 16384


def library_seeds(jdk: Path, each: int) -> Iterator[Seed]:
    """That many classes of each jar and module: as shipped, and in the other formats."""
    for path in [*(jdk / "jmods" / f"{name}.jmod" for name in MODULES), *JARS]:
        classpath = [str(path)] if path.suffix == ".jar" else []
        sources = platform.select(classpath=classpath, jdk=str(jdk)).sources
        classes = _read(path)
        names = sorted(classes)
        Random(path.name).shuffle(names)
        chosen = (name for name in names if _suits(name, classes))
        for name, _ in zip(chosen, range(each), strict=False):
            cf = ClassFile(classes[name])
            library = platform.Library(sources, classes=[cf])
            if cf.major > _LAST_INFERRED_VERSION:
                shipped = with_version(cf.data, max(cf.major, STRICT_VERSION))
                yield Seed(name, "table", False, (shipped,), library)
            old = with_version(cf.data, min(cf.major, _LAST_INFERRED_VERSION))
            yield from in_every_format(
                name, [old], library, ("stackmap", "sparse", "compact", "oncard")
            )


def _read(path: Path) -> dict[str, bytes]:
    """The classes that an ordinary class loader may define."""
    with zipfile.ZipFile(path) as archive:
        files = {name.removeprefix("classes/"): name for name in archive.namelist()}
        return {
            name.removesuffix(".class"): archive.read(file)
            for name, file in files.items()
            if name.endswith(".class") and not name.startswith(("java/", "javax/", "module-info"))
        }


def _suits(name: str, classes: Mapping[str, bytes]) -> bool:
    """Whether a class is small, has small superclasses, and has some control flow."""
    if len(classes[name]) > MOST_SEED_BYTES:
        return False
    cf = above = ClassFile(classes[name])
    inherited = 0
    while above.superclass and above.superclass in classes:
        above = ClassFile(classes[above.superclass])
        inherited += len(above.data)
    branches = any(body.maps or body.handlers.of(cf.data) for body in layout.bodies(cf))
    return inherited <= _MOST_SUPERCLASS_BYTES and branches
