"""Pruning: dead locals become top, and live conjunctions become single types."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.infer.flow import Analysis
from stackproof.analysis.prune.demands import Demands, Variable, components, downstream
from stackproof.analysis.prune.liveness import live_locals
from stackproof.analysis.prune.search import Allowance, Choice, search
from stackproof.types.lattice import CONJUNCTION, OPEN, TOP, Type

MAX_SEARCH_STEPS: Final = 3_000_000

# How far the search had to go.
NO_SEARCH: Final = 0
CONJUNCTS: Final = 1  # the paper's Figure 8
COMPLETE: Final = 2  # its Figure 6


class Pruned:
    """A frame for each block, in which live slots keep their least type where that is single.

    `stuck` has the components with no conjunction-free solution, whose slots still hold their least
    types. If there is none, the frames are a valid map.
    """

    def __init__(self, analysis: Analysis, memory_safety: bool) -> None:
        self.analysis = analysis
        self.live = live_locals(analysis)
        self.frames: list[list[Type]] = []
        self.effort = NO_SEARCH
        self.stuck: list[list[Variable]] = []
        self._demands: Demands | None = None
        for block in analysis.blocks:
            live = self.live[block.number]
            frame = block.least()
            for local in range(analysis.local_count):
                if not live >> local & 1:
                    frame[local] = TOP
            if memory_safety:
                frame = [TOP if type_.is_primitive else type_ for type_ in frame]
            self.frames.append(frame)

    def demands(self) -> Demands:
        """The inequalities, which few methods need."""
        if self._demands is None:
            self._demands = Demands(self.analysis, self.live)
        return self._demands

    def apply(self, choice: Choice) -> None:
        for variable, type_ in choice.items():
            self.frames[variable.block.number][variable.slot] = type_


def prune(analysis: Analysis, memory_safety: bool = False) -> Pruned:
    """Prune an analysis in which every block is reachable."""
    pruned = Pruned(analysis, memory_safety)
    has_composites = analysis.has_composites and any(
        type_.parts for frame in pruned.frames for type_ in frame
    )
    if has_composites or analysis.optional_joins:
        # A single type upstream can stay, since it is below whatever these become.
        variables = pruned.demands().variables
        starts = [each for each in variables if each.least.parts or not each.may_be_interface]
        allowance = Allowance(MAX_SEARCH_STEPS)
        for component in components(downstream(starts)):
            _solve(pruned, component, allowance)
    return pruned


def _solve(pruned: Pruned, component: list[Variable], allowance: Allowance) -> None:
    demands = pruned.demands()
    choice = None
    if all(each.least.kind != OPEN and each.may_be_interface for each in component):
        pruned.effort = max(pruned.effort, CONJUNCTS)
        conjuncts = {
            each: list(each.least.parts) if each.least.kind == CONJUNCTION else [each.least]
            for each in component
        }
        choice = search(demands, conjuncts, allowance)
    if choice is None:
        pruned.effort = COMPLETE
        supertypes = {each: demands.choices(each) for each in component}
        choice = search(demands, supertypes, allowance)
    if choice is None:
        pruned.stuck.append(component)
    else:
        pruned.apply(choice)
