"""What a checker sees along an edge, when frames are not the least ones."""

from __future__ import annotations

from stackproof.analysis.infer.flow import Analysis, Edge
from stackproof.types.lattice import TOP, Type


def carried(analysis: Analysis, edge: Edge, frame: list[Type], slot: int) -> Type:
    """The type that an edge has in a slot, if its block starts from this frame."""
    value = edge.values[slot]
    if value.origin >= 0:
        type_ = frame[value.origin]
        for _ in range(value.depth):
            type_ = analysis.hierarchy.element(type_)
        return type_
    if slot < analysis.local_count and frame[slot] is TOP and not edge.written >> slot & 1:
        return TOP  # A constructor's call does not reach a copy that the frame has dropped.
    return value.type


def arguments(analysis: Analysis) -> list[Type]:
    """The locals with which the method starts."""
    return [value.type for value in analysis.entry.values]
