"""What stackproof says about an input: findings and assumptions."""

from __future__ import annotations

ERROR = "error"
WARNING = "warning"
NOTE = "note"


class Record:
    """A value that compares and prints by its slots.

    Dataclasses would do this, but importing them costs a tenth of a small run.
    """

    __slots__: tuple[str, ...] = ()

    def _values(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in self.__slots__)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        pairs = zip(self.__slots__, self._values(), strict=True)
        shown = ", ".join(f"{name}={value!r}" for name, value in pairs if value is not None)
        return f"{type(self).__name__}({shown})"


class Finding(Record):
    """One error, warning or note. A part that does not apply is None.

    `class_name` is slashed, and `method` is a name followed by its descriptor. `message` states
    the cause in full; `expected` and `found` repeat its two types for programs.
    """

    __slots__ = (
        "class_name",
        "expected",
        "file",
        "found",
        "instruction",
        "line",
        "message",
        "method",
        "pc",
        "remedy",
        "rule",
        "severity",
    )

    def __init__(
        self,
        severity: str,
        rule: str,
        message: str,
        *,
        file: str | None = None,
        class_name: str | None = None,
        method: str | None = None,
        pc: int | None = None,
        line: int | None = None,
        instruction: str | None = None,
        expected: str | None = None,
        found: str | None = None,
        remedy: str | None = None,
    ) -> None:
        self.severity = severity
        self.rule = rule
        self.message = message
        self.file = file
        self.class_name = class_name
        self.method = method
        self.pc = pc
        self.line = line
        self.instruction = instruction
        self.expected = expected
        self.found = found
        self.remedy = remedy


class Assumption(Record):
    """A subtype relation that safety rests on, and that an absent class leaves open."""

    __slots__ = ("subtype", "supertype")

    def __init__(self, subtype: str, supertype: str) -> None:
        self.subtype = subtype
        self.supertype = supertype
