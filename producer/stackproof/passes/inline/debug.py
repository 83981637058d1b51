"""Making the debug tables follow code that has moved."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from stackproof.classfile.binary import put_u2, u2
from stackproof.classfile.reader import Attribute
from stackproof.passes.inline.layout import Piece

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Final

_LINES: Final = "LineNumberTable"
_ROW_SIZES: Final = {_LINES: 4, "LocalVariableTable": 10, "LocalVariableTypeTable": 10}

# Past this many pairs of a variable and an instruction in its range, the table is dropped.
MAX_STEPS: Final = 5_000_000


def follow(attributes: list[Attribute], pieces: list[Piece]) -> tuple[list[Attribute], list[str]]:
    """The attributes of the new code, and the names of those that could not follow."""
    pieces = [piece for piece in pieces if piece.start < piece.end]
    tables: dict[str, list[bytes]] = {}
    indices: dict[str, int] = {}
    dropped: list[str] = []
    for attribute in attributes:
        size = _ROW_SIZES.get(attribute.name, 0)
        body = attribute.body
        if size and len(body) >= 2 and len(body) == 2 + size * u2(body, 0):
            rows = [body[at : at + size] for at in range(2, len(body), size)]
            tables.setdefault(attribute.name, []).extend(rows)
            indices.setdefault(attribute.name, attribute.name_index)
        else:
            dropped.append(attribute.name)
    kept = []
    for name, rows in tables.items():
        moved = _lines(rows, pieces) if name == _LINES else _variables(rows, pieces)
        if moved is None or len(moved) > 0xFFFF:
            dropped.append(name)
        else:
            kept.append(Attribute(name, _pair(0, len(moved))[2:] + b"".join(moved), indices[name]))
    return kept, dropped


def _pair(first: int, second: int) -> bytes:
    out = bytearray()
    put_u2(out, first)
    put_u2(out, second)
    return bytes(out)


def _lines(rows: list[bytes], pieces: list[Piece]) -> list[bytes]:
    lines = {u2(row, 0): u2(row, 2) for row in reversed(rows)}
    starts = sorted(lines)
    moved = []
    current = -1
    for piece in pieces:
        found: int = bisect_right(starts, piece.copy.instruction.pc)
        if found and lines[starts[found - 1]] != current:
            current = lines[starts[found - 1]]
            moved.append(_pair(piece.start, current))
    return moved


def _variables(rows: list[bytes], pieces: list[Piece]) -> list[bytes] | None:
    spans = sorted([(piece.copy.instruction.pc, piece.start, piece.end) for piece in pieces])
    origins = [span[0] for span in spans]
    moved: dict[bytes, None] = {}  # A JVM refuses two equal rows.
    steps = 0
    for row in rows:
        first: int = bisect_left(origins, u2(row, 0))
        last: int = bisect_left(origins, u2(row, 0) + u2(row, 2))
        steps += last - first
        if steps > MAX_STEPS:
            return None
        runs: list[list[int]] = []
        for start, end in sorted([(span[1], span[2]) for span in spans[first:last]]):
            if runs and runs[-1][1] == start:
                runs[-1][1] = end
            else:
                runs.append([start, end])
        for run in runs:
            moved[_pair(run[0], run[1] - run[0]) + row[4:]] = None
    return list(moved)
