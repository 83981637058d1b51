"""Many inputs as a table, with one row for each: on the terminal, or as CSV."""

from __future__ import annotations

import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields

from stackproof import spreadsheet
from stackproof.cli import console, render
from stackproof.pipeline.batch import UNUSABLE, InputReport
from stackproof.pipeline.result import ACCEPTED, CONDITIONAL, REJECTED
from stackproof.report import ERROR, WARNING

#: The fields that the terminal shows, under these headings.
_HEADINGS = {
    "input": "input",
    "name": "name",
    "vendor": "vendor",
    "verdict": "verdict",
    "loads": "loads",
    "cldc": "CLDC",
    "midp": "MIDP",
    "warnings": "warnings",
    "blocking_rule": "blocking rule",
    "optional_apis": "optional APIs",
}
#: A longer name or vendor is cut short on the terminal, so that one suite cannot widen every row.
_LONGEST_NAME = 24
#: A longer path is shown whole, but the other rows are not padded to match it.
_WIDEST_COLUMN = 100


@dataclass(frozen=True)
class InputRow:
    """One input. The fields are the columns of the CSV file, in order."""

    input: str
    name: str
    vendor: str
    version: str
    verdict: str
    loads: str
    #: The editions that the code needs, whatever the suite declares.
    cldc: str
    midp: str
    optional_apis: str
    blocking_rule: str
    interfaces: str
    classes: int
    errors: int
    warnings: int
    platform: str


def row_of(report: InputReport) -> InputRow:
    result = report.result
    errors = [finding for finding in result.findings if finding.severity == ERROR]
    blocking = result.blocking or next(iter(errors), None)
    return InputRow(
        input=report.input,
        name=report.name,
        vendor=report.vendor,
        version=report.version,
        verdict=report.verdict,
        loads=result.loads or "",
        cldc=result.needs_cldc or "",
        midp=result.needs_midp or "",
        optional_apis=" ".join(result.optional_apis),
        blocking_rule="" if blocking is None else blocking.rule,
        interfaces=result.interfaces,
        classes=result.classes,
        errors=len(errors),
        warnings=sum(finding.severity == WARNING for finding in result.findings),
        platform=result.platform,
    )


def to_csv(reports: Iterable[InputReport]) -> bytes:
    columns = [each.name for each in fields(InputRow)]
    return spreadsheet.to_csv(columns, (asdict(row_of(report)) for report in reports))


class InputTable:
    """The table for the terminal. A column that is empty throughout is left out."""

    def __init__(self) -> None:
        self._rows: list[InputRow] = []

    def add(self, report: InputReport) -> None:
        self._rows.append(row_of(report))

    def lines(self, *, hint: bool) -> list[str]:
        """The heading, the rows and a summary. With `hint`, that says how to see the findings."""
        columns = []
        for key, heading in _HEADINGS.items():
            cells = [_cell(row, key) for row in self._rows]
            if any(cells):
                columns.append(_padded([heading, *(cell or "-" for cell in cells)]))
        heading, *rows = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
        has_findings = any(row.errors or row.warnings for row in self._rows)
        summary = self._summary() + ("; -v lists the findings" if hint and has_findings else "")
        return [console.paint(heading, "bold", sys.stdout), *rows, summary]

    def _summary(self) -> str:
        rows = self._rows
        verdicts = Counter(row.verdict for row in rows)
        kinds = [kind for kind in (ACCEPTED, CONDITIONAL, REJECTED, UNUSABLE) if verdicts[kind]]
        parts = [", ".join(f"{verdicts[kind]:,} {kind}" for kind in kinds)]
        loads = Counter(row.loads for row in rows)
        phrases = {"yes": "will load", "depends": "may load", "no": "will not load"}
        if said := [f"{loads[key]:,} {phrase}" for key, phrase in phrases.items() if loads[key]]:
            parts.append(", ".join(said))
        parts.append(f"interfaces proved in {sum(row.interfaces == 'proved' for row in rows):,}")
        parts.append(render.counted(sum(row.classes for row in rows), "class"))
        return f"{render.counted(len(rows), 'input')}: {'; '.join(parts)}"


def _cell(row: InputRow, key: str) -> str:
    text = console.plain(str(getattr(row, key) or ""))
    if key in ("name", "vendor") and len(text) > _LONGEST_NAME:
        return text[: _LONGEST_NAME - 3] + "..."
    return text


def _padded(cells: list[str]) -> list[str]:
    widths = [_width(cell) for cell in cells]
    most = min(max(widths), _WIDEST_COLUMN)
    return [cell + " " * (most - width) for cell, width in zip(cells, widths, strict=True)]


def _width(text: str) -> int:
    """The columns that a terminal uses: two for a Chinese character, and none for an accent."""
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else not unicodedata.combining(char)
        for char in text
    )
