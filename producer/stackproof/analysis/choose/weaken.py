"""Giving live references types above their least ones, where that is cheaper or safer.

Comparing two different class names makes a verifier load them. So nothing here brings in a
comparison of classes that the method did not compare already: a type becomes Object, or a
supertype of what a join made it, or, if it is null, the very class that its uses demand.
"""

from __future__ import annotations

from typing import Final

from stackproof.analysis.infer.flow import LENIENT, PROVED, Block
from stackproof.analysis.prune.demands import Variable, downstream, upstream
from stackproof.analysis.prune.pruning import Pruned
from stackproof.analysis.prune.search import Allowance, Choice
from stackproof.classfile.names import OBJECT
from stackproof.types.lattice import FAMILY, NAMED, NULL, Type

# The work that each slot of a frame may cause, in flows and uses.
_STEPS_PER_SLOT: Final = 16


class FrameSlot:
    """A slot whose type a certificate has to name."""

    def __init__(self, pruned: Pruned, block: Block, slot: int) -> None:
        self.pruned = pruned
        self.block = block
        self.slot = slot

    def type(self) -> Type:
        return self.pruned.frames[self.block.number][self.slot]

    def variable(self) -> Variable:
        return self.pruned.demands().at[self.block.number][self.slot]


def _type_of(pruned: Pruned, variable: Variable) -> Type:
    return pruned.frames[variable.block.number][variable.slot]


def _is_used(pruned: Pruned, variable: Variable) -> bool:
    """Whether Object would not do for some use. It does for an interface left unproved anyway."""
    is_interface = pruned.analysis.hierarchy.is_interface
    return any(
        use.status != LENIENT or use.demand.is_array or not is_interface(use.demand)
        for use in variable.uses
    )


def joined_sites(pruned: Pruned) -> list[FrameSlot]:
    """The slots with a type, other than Object, into which some edge brings another class."""
    analysis = pruned.analysis
    found: dict[int, FrameSlot] = {}
    for block in analysis.blocks:
        for edge in block.edges if block.number else [analysis.entry, *block.edges]:
            for slot, type_ in enumerate(pruned.frames[edge.target]):
                if type_.kind == NAMED and type_ is not analysis.hierarchy.object:
                    brought = edge.values[slot].type
                    if brought is not type_ and brought is not NULL:
                        site = FrameSlot(pruned, analysis.blocks[edge.target], slot)
                        found[slot * len(pruned.frames) + edge.target] = site
    return list(found.values())


def forget_joins(pruned: Pruned) -> None:
    """Make Object of each joined type that no use demands."""
    joins = joined_sites(pruned)
    if not joins:
        return
    demanded = upstream({each for each in pruned.demands().variables if _is_used(pruned, each)})
    idle = [site.variable() for site in joins if site.variable() not in demanded]
    pruned.apply(dict.fromkeys(downstream(idle), pruned.analysis.hierarchy.object))


def allowance_for(pruned: Pruned) -> Allowance:
    return Allowance(_STEPS_PER_SLOT * sum([len(frame) for frame in pruned.frames]))


def raised(
    pruned: Pruned, starts: list[Variable], type_: Type, allowance: Allowance
) -> Choice | None:
    """What must change if some variables take a type, or None if they cannot."""
    demands = pruned.demands()
    hierarchy = demands.hierarchy
    choice: Choice = {}
    pending = [(variable, type_, False) for variable in starts]
    while pending:
        variable, new, from_null = pending.pop()
        old = choice.get(variable) or _type_of(pruned, variable)
        if old is new or old is hierarchy.object or (not from_null and hierarchy.proves(new, old)):
            continue
        if from_null and old is not NULL:
            return None  # Where null passed, two classes would be compared.
        steps = 1 + len(variable.uses) + len(variable.outflows)
        if not allowance.take(steps) or not _can_rise(pruned, variable, old, new):
            return None
        choice[variable] = new
        for flow in variable.outflows:
            pending.append((flow.target, demands.loaded(new, flow.depth), old is NULL))
    return choice


def _can_rise(pruned: Pruned, variable: Variable, old: Type, new: Type) -> bool:
    demands = pruned.demands()
    if new is demands.hierarchy.object:
        return not _is_used(pruned, variable)
    if not new.is_object or not demands.hierarchy.proves(old, new):
        return False
    if old is not NULL and (old.absent or variable.least.absent):
        return False  # The checker might assume something new.
    for use in variable.uses:
        if use.status != PROVED or not demands.meets(new, use):
            return False
        if old is NULL and _compares_classes(demands.loaded(new, use.value.depth), use.demand):
            return False
    return True


def _compares_classes(found: Type, demand: Type) -> bool:
    if found is demand or demand.kind == FAMILY:
        return False
    return demand.element is None or demand.element.name != OBJECT


def name_nulls(pruned: Pruned) -> None:
    """Give each null local the class that it flows into, so that a table need not change it."""
    base = pruned.analysis.local_count
    if not any(_has_null(frame, base) for frame in pruned.frames):
        return
    allowance = allowance_for(pruned)
    for variable in pruned.demands().variables[::-1]:
        if variable.slot < base and _type_of(pruned, variable) is NULL:
            for flow in variable.outflows:
                type_ = _type_of(pruned, flow.target)
                if flow.depth == 0 and flow.target.slot == variable.slot and type_ is not NULL:
                    pruned.apply(raised(pruned, [variable], type_, allowance) or {})
                    break


def _has_null(frame: list[Type], local_count: int) -> bool:
    return any(frame[local] is NULL for local in range(local_count))
