"""The two ways in which work stops: the input is at fault, or the request is."""

from __future__ import annotations

#: The remedy for a damaged class.
REBUILD = "rebuild the class, or get an undamaged copy"


class UsageError(Exception):
    """Wrong usage, an unreadable path or a missing tool. The message includes the remedy."""


class Rejected(Exception):
    """The input is malformed, ill-typed or over a limit.

    This stays inside the package: whoever knows the file, class and method turns it into a finding.
    """

    def __init__(
        self,
        rule: str,
        message: str,
        *,
        pc: int | None = None,
        expected: str | None = None,
        found: str | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(rule, message)
        self.rule = rule
        self.message = message
        self.pc = pc
        self.expected = expected
        self.found = found
        self.remedy = remedy

    def __str__(self) -> str:
        return self.message
