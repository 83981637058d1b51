"""A map for a component with no solution, which leaves few interface uses unproved."""

from __future__ import annotations

from stackproof.analysis.prune.costs import Costs
from stackproof.analysis.prune.demands import Demands, Variable
from stackproof.analysis.prune.search import Allowance, Choice, Search


def relax(demands: Demands, component: list[Variable], allowance: Allowance) -> Choice:
    """The fewest unproved uses if half of the allowance finds them; else a greedy choice."""
    share = Allowance(allowance.left // 2)
    before = share.left
    choice = _fewest(demands, component, share)
    allowance.take(before - max(share.left, 0))
    return choice or _greedy(demands, component, allowance) or _classes(demands, component)


def _fewest(demands: Demands, component: list[Variable], allowance: Allowance) -> Choice | None:
    costs = Costs(demands, allowance)
    terms = {variable: costs.unknown(demands.choices(variable)) for variable in component}
    for variable, term in terms.items():
        for use in variable.uses:
            costs.use(term, use)
        for flow in variable.outflows:
            costs.flow(term.deeper(flow.depth), terms[flow.target])
    if not costs.solve():
        return None
    return {variable: costs.chosen(term) for variable, term in terms.items()}


def _greedy(demands: Demands, component: list[Variable], allowance: Allowance) -> Choice | None:
    domains = {
        variable: [
            type_
            for type_ in demands.choices(variable)
            if all(demands.tolerates(type_, use) for use in variable.uses)
        ]
        for variable in component
    }
    state = Search(demands, domains, allowance)
    if not state.settle():
        return None
    for variable in component:
        for use in variable.uses:
            state.restrict(variable, [t for t in domains[variable] if demands.meets(t, use)])
    return state.solve()


def _classes(demands: Demands, component: list[Variable]) -> Choice:
    """What a stock verifier infers: no interfaces. That is always a map for it."""
    is_interface = demands.hierarchy.is_interface
    return {
        variable: next(t for t in demands.candidates(variable.least) if not is_interface(t))
        for variable in component
    }
