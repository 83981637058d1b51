"""An account as lines for a terminal. Whoever prints them escapes what a terminal would obey."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stackproof.explain.account import Account, ListingRow, Slot, Visit

#: A cell that is longer than this does not widen its column.
_MAX_ALIGNED = 48
#: How many steps are shown from each end of a long path, unless all are asked for.
_PATH_ENDS = 40


def lines(account: Account, *, verbose: bool = False) -> Iterator[str]:
    yield f"{account.method}: max_stack {account.max_stack}, max_locals {account.max_locals}"
    yield ""
    yield from _code(account)
    if account.handlers:
        yield ""
    for each in account.handlers:
        yield f"  catch {each.type} from {each.start} to {each.end} at {each.target}"
    if account.path:
        yield from ("", "A shortest path from the entry to a fault:", "")
        yield from _path(account.path, verbose)
    if account.remarks:
        yield from ("", *account.remarks)


def frame_lines(frame: Sequence[Slot]) -> list[str]:
    if not frame:
        return ["frame: empty"]
    cells = [["frame", "least fixpoint", "pruned", "kept by"]]
    for slot in frame:
        first, *more = slot.kept_by or ["-"]
        cells += [[slot.slot, slot.least, slot.pruned, first], *(["", "", "", why] for why in more)]
    return _table(cells, 0)


def _code(account: Account) -> Iterator[str]:
    head = ["line", "offset", *["input"] * account.is_rewritten, "instruction", ""]
    cells = [head]
    for before, row in zip([None, *account.code], account.code, strict=False):
        is_new = before is None or before.line != row.line or row.frame is not None
        cells.append(
            [_line(row) * is_new, str(row.pc), *[str(row.input_pc)] * account.is_rewritten]
        )
        cells[-1] += [row.instruction, f"<- {'; '.join(row.notes)}" if row.notes else ""]
    title, *texts = _table(cells, len(head) - 2)
    yield f"  {title}"
    margin = " " * title.index("instruction")
    for row, text in zip(account.code, texts, strict=True):
        if row.frame is not None:
            yield from (f"  {margin}| {line}" for line in frame_lines(row.frame))
        yield f"  {text}"


def _path(path: Sequence[Visit], verbose: bool) -> Iterator[str]:
    cells = [
        [
            _line(each),
            str(each.pc),
            each.instruction,
            ", ".join(each.stack),
            "; ".join(each.changes),
        ]
        for each in path
    ]
    hidden = len(cells) - 2 * _PATH_ENDS
    if hidden > 1 and not verbose:
        gap = ["", "", f"({hidden:,} more steps; --verbose lists them)", "", ""]
        cells[_PATH_ENDS:-_PATH_ENDS] = [gap]
    head = ["line", "offset", "instruction", "stack before", "effect"]
    return (f"  {line}" for line in _table([head, *cells], 2))


def _line(place: ListingRow | Visit) -> str:
    return "" if place.line is None else str(place.line)


def _table(cells: list[list[str]], numbers: int) -> list[str]:
    """Aligned rows, whose first columns hold numbers."""
    widths = [
        max(len(cell) for cell in column if len(cell) <= _MAX_ALIGNED)
        for column in zip(*cells, strict=True)
    ]
    return [
        "  ".join(
            cell.rjust(width) if at < numbers else cell.ljust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
