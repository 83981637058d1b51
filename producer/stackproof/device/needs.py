"""Choosing the smallest build of the checker that reads a suite."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from stackproof.classfile.maps import is_compact, is_oncard
from stackproof.classfile.model import ClassFile
from stackproof.errors import Rejected

_FIRST_MODERN_VERSION = 49
_OPTION_OF_MAP = {"StackMap": "STACKMAP", "StackMapTable": "MODERN", "Sparse1": "SPARSE"}


def options_for(classes: Iterable[ClassFile], memory_safety: bool) -> set[str]:
    """The build options for these classes' versions and certificates. The default is StackMap."""
    options: set[str] = set()
    for cf in classes:
        try:
            options.update(_needed_by(cf, options))
        except Rejected:  # A damaged class must fail as it does on the host, which has them all.
            options.update([*_OPTION_OF_MAP.values(), "COMPACT"])
    return (options or {"STACKMAP"}) | ({"MEMORY"} if memory_safety else set())


def _needed_by(cf: ClassFile, known: set[str]) -> Iterator[str]:
    """A replaced map leaves its name in the pool, so a name there proves nothing."""
    if cf.major >= _FIRST_MODERN_VERSION:
        yield "MODERN"
    marks = [attribute for attribute in cf.attributes if is_compact(attribute)]
    if marks:
        yield from ("ONCARD" if is_oncard(mark) else "COMPACT" for mark in marks)
    elif any(cf.pool.find_utf8(n) for n, option in _OPTION_OF_MAP.items() if option not in known):
        for code in filter(None, (method.code() for method in cf.methods)):
            names = (attribute.name for attribute in code.attributes)
            yield from (_OPTION_OF_MAP[name] for name in names if name in _OPTION_OF_MAP)
