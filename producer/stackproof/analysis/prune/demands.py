"""The inequalities that a valid map must satisfy (Coglio, Goldberg and Qian).

There is a variable for each live slot that holds an object. Any choice of supertypes of the least
types is a valid map if it meets each variable's uses and each flow. Values that a block makes need
no inequality: they are below the least type of every slot that they reach.
"""

from __future__ import annotations

from stackproof.analysis.infer.flow import ASSUMED, PROVED, Analysis, Block, Use
from stackproof.types.hierarchy import Hierarchy
from stackproof.types.lattice import OPEN, Type


class Variable:
    """The type of one slot of one frame."""

    def __init__(self, block: Block, slot: int, least: Type) -> None:
        self.block = block
        self.slot = slot
        self.least = least
        self.may_be_interface = True
        self.uses: list[Use] = []
        self.outflows: list[Flow] = []
        self.inflows: list[Flow] = []


class Flow:
    """What `depth` array loads make of `source` must be below `target`."""

    def __init__(self, source: Variable, depth: int, target: Variable, caught: bool) -> None:
        self.source = source
        self.depth = depth
        self.target = target
        self.caught = caught


class Demands:
    """A method's variables, in the order of blocks and slots, and the order on their types.

    That order takes in what the code's uses assume about absent classes, and guesses nothing else.
    """

    def __init__(self, analysis: Analysis, live: list[int]) -> None:
        self.hierarchy: Hierarchy = analysis.hierarchy
        self.variables: list[Variable] = []
        self.at: list[dict[int, Variable]] = []  # by block, then slot
        self._assumed: dict[Type, list[Type]] = {}
        self._above: dict[Type, frozenset[Type]] = {}
        for block in analysis.blocks:
            self._add_variables(block, live[block.number] | -1 << analysis.local_count)
        for block in analysis.blocks:
            self._add_uses(block)
            self._add_flows(block)
        for variable in self.variables if analysis.optional_joins else []:
            place = (variable.block.pc, variable.slot)
            variable.may_be_interface = place not in analysis.optional_joins

    def _add_variables(self, block: Block, live: int) -> None:
        slots: dict[int, Variable] = {}
        if block.has_frame:
            for slot, least in enumerate(block.least()):
                if least.is_object and live >> slot & 1:
                    slots[slot] = Variable(block, slot, least)
        self.variables += slots.values()
        self.at.append(slots)

    def _add_uses(self, block: Block) -> None:
        for use in block.uses:
            variable = self.at[block.number].get(use.value.origin)
            if variable is not None:
                variable.uses.append(use)
            if use.status == ASSUMED:
                for below, above in self.hierarchy.assumptions(use.value.type, use.demand) or []:
                    self._assumed.setdefault(below, []).append(above)

    def _add_flows(self, block: Block) -> None:
        sources = self.at[block.number]
        seen: set[tuple[Variable, int, Variable, bool]] = set()
        for edge in block.edges if sources else []:
            for slot, target in self.at[edge.target].items():
                value = edge.values[slot]
                source = sources.get(value.origin)
                if source is None or (source is target and value.depth == 0):
                    continue
                key = (source, value.depth, target, edge.caught)
                if key not in seen:
                    seen.add(key)
                    flow = Flow(source, value.depth, target, edge.caught)
                    source.outflows.append(flow)
                    target.inflows.append(flow)

    def above(self, type_: Type) -> frozenset[Type]:
        """The named types that a non-null type is known or assumed to be below."""
        hierarchy = self.hierarchy
        known = hierarchy.supertypes(type_)
        if not type_.absent:
            return known
        found = self._above.get(type_)
        if found is None:
            if type_.parts:
                found = self.above(type_.parts[0])
                for part in type_.parts:
                    more = self.above(part)
                    found = found & more if type_.kind == OPEN else found | more
            elif type_.element is not None:
                found = known.union([hierarchy.array_of(e) for e in self.above(type_.element)])
            else:
                found = self._closure(known)
            self._above[type_] = found
        return found

    def _closure(self, known: frozenset[Type]) -> frozenset[Type]:
        found = set(known)
        pending = list(known)
        while pending:
            for parent in self._assumed.get(pending.pop(), []):
                more = self.hierarchy.supertypes(parent) - found
                found.update(more)
                pending += more
        return frozenset(found)

    def loaded(self, type_: Type, depth: int) -> Type:
        """The type after some array loads; top if it has too few dimensions."""
        for _ in range(depth):
            type_ = self.hierarchy.element(type_)
        return type_

    def below(self, lower: Type, depth: int, upper: Type) -> bool:
        """Whether a flow holds between these choices for its two ends."""
        lower = self.loaded(lower, depth)
        if self.hierarchy.proves(lower, upper):
            return True
        return bool(lower.absent) and upper in self.above(lower)

    def meets(self, type_: Type, use: Use) -> bool:
        """Whether a choice for its variable serves a use as well as the least type does."""
        if use.status == PROVED:
            return self.hierarchy.proves(self.loaded(type_, use.value.depth), use.demand)
        if use.status == ASSUMED:
            return self.below(type_, use.value.depth, use.demand)
        return self.tolerates(type_, use)

    def tolerates(self, type_: Type, use: Use) -> bool:
        """Whether a stock verifier accepts the use under this choice."""
        return self.hierarchy.admits(self.loaded(type_, use.value.depth), use.demand)

    def candidates(self, least: Type) -> list[Type]:
        """Every single type for a non-null slot: known before assumed, specific before general."""
        known = self.hierarchy.supertypes(least)
        assumed = self.above(least) - known
        return self.hierarchy.by_specificity(known) + self.hierarchy.by_specificity(assumed)

    def choices(self, variable: Variable) -> list[Type]:
        """The candidates that the variable's frame may name."""
        types = self.candidates(variable.least)
        if variable.may_be_interface:
            return types
        return [type_ for type_ in types if self.hierarchy.names_object(type_)]


def downstream(starts: list[Variable]) -> set[Variable]:
    """These variables, and all that they flow into."""
    found = set(starts)
    pending = list(starts)
    while pending:
        for flow in pending.pop().outflows:
            if flow.target not in found:
                found.add(flow.target)
                pending.append(flow.target)
    return found


def upstream(ends: set[Variable]) -> set[Variable]:
    """These variables, and all that flow into them."""
    found = set(ends)
    pending = list(ends)
    while pending:
        for flow in pending.pop().inflows:
            if flow.source not in found:
                found.add(flow.source)
                pending.append(flow.source)
    return found


def _place(variable: Variable) -> tuple[int, int]:
    return variable.block.number, variable.slot


def components(variables: set[Variable]) -> list[list[Variable]]:
    """The groups that flows among these variables connect, each in the order of the code."""
    groups = []
    left = set(variables)
    for first in sorted(variables, key=_place):
        if first not in left:
            continue
        left.remove(first)
        group = [first]
        done = 0
        while done < len(group):
            for flow in group[done].outflows + group[done].inflows:
                for end in (flow.source, flow.target):
                    if end in left:
                        left.remove(end)
                        group.append(end)
            done += 1
        groups.append(sorted(group, key=_place))
    return groups
