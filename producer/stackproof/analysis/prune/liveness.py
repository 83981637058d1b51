"""Which locals of each frame some path reads before it writes them."""

from __future__ import annotations

from stackproof.analysis.infer.flow import Analysis, Edge
from stackproof.types.lattice import UNINITIALISED_THIS


def live_locals(analysis: Analysis) -> list[int]:
    """A set of locals for each block. It also has any copy of an uninitialised `this`.

    Such a copy is how a frame says that super() has yet to run.
    """
    blocks = analysis.blocks
    live = [block.reads for block in blocks]
    incoming: list[list[tuple[int, Edge]]] = [[] for _ in blocks]
    for block in blocks:
        for edge in block.edges:
            incoming[edge.target].append((block.number, edge))
        if block.before_super:
            for local, type_ in enumerate(block.least()[: analysis.local_count]):
                if type_ is UNINITIALISED_THIS:
                    live[block.number] |= 1 << local
    pending = list(range(len(blocks)))
    is_pending = [True] * len(blocks)
    while pending:
        target = pending.pop()
        is_pending[target] = False
        for source, edge in incoming[target]:
            more = live[target] & ~edge.written & ~live[source]
            if more:
                live[source] |= more
                if not is_pending[source]:
                    is_pending[source] = True
                    pending.append(source)
    return live
