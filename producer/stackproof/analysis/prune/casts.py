"""Where the fewest casts make a conjunction-free map exist.

The method is analysed again with a frame at every instruction. A cast may then stand before any
instruction, on any stack slot or local, and may name any supertype of the least type there. That
is why it cannot fail.
"""

from __future__ import annotations

from typing import Final

from stackproof.analysis.checked_code import CheckedCode
from stackproof.analysis.infer.fixpoint import infer
from stackproof.analysis.infer.scope import Scope
from stackproof.analysis.prune.costs import Costs, Term
from stackproof.analysis.prune.demands import Variable, components, downstream
from stackproof.analysis.prune.pruning import MAX_SEARCH_STEPS, Pruned
from stackproof.analysis.prune.relax import relax
from stackproof.analysis.prune.search import Allowance
from stackproof.classfile.model import Method
from stackproof.types.lattice import TOP, Type

# Past this many slots in all those frames, each use that needs a cast gets its own.
_MAX_FINE_SLOTS: Final = 300_000


class Cast:
    """Before the instruction at `pc`, `slot` of `frame` is cast to `target`."""

    def __init__(self, pc: int, slot: int, target: Type, frame: list[Type]) -> None:
        self.pc = pc
        self.slot = slot
        self.target = target
        self.frame = frame


def plan_casts(scope: Scope, method: Method, checked: CheckedCode, pruned: Pruned) -> list[Cast]:
    """The casts for a method's stuck components. Uses that no cast can serve get none."""
    instructions = checked.instructions
    width = max([len(frame) for frame in pruned.frames])
    if len(instructions) * width * (1 + len(checked.code.handlers) // 8) <= _MAX_FINE_SLOTS:
        fine = Pruned(infer(scope, method, checked, [each.pc for each in instructions]), False)
        fine.analysis.optional_joins = pruned.analysis.optional_joins
        casts = _Planner(scope, fine, set(checked.targets)).plan(pruned.stuck)
        if casts is not None:
            return casts
    return _at_uses(scope, method, checked, pruned)


def _can_reach(frame: list[Type], slot: int, local_count: int) -> bool:
    """Whether the values above a slot can be put aside in locals."""
    return slot < local_count or TOP not in frame[slot:]


def _can_cast(scope: Scope, value: Type, target: Type) -> bool:
    """Whether a cast cannot fail: the value is known to fit, and the class may name the target."""
    hierarchy = scope.hierarchy
    return hierarchy.proves(value, target) and hierarchy.is_accessible(target, scope.cf.name)


class _Planner:
    def __init__(self, scope: Scope, fine: Pruned, joins: set[int]) -> None:
        self.scope = scope
        self.demands = fine.demands()
        self.local_count = fine.analysis.local_count
        self.joins = joins
        self.allowance = Allowance(MAX_SEARCH_STEPS)

    def plan(self, stuck: list[list[Variable]]) -> list[Cast] | None:
        places = {(each.block.pc, each.slot) for component in stuck for each in component}
        starts = [each for each in self.demands.variables if (each.block.pc, each.slot) in places]
        casts: list[Cast] = []
        for component in components(downstream(starts)):
            found = self._plan_component(component)
            if found is None:
                return None
            casts += found
        return casts

    def _size(self, variable: Variable) -> int:
        """About how many instructions a cast here takes; 0 where none is considered."""
        if variable.slot < self.local_count:
            # Where a local only passes on, a cast can wait, unless a handler's range begins.
            flows = variable.outflows
            matters = len(flows) != 1 or any(flow.caught for flow in flows[0].target.outflows)
            return 3 if matters or variable.block.pc in self.joins else 0
        frame = variable.block.least()
        if not _can_reach(frame, variable.slot, self.local_count):
            return 0
        return 1 + 3 * (len(frame) - 1 - variable.slot)

    def _plan_component(self, component: list[Variable]) -> list[Cast] | None:
        costs = Costs(self.demands, self.allowance)
        # What each slot holds before and after the cast that may stand there.
        demands = self.demands
        joined = [each for each in component if each.block.pc in self.joins]
        before = {each: costs.unknown(demands.choices(each)) for each in joined}
        demanded = {use.demand for each in component for use in each.uses}
        sites: list[tuple[Variable, Term]] = []
        for variable in component:
            after = before[variable]
            size = self._size(variable)
            if size:
                candidates = demands.candidates(variable.least)
                after = costs.unknown(candidates)
                targets = {
                    type_
                    for type_ in candidates
                    if _can_cast(self.scope, variable.least, type_)
                    and (type_ in demanded or not self.scope.may_fail_to_load(type_))
                }
                costs.cast(before[variable], after, targets, size)
                sites.append((variable, after))
            for use in variable.uses:
                costs.use(after, use)
            for flow in variable.outflows:
                if flow.target.block.pc not in self.joins:
                    before[flow.target] = after.deeper(flow.depth)
                    continue
                costs.flow(after.deeper(flow.depth), before[flow.target])
                if flow.caught and size:
                    costs.flow(before[variable], before[flow.target])
            if size and self._loops_to_itself(variable):
                costs.flow(after, before[variable])
        if not costs.solve():
            return None
        return [
            Cast(variable.block.pc, variable.slot, costs.chosen(after), variable.block.least())
            for variable, after in sites
            if not self.demands.below(costs.chosen(before[variable]), 0, costs.chosen(after))
        ]

    def _loops_to_itself(self, variable: Variable) -> bool:
        """Demands leave such a flow out, since it always holds where there is no cast."""
        block = variable.block
        return any(
            edge.target == block.number and edge.values[variable.slot].origin == variable.slot
            for edge in block.edges
        )


def _at_uses(scope: Scope, method: Method, checked: CheckedCode, pruned: Pruned) -> list[Cast]:
    demands = pruned.demands()
    allowance = Allowance(MAX_SEARCH_STEPS)
    wanted: list[tuple[int, int, Type]] = []
    for component in pruned.stuck:
        for variable, type_ in relax(demands, component, allowance).items():
            for use in variable.uses:
                if _can_cast(scope, use.value.type, use.demand) and not demands.meets(type_, use):
                    wanted.append((use.pc, use.slot, use.demand))
    analysis = infer(scope, method, checked, [pc for pc, _, _ in wanted])
    frames = {block.pc: block.least() for block in analysis.blocks}
    return [
        Cast(pc, slot, demand, frames[pc])
        for pc, slot, demand in wanted
        if _can_reach(frames[pc], slot, analysis.local_count)
    ]
