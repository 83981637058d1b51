"""Figures as Markdown, their budgets, and their record in docs/footprint.md."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from pathlib import Path

RECORD = Path(__file__).resolve().parents[2] / "docs/footprint.md"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if value < 20 else f"{value:,.1f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


class Figures:
    """Tables, headed by the tools that they depend on. `misses` lists what is over budget.

    `lines` are recorded in the manual. `details` are only printed.
    """

    def __init__(self, name: str, tools: str) -> None:
        self.name = name
        self.lines = [f"Measured with {tools}."]
        self.details: list[str] = []
        self.misses: list[str] = []

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], *, detail: bool = False
    ) -> None:
        """Columns of numbers are aligned to the right."""
        lines = self.details if detail else self.lines
        body = list(rows)
        cells = [list(header), *([_cell(value) for value in row] for row in body)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        right = [not isinstance(value, str) for value in body[0]]
        columns = list(zip(widths, right, strict=True))
        cells.insert(1, ["-" * (width - 1) + (":" if end else "-") for width, end in columns])
        lines.append("")
        for row in cells:
            padded = [
                text.rjust(width) if end else text.ljust(width)
                for text, (width, end) in zip(row, columns, strict=True)
            ]
            lines.append(f"| {' | '.join(padded)} |")

    def budgets(self, rows: Iterable[tuple[str, float, float]]) -> None:
        """A table of what was measured and the most that it may be."""
        table = []
        for what, value, most in rows:
            table.append((what, value, most, "yes" if value <= most else "NO"))
            if value > most:
                self.misses.append(f"{what}: {_cell(value)} is over {_cell(most)}")
        self.table(("Budget", "Measured", "At most", "Held"), table)

    def _split(self, record: Path) -> tuple[str, str, str]:
        start, end = f"<!-- {self.name} -->\n", f"<!-- end of {self.name} -->"
        before, _, rest = record.read_text(encoding="utf-8").partition(start)
        recorded, found, after = rest.partition(end)
        if not found:
            raise LookupError(f"{record} has no place for the figures: add {start.strip()}{end}")
        return before + start, recorded, end + after

    def write(self, record: Path = RECORD) -> None:
        before, _, after = self._split(record)
        record.write_text(before + "\n".join(self.lines) + "\n\n" + after, encoding="utf-8")

    def changes(self, record: Path = RECORD) -> list[str] | None:
        """How the figures differ from their record; None if other tools made that."""
        recorded = self._split(record)[1].strip().splitlines()
        if recorded and recorded[0] != self.lines[0]:
            return None
        return list(difflib.unified_diff(recorded, self.lines, "recorded", "now", n=0, lineterm=""))
