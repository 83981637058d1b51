"""The unpruned map, against which pruning is measured."""

from __future__ import annotations

from stackproof.analysis.choose.edges import carried
from stackproof.analysis.infer.flow import Edge
from stackproof.analysis.prune.pruning import Pruned
from stackproof.types.hierarchy import Hierarchy
from stackproof.types.lattice import TOP, UNINITIALISED, Type, whole_values


def least_frames(pruned: Pruned, memory_safety: bool) -> list[list[Type]]:
    """The least fixpoint, as nearly as a valid map can say it.

    A live conjunction has its pruned type, and a dead one its class, as a stock tool would write.
    """
    analysis = pruned.analysis
    frames = []
    for block in analysis.blocks:
        frame = list(pruned.frames[block.number])
        for local, type_ in enumerate(whole_values(block.least()[: analysis.local_count])):
            if frame[local] is TOP and not (memory_safety and type_.is_primitive):
                frame[local] = _written(analysis.hierarchy, type_)
        frames.append(frame)
    pending = list(range(len(frames)))
    while pending:
        number = pending.pop()
        for edge in analysis.blocks[number].edges:
            if _admit(pruned, edge, frames[number], frames[edge.target]):
                pending.append(edge.target)
    return frames


def _written(hierarchy: Hierarchy, dead: Type) -> Type:
    if dead.parts:
        above = hierarchy.by_specificity(hierarchy.supertypes(dead))
        return next(each for each in above if not hierarchy.is_interface(each))
    return TOP if dead.kind == UNINITIALISED else dead


def _admit(pruned: Pruned, edge: Edge, source: list[Type], target: list[Type]) -> bool:
    """Weaken the dead references that an edge does not fit, and say whether there were any."""
    analysis = pruned.analysis
    changed = False
    for local in range(analysis.local_count):
        if target[local].is_object and not pruned.live[edge.target] >> local & 1:
            found = carried(analysis, edge, source, local)
            if not analysis.hierarchy.proves(found, target[local]):
                target[local] = analysis.hierarchy.object if found.is_object else TOP
                changed = True
    return changed
