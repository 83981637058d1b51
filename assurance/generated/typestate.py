"""The generator's rough idea of types and frames.

It only steers the generator towards code that is nearly well typed. It judges nothing, so a mistake
here costs coverage and cannot hide a finding.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Uninitialized:
    """The object from the `new` at a label."""

    label: int
    type: str


# Any other type is a field descriptor or one of these words.
Type = str | Uninitialized
TOP, NULL, THIS = "top", "null", "uninitializedThis"
INT, FLOAT, LONG, DOUBLE = "IFJD"

OBJECT, STRING = "Ljava/lang/Object;", "Ljava/lang/String;"
THROWABLE, EXCEPTION = "Ljava/lang/Throwable;", "Ljava/lang/Exception;"
CLONEABLE, SERIALIZABLE = "Ljava/lang/Cloneable;", "Ljava/io/Serializable;"
CASE, SUB, BASE, SIBLING = "LCase;", "LSub;", "Lp/Base;", "Lp/Sibling;"
FACE, NARROW = "Lp/Face;", "Lp/Narrow;"

# The direct supertypes of each class, with the superclass first.
SUPERTYPES = {
    OBJECT: (),
    CLONEABLE: (OBJECT,),
    SERIALIZABLE: (OBJECT,),
    STRING: (OBJECT, SERIALIZABLE),
    THROWABLE: (OBJECT, SERIALIZABLE),
    EXCEPTION: (THROWABLE,),
    FACE: (OBJECT,),
    NARROW: (OBJECT, FACE),
    BASE: (OBJECT,),
    SIBLING: (BASE, FACE),
    CASE: (BASE, NARROW),
    SUB: (CASE,),
}
PRIMITIVES = (INT, FLOAT, LONG, DOUBLE)
ARRAYS = tuple(f"[{each}" for each in (*"IJFDBZCS", OBJECT, BASE, CASE, FACE, "[I", f"[{CASE}"))
REFERENCES = (*SUPERTYPES, *ARRAYS)


def is_wide(type_: Type) -> bool:
    return type_ in (LONG, DOUBLE)


def is_initialized_reference(type_: Type) -> bool:
    return isinstance(type_, str) and (type_ == NULL or type_[0] in "L[")


def slots(values: Sequence[Type]) -> list[Type]:
    """The slots that these values take. A long or double is followed by top."""
    return [slot for value in values for slot in ((value, TOP) if is_wide(value) else (value,))]


def values(row: Sequence[Type]) -> list[Type]:
    """The inverse of `slots`. Whatever follows a long or double is lost."""
    found: list[Type] = []
    at = 0
    while at < len(row):
        found.append(row[at])
        at += 2 if is_wide(row[at]) else 1
    return found


def supertypes(type_: Type) -> list[Type]:
    """The type and all that it is surely assignable to, the nearest first."""
    if not isinstance(type_, str) or not is_initialized_reference(type_):
        return [type_, TOP]
    if type_ == NULL:
        return [NULL, *REFERENCES, TOP]
    if type_[0] == "[":
        covariant = [f"[{each}" for each in supertypes(type_[1:])[:-1]]
        return [*covariant, OBJECT, CLONEABLE, SERIALIZABLE, TOP]
    above = [each for parent in SUPERTYPES[type_] for each in supertypes(parent)]
    return [type_, *dict.fromkeys(each for each in above if each not in (OBJECT, TOP)), OBJECT, TOP]


def fits(found: Type, wanted: Type) -> bool:
    return found == wanted or wanted in supertypes(found)


def join(first: Type, second: Type) -> Type:
    if NULL in (first, second):
        return second if fits(first, second) else first if fits(second, first) else TOP
    return next(each for each in supertypes(first) if fits(second, each))


@dataclass(frozen=True)
class Frame:
    """The type in each slot."""

    locals: tuple[Type, ...]
    stack: tuple[Type, ...] = ()

    def fits(self, other: Frame) -> bool:
        return len(self.stack) == len(other.stack) and all(map(fits, self.row, other.row))

    @property
    def row(self) -> tuple[Type, ...]:
        return self.locals + self.stack

    def with_row(self, row: Sequence[Type]) -> Frame:
        return Frame(tuple(row[: len(self.locals)]), tuple(row[len(self.locals) :]))
