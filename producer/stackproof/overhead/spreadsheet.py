"""The figures as CSV: a line for each input and kind of map."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from dataclasses import asdict, fields

from stackproof.overhead.result import MEASURES, InputFigures, MeasureResult, Row, Stages

#: A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_SIZES = {"baseline": "baseline_", "size": "", "packed": "packed_"}

COLUMNS = (
    *("input", "verdict", "classes", "methods", "code_bytes", "maps", "format", "safety", "passed"),
    *(prefix + measure for prefix in _SIZES.values() for measure in MEASURES),
    *(measure.replace("bytes", "overhead") for measure in MEASURES),
    *("frames", "slots", "non_top_slots", "certifying_seconds", "checking_seconds"),
    *(each.name for each in fields(Stages) if each.name != "methods"),
)


def to_csv(result: MeasureResult) -> bytes:
    """UTF-8. A rejected input has one line, without figures."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for part in result.inputs:
        writer.writerows({name: _cell(v) for name, v in line.items()} for line in _lines(part))
    return text.getvalue().encode(errors="backslashreplace")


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


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.6f}"
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA):
        return "'" + value
    return value
