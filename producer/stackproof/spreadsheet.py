"""Writing CSV in which the text of an input stays text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

#: A spreadsheet takes a cell that starts with one of these, or its wide form, for a formula.
_FORMULA = tuple("=+-@\t\r\n＝＋－＠")


def to_csv(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    """UTF-8, with a header. Keys that are not among the `columns` are left out."""
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.6f}"
    if not isinstance(value, str):
        return value
    text = value.replace("\0", "\\x00")  # Many readers, and Python 3.10's writer, refuse a NUL.
    return "'" + text if text.lstrip(" ").startswith(_FORMULA) else text
