"""What `stackproof measure` prints for people."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from stackproof.cli.console import plain
from stackproof.cli.render import counted
from stackproof.overhead.result import MEASURES, Cost, MeasureResult, Row, Sizes, Stages, share
from stackproof.pipeline.result import REJECTED

_SIZE_HEADINGS = ("class bytes", "", "deflated", "", "jar bytes", "")


def tables(result: MeasureResult) -> Iterator[str]:
    """Paragraphs, of which the last is the summary."""
    if result.classes:
        yield _sizes(result.rows)
        if any(row.packed for row in result.rows):
            yield _packing(result.rows)
        yield _frames(result.rows)
        yield from (_growth(row) for row in result.rows if row.format == "oncard")
        yield _stages(result.stages)
    many = len(result.inputs) > 1
    for what, costs in ("classes", result.costliest_classes), ("methods", result.costliest_methods):
        if costs:
            yield _costliest(what, costs, with_input=many)
    yield _summary(result)


def _table(lines: Sequence[Sequence[str]], *, text: int = 0) -> str:
    """Figures are aligned to the right, and the column numbered `text` to the left."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if number == text else cell.rjust(width)
            for number, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def _change(part: float | None) -> str:
    return "" if part is None else f"{part:+.2%}"


def _size_cells(sizes: Sizes, changes: Sequence[float | None]) -> list[str]:
    pairs = zip(MEASURES, changes, strict=True)
    return [
        cell for name, change in pairs for cell in (f"{getattr(sizes, name):,}", _change(change))
    ]


def _sizes(rows: Sequence[Row]) -> str:
    lines = [["Maps", *_SIZE_HEADINGS], ["none", *_size_cells(rows[0].baseline, [None] * 3)]]
    for row in rows:
        lines.append([row.label, *_size_cells(row.size, [row.overhead(m) for m in MEASURES])])
    return _table(lines)


def _packing(rows: Sequence[Row]) -> str:
    lines = [["With --pack, against the above", *_SIZE_HEADINGS]]
    for row in rows:
        if row.packed is not None:
            changes = [-(row.saving(measure) or 0) for measure in MEASURES]
            lines.append([row.label, *_size_cells(row.packed, changes)])
    return _table(lines)


def _frames(rows: Sequence[Row]) -> str:
    lines = [["Maps", "frames", "non-top", "certifying", "checking", "pass check"]]
    lines += [
        [
            row.label,
            f"{row.frames:,}",
            "" if row.non_top_share is None else f"{row.non_top_share:.1%}",
            _seconds(row.certifying_seconds) if row.format else "",
            _seconds(row.checking_seconds),
            f"{row.passed:,} of {row.inputs:,}",
        ]
        for row in rows
    ]
    return _table(lines)


def _growth(row: Row) -> str:
    code = _change(share(row.added_code_bytes, row.baseline_code_bytes))
    locals_ = _change(share(row.added_locals, row.baseline_locals))
    return (
        f"In place of maps, oncard changes the code by {row.added_code_bytes:+,} bytes ({code}) "
        f"and the locals by {row.added_locals:+,} ({locals_})."
    ).replace(" ()", "")


def _seconds(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"


def _stages(stages: Stages) -> str:
    return (
        f"Frames are needed in {counted(stages.methods, 'method')}: analysis "
        f"{_seconds(stages.analysis_seconds)}, pruning {_seconds(stages.pruning_seconds)}.\n"
        f"The least fixpoint has {counted(stages.conjunctions, 'conjunction')}, in "
        f"{counted(stages.methods_with_conjunctions, 'method')}; pruning searches in "
        f"{stages.searched_methods:,}."
    )


def _costliest(what: str, costs: Sequence[Cost], *, with_input: bool) -> str:
    formats = " or ".join(sorted({cost.format for cost in costs}))
    lines = [["bytes", "frames", f"Costliest {what}, in {formats}"]]
    for cost in costs:
        name = cost.class_name + (f".{cost.method}" if cost.method else "")
        name += f" ({os.path.basename(cost.input) or cost.input})" * with_input
        lines.append([f"{cost.added_bytes:,}", f"{cost.frames:,}", plain(name)])
    return _table(lines, text=2)


def _summary(result: MeasureResult) -> str:
    rejected = sum(part.verdict == REJECTED for part in result.inputs)
    if len(result.inputs) > 1:
        head = f"{len(result.inputs) - rejected:,} of {len(result.inputs):,} inputs measured"
        head += f", {rejected:,} rejected and left out" * bool(rejected)
    elif rejected:
        return f"{plain(result.inputs[0].input)}: rejected; nothing was measured"
    else:
        head = f"{plain(result.inputs[0].input)}: measured"
    counts = counted(result.classes, "class"), counted(result.methods, "method")
    return f"{head}; {', '.join(counts)}, {counted(result.code_bytes, 'byte')} of code"
