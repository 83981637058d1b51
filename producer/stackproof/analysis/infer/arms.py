"""Finding the join that made a value unfit, so that an error can name the paths that meet there."""

from __future__ import annotations

from collections import deque

from stackproof.analysis.infer.flow import Analysis, Block, Edge
from stackproof.classfile.code import Code
from stackproof.report import Text
from stackproof.types.hierarchy import Hierarchy
from stackproof.types.lattice import NULL, TOP, Type


def arms(analysis: Analysis, code: Code, block: Block) -> str:
    """Words on the nearest join that changed the type of a block's faulty value, or none."""
    slot, demand = block.faulty_slot, block.faulty_demand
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
        if block.least()[slot].is_object:
            brought.pop(NULL, None)  # Null changes no join of objects.
        if len(brought) > 1:
            shown = _two_of(list(brought), demand, analysis.hierarchy)
            words = [Text("{} from {}", _name(each), brought[each]) for each in shown]
            return Text("; at offset {}, paths meet with {} and {}", code.origin(block.pc), *words)
    return ""


def _two_of(types: list[Type], demand: Type | None, hierarchy: Hierarchy) -> list[Type]:
    """The first two types, unless both would do and a later one would not."""
    unfit = [t for t in types if not (hierarchy.admits(t, demand) if demand else t.is_reference)]
    return [types[0], unfit[0]] if unfit and unfit[0] is not types[0] else types[:2]


def _name(type_: Type) -> str:
    return "no value" if type_ is TOP else type_.text()
