"""Accounts as control-flow graphs for Graphviz: a box for each basic block, with its frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from stackproof.explain.account import Account, ListingRow
from stackproof.explain.text import frame_lines

_MAX_LINE = 160
#: Graphviz cannot lay out a label of some thousand lines, so a longer block takes several boxes.
_MAX_ROWS = 200
_ON_PATH = "color=red, penwidth=2"
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


def write(accounts: Sequence[Account]) -> str:
    lines = ["digraph methods {", '  node [shape=box, fontname="monospace"];']
    for number, account in enumerate(accounts):
        lines += [f"  subgraph cluster_{number} {{", f"    label={_quoted(account.method)};"]
        lines += [f"    {line};" for line in _Graph(account, f"m{number}_").statements()]
        lines.append("  }")
    return "\n".join([*lines, "}", ""])


def _quoted(text: str, end: str = "") -> str:
    """Graphviz reads escapes and character entities in a string; names must be spared both."""
    if len(text) > _MAX_LINE:
        text = text[:_MAX_LINE] + "..."
    printable = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return f'"{printable.translate(_ESCAPES)}{end}"'


class _Graph:
    """Dashed edges are exceptions. The path to a fault, if there is one, is red."""

    def __init__(self, account: Account, prefix: str) -> None:
        self._account = account
        self._prefix = prefix
        self._blocks = _blocks(account)
        self._block_of = {row.pc: start for start, rows in self._blocks.items() for row in rows}

    def statements(self) -> Iterator[str]:
        path = self._account.path
        visited = {self._block_of[visit.pc] for visit in path}
        for start, rows in self._blocks.items():
            label = " +\n      ".join(_quoted(line, "\\l") for line in _label(rows))
            yield f"{self._prefix}{start} [label={label}{f', {_ON_PATH}' * (start in visited)}]"
        edges = self._edges()
        taken = {
            (self._block_of[first.pc], second.pc)
            for first, second in pairwise(path)
            if second.pc in self._blocks and first.kind != "catch" and second.kind != "end"
        }
        for source, target in sorted(edges.keys() | taken):
            style = edges.get((source, target), []) + [_ON_PATH] * ((source, target) in taken)
            yield f"{self._prefix}{source} -> {self._prefix}{target} [{', '.join(style)}]"

    def _edges(self) -> dict[tuple[int, int], list[str]]:
        edges: dict[tuple[int, int], list[str]] = {}
        for start, rows in self._blocks.items():
            for handler in self._account.handlers:
                if handler.start <= start < handler.end:
                    style = ["style=dashed", f"label={_quoted(handler.type)}"]
                    edges.setdefault((start, handler.target), style)
            edges |= {(start, target): [] for target in rows[-1].successors}
        return {edge: style for edge, style in edges.items() if edge[1] in self._blocks}


def _blocks(account: Account) -> dict[int, list[ListingRow]]:
    starts = {pc for each in account.handlers for pc in (each.start, each.end, each.target)}
    for row, following in zip(account.code, [*account.code[1:], None], strict=True):
        if following is None or row.successors != [following.pc]:
            starts.update(row.successors, [following.pc] if following else [])
    blocks: dict[int, list[ListingRow]] = {}
    rows: list[ListingRow] = []
    for row in account.code:
        if not rows or row.pc in starts or row.frame is not None or len(rows) == _MAX_ROWS:
            rows = blocks[row.pc] = []
        rows.append(row)
    return blocks


def _label(rows: list[ListingRow]) -> Iterator[str]:
    if rows[0].frame is not None:
        yield from (*frame_lines(rows[0].frame)[:_MAX_ROWS], "")
    line = None
    for row in rows:
        notes = [f"line {row.line}"] * (row.line != line) + row.notes
        yield f"{row.pc}: {row.instruction}" + (f"  ({'; '.join(notes)})" if notes else "")
        line = row.line
