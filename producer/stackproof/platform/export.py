"""Gathering a whole platform, for a table that a VM keeps in its ROM."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stackproof.classfile.names import OBJECT, display
from stackproof.errors import Rejected, UsageError
from stackproof.platform.catalog import NONE
from stackproof.platform.choose import select
from stackproof.platform.table import platform_types
from stackproof.report import WARNING, Finding
from stackproof_checker.platform_types import PlatformTypes

if TYPE_CHECKING:
    from stackproof.classfile.info import ClassInfo
    from stackproof.platform.library import Library


def gather(
    *, platforms: Sequence[str], paths: Sequence[str], jdk: str | None
) -> tuple[list[ClassInfo], Library]:
    """Every type of the named APIs, and the library that holds them.

    The table is trusted, so an API that cannot be read in full is an error.
    """
    if not platforms and jdk is None:
        platforms = [NONE] if paths else ["midp2.0"]
    library = select(platforms=platforms, classpath=paths, jdk=jdk)
    if library.findings:
        first = library.findings[0]
        raise UsageError(f"{first.message.replace(' is ignored', ' is unusable')}; {first.remedy}")
    names: list[str] = []
    for source in library.sources:
        names += source.names()
    types = library.closure(names)
    if library.findings:
        message = library.findings[0].message.replace(" is ignored", " is unusable")
        raise Rejected("classpath", message, remedy="rebuild that API, or get an undamaged copy")
    if paths and not types:
        raise UsageError("the APIs hold no class. Give jars, or folders that are package roots.")
    _refuse_defects(types, library)
    parents = {name for info in types for name in (info.superclass, *info.interfaces) if name}
    for name in sorted(parents - {info.name for info in types}):
        message = f"the supertype {display(name)} is in none of the APIs"
        fix = "--platform cldc1.1 or the core library" if name == OBJECT else "the API that has it"
        remedy = f"add {fix}; without it, verdicts are conditional"
        library.findings.append(Finding(WARNING, "missing-class", message, remedy=remedy))
    return types, library


def _refuse_defects(types: list[ClassInfo], library: Library) -> None:
    """A type that no VM could load would get every suite that needs it refused."""
    defects = PlatformTypes(platform_types(types)).defects()
    if defects:
        name = OBJECT if OBJECT in defects else next(iter(defects))
        source = library.origin(name)
        message = f"{display(name)}{f' in {source.label}' if source else ''} {defects[name]}"
        raise Rejected("bad-platform", message, remedy="mend that API, or leave it out")
