"""Joins at which a frame that names an interface would stop a class from loading on some phones.

To compare two different types, a phone's verifier loads both, with all their supertypes. Take

    Locator locator = hasGps ? new Gps() : new Manual();

where Gps also implements an interface of an optional API. A frame that says Locator makes the
verifier load Gps, which fails on a phone without that API before the test has run. Sun's preverify
writes Object at such a join, and that loads nothing. So do we, and a cast after the join then
proves the uses.
"""

from __future__ import annotations

from stackproof.analysis.infer.flow import Analysis
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.demands import Demands, Variable, upstream
from stackproof.analysis.prune.pruning import Pruned
from stackproof.types.lattice import Type


def optional_joins(scope: Scope, pruned: Pruned, can_cast: bool) -> set[tuple[int, int]]:
    """The offset and slot of each join whose frame must not name an interface."""
    analysis = pruned.analysis
    places = _joins_of_optional_classes(scope, analysis) if analysis.joins_objects else set()
    if not places:
        return places
    demands = pruned.demands()
    for variable in _needing_their_type(demands, can_cast):
        places.discard((variable.block.pc, variable.slot))
    return places


def _joins_of_optional_classes(scope: Scope, analysis: Analysis) -> set[tuple[int, int]]:
    """The joins that share no class but Object, and that some optional class flows into."""
    places: set[tuple[int, int]] = set()
    for edge in [analysis.entry, *[edge for block in analysis.blocks for edge in block.edges]]:
        block = analysis.blocks[edge.target]
        for slot, joined in enumerate(block.values or []):
            brought = edge.values[slot].type
            if brought is joined.type or not joined.type.is_object:
                continue
            if scope.may_fail_to_load(brought) and not _has_superclass(scope, joined.type):
                places.add((block.pc, slot))
    return places


def _has_superclass(scope: Scope, joined: Type) -> bool:
    """Whether Sun's frame names a class here, and so loads whatever flows in."""
    hierarchy = scope.hierarchy
    return any(hierarchy.names_class(each) for each in hierarchy.supertypes(joined))


def _needing_their_type(demands: Demands, can_cast: bool) -> set[Variable]:
    """The variables that reach a use for which phones would not take Object.

    Phones take Object for an interface. They do not take it for a class, which an absent type may
    be, nor do they take Object[] for an array of interfaces unless a cast comes between.
    """
    hierarchy = demands.hierarchy
    found: set[Variable] = set()
    for variable in demands.variables:
        for use in variable.uses:
            is_interface_array = use.demand.is_array and hierarchy.is_interface(use.demand)
            if hierarchy.names_class(use.demand) or (is_interface_array and not can_cast):
                found.add(variable)
    return upstream(found)
