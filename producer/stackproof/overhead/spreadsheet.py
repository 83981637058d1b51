"""The figures as CSV: a line for each input and kind of map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, fields

from stackproof import spreadsheet
from stackproof.overhead.result import MEASURES, InputFigures, MeasureResult, Row, Stages

_SIZES = {"baseline": "baseline_", "size": "", "packed": "packed_"}

COLUMNS = (
    *("input", "verdict", "classes", "methods", "code_bytes", "maps", "format", "safety", "passed"),
    *(prefix + measure for prefix in _SIZES.values() for measure in MEASURES),
    *(measure.replace("bytes", "overhead") for measure in MEASURES),
    *("frames", "slots", "non_top_slots", "certifying_seconds", "checking_seconds"),
    *(each.name for each in fields(Stages) if each.name != "methods"),
    *("baseline_code_bytes", "added_code_bytes", "baseline_locals", "added_locals"),
)


def to_csv(result: MeasureResult) -> bytes:
    """UTF-8. A rejected input has one line, without figures."""
    return spreadsheet.to_csv(COLUMNS, (line for part in result.inputs for line in _lines(part)))


def _lines(part: InputFigures) -> Iterator[dict[str, object]]:
    line: dict[str, object] = {"input": part.input, "verdict": part.verdict}
    if not part.rows:
        yield line
    counts = {"classes": part.classes, "methods": part.methods, "code_bytes": part.code_bytes}
    for row in part.rows:
        yield line | asdict(part.stages) | counts | _figures(row)


def _figures(row: Row) -> dict[str, object]:
    figures = asdict(row)
    for name, prefix in _SIZES.items():
        figures |= {prefix + measure: size for measure, size in (figures[name] or {}).items()}
    return figures | {each.replace("bytes", "overhead"): row.overhead(each) for each in MEASURES}
