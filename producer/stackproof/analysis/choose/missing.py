"""Doing without the Class constants that a certificate would have to append."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.choose.constants import Constants
from stackproof.analysis.choose.weaken import FrameSlot, allowance_for, joined_sites, raised
from stackproof.analysis.infer.flow import Block
from stackproof.analysis.prune.demands import Variable
from stackproof.analysis.prune.pruning import Pruned
from stackproof.analysis.prune.search import Choice
from stackproof.classfile.names import OBJECT
from stackproof.types.lattice import NAMED, Type

_MAX_TRIED: Final = 32  # types in one class


class MissingConstants:
    """The types that a class's pool lacks, each with the slots that need it written."""

    def __init__(self, constants: Constants) -> None:
        self._constants = constants
        self._sites: dict[Type, list[FrameSlot]] = {}
        self._settled: set[Type] = set()
        self._block: Block | None = None

    def settle(self, type_: Type) -> None:
        """Leave a type as it is."""
        self._settled.add(type_)
        self._sites.pop(type_, None)

    def add_frames(self, pruned: Pruned) -> None:
        for block in pruned.analysis.blocks:
            if block.has_frame:
                for slot, type_ in enumerate(pruned.frames[block.number]):
                    if type_.kind == NAMED:
                        self.add(pruned, block, slot, type_)

    def add(self, pruned: Pruned, block: Block, slot: int, type_: Type) -> None:
        if type_ in self._settled:
            return
        if type_.name == OBJECT or self._constants.has(type_):
            self.settle(type_)
            return
        self._sites.setdefault(type_, []).append(FrameSlot(pruned, block, slot))
        if block is not self._block:
            self._block = block
            self._settle_demanded(pruned.frames[block.number], block)

    def _settle_demanded(self, frame: list[Type], block: Block) -> None:
        """Most types plainly have to stay, which spares most methods their inequalities."""
        for use in block.uses:
            if use.value.origin >= 0:
                type_ = frame[use.value.origin]
                if type_ is use.demand or type_.is_array:
                    self.settle(type_)

    def avoid(self) -> bool:
        """Replace each type whose slots can all have a cheaper one. Say whether any could."""
        changed = False
        for type_ in list(self._sites)[:_MAX_TRIED]:
            methods: dict[Pruned, list[Variable]] = {}
            for site in self._sites[type_]:
                if site.type() is type_:
                    methods.setdefault(site.pruned, []).append(site.variable())
            if methods and self._replace(methods, type_):
                changed = True
        return changed

    def _replace(self, methods: dict[Pruned, list[Variable]], type_: Type) -> bool:
        choices = []
        for pruned, variables in methods.items():
            choice = self._replacement(pruned, variables, type_)
            if choice is None:
                return False
            choices.append((pruned, choice))
        for pruned, choice in choices:
            pruned.apply(choice)
        return True

    def _replacement(self, pruned: Pruned, variables: list[Variable], type_: Type) -> Choice | None:
        """Object if that serves and saves; else, for a joined type, a supertype in the pool."""
        hierarchy = pruned.analysis.hierarchy
        allowance = allowance_for(pruned)
        if self._constants.has(hierarchy.object) or len(type_.name) >= len(OBJECT):
            choice = raised(pruned, variables, hierarchy.object, allowance)
            if choice is not None:
                return choice
        joined = [site.variable() for site in joined_sites(pruned) if site.type() is type_]
        for parent in hierarchy.by_specificity(hierarchy.supertypes(type_)) if joined else []:
            if self._constants.has(parent):
                choice = raised(pruned, joined, parent, allowance)
                if choice is not None and all(variable in choice for variable in variables):
                    return choice
        return None
