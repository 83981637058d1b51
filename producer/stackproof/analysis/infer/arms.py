"""Finding the join that made a value unfit, so that an error can name the paths that meet there."""

from __future__ import annotations

from collections import deque

from stackproof.analysis.infer.flow import Analysis, Block, Edge
from stackproof.classfile.code import Code
from stackproof.report import Text
from stackproof.types.lattice import NULL, TOP, Type


def arms(analysis: Analysis, code: Code, block: Block, slot: int) -> str:
    """Words on the nearest join that changed the type in a slot of a block's frame, or none."""
    incoming: list[list[tuple[Block | None, Edge]]] = [[] for _ in analysis.blocks]
    incoming[0].append((None, analysis.entry))
    for source in analysis.blocks:
        for edge in source.edges:
            incoming[edge.target].append((source, edge))
    pending = deque([(block, slot)])
    seen = {(block.number, slot)}
    while pending:
        block, slot = pending.popleft()
        brought: dict[Type, str] = {}
        for before, edge in incoming[block.number]:
            value = edge.values[slot]
            if before is None or value.origin < 0 or value.type is not block.least()[slot]:
                place = "the method's start" if before is None else f"offset {code.origin(edge.pc)}"
                brought.setdefault(value.type, place)
            elif value.depth == 0 and (before.number, value.origin) not in seen:
                seen.add((before.number, value.origin))
                pending.append((before, value.origin))
        words = _described(brought, block.least()[slot])
        if words:
            return Text("; at offset {}, paths meet with {}", code.origin(block.pc), words)
    return ""


def _described(brought: dict[Type, str], joined: Type) -> str:
    """Two of the types that meet, if there are two. Null changes no join of objects."""
    types = [each for each in brought if each is not NULL or not joined.is_object][:2]
    if len(types) < 2:
        return ""
    names = ["no value" if each is TOP else each.text() for each in types]
    return Text(
        "{} from {} and {} from {}", names[0], brought[types[0]], names[1], brought[types[1]]
    )
