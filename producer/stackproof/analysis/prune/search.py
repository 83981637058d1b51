"""Choosing one type for each variable of a component: propagate, and only then branch.

The problem is NP-complete (Besson et al., section 4), so the search draws on an allowance of steps.
"""

from __future__ import annotations

from stackproof.analysis.prune.demands import Demands, Flow, Variable
from stackproof.types.lattice import Type

Choice = dict[Variable, Type]
Domains = dict[Variable, list[Type]]


class Allowance:
    """The steps left to the searches of one method. Running out is no error: casts take over."""

    def __init__(self, steps: int) -> None:
        self.left = steps

    def take(self, steps: int) -> bool:
        self.left -= steps
        return self.left >= 0


class Search:
    """Keeps the domains arc consistent. Earlier types in a domain are tried first."""

    def __init__(self, demands: Demands, domains: Domains, allowance: Allowance) -> None:
        self.demands = demands
        self.domains = domains
        self.allowance = allowance
        self._trail: list[tuple[Variable, list[Type]]] = []

    def settle(self) -> bool:
        """Make the first domains consistent, and say whether each still has a type."""
        return all(self.domains.values()) and self._propagate(list(self.domains))

    def restrict(self, variable: Variable, types: list[Type]) -> bool:
        """Narrow one domain. If that empties any, leave them all as they were."""
        mark = len(self._trail)
        if len(types) == len(self.domains[variable]):
            return True
        self._replace(variable, types)
        if types and self._propagate([variable]):
            return True
        self._undo(mark)
        return False

    def solve(self) -> Choice | None:
        """Search settled domains. None means no solution, or none within the allowance."""
        order = list(self.domains)
        # For each variable that is fixed: the trail before it, and the types yet to try.
        decisions: list[tuple[int, list[Type]]] = []
        advance = True
        while len(decisions) < len(order) or not advance:
            if advance:
                decisions.append((len(self._trail), self.domains[order[len(decisions)]][::-1]))
            mark, untried = decisions[-1]
            self._undo(mark)
            if untried:
                advance = self.restrict(order[len(decisions) - 1], [untried.pop()])
            else:
                decisions.pop()
                advance = False
            if not decisions or not self.allowance.take(1):
                return None
        return {variable: types[0] for variable, types in self.domains.items()}

    def _replace(self, variable: Variable, types: list[Type]) -> None:
        self._trail.append((variable, self.domains[variable]))
        self.domains[variable] = types

    def _undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            variable, types = self._trail.pop()
            self.domains[variable] = types

    def _propagate(self, pending: list[Variable]) -> bool:
        while pending:
            variable = pending.pop()
            for flow in variable.outflows + variable.inflows:
                if flow.source in self.domains and not self._revise(flow, pending):
                    return False
        return True

    def _revise(self, flow: Flow, pending: list[Variable]) -> bool:
        """Drop the types at both ends of a flow that have no partner at the other."""
        sources = self.domains[flow.source]
        targets = self.domains[flow.target]
        if not self.allowance.take(len(sources) * len(targets)):
            return False
        pairs = [(a, b) for a in sources for b in targets if self.demands.below(a, flow.depth, b)]
        if flow.source is flow.target:
            pairs = [(a, b) for a, b in pairs if a is b]
        self._keep(flow.source, {a for a, _ in pairs}, pending)
        self._keep(flow.target, {b for _, b in pairs}, pending)
        return len(pairs) > 0

    def _keep(self, variable: Variable, types: set[Type], pending: list[Variable]) -> None:
        domain = self.domains[variable]
        if len(types) < len(domain):
            self._replace(variable, [type_ for type_ in domain if type_ in types])
            pending.append(variable)


def search(demands: Demands, domains: Domains, allowance: Allowance) -> Choice | None:
    """A choice from the domains that meets every use and flow."""
    fitting = {
        variable: [t for t in types if all(demands.meets(t, use) for use in variable.uses)]
        for variable, types in domains.items()
    }
    state = Search(demands, fitting, allowance)
    return state.solve() if state.settle() else None
