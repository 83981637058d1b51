"""A component with no solution, as a cost to minimise: unproved uses first, then casts."""

from __future__ import annotations

from typing import Final

from stackproof.analysis.infer.flow import Use
from stackproof.analysis.prune.demands import Demands
from stackproof.analysis.prune.minsum import FORBIDDEN, CostTable, MinSum
from stackproof.analysis.prune.search import Allowance
from stackproof.types.lattice import Type

_UNPROVED: Final = 1 << 34
_CAST: Final = 1 << 17


class Term:
    """An unknown type, after `depth` array loads."""

    def __init__(self, number: int, domain: list[Type], depth: int) -> None:
        self.number = number
        self.domain = domain
        self.depth = depth

    def deeper(self, depth: int) -> Term:
        return Term(self.number, self.domain, self.depth + depth)


class Costs:
    """Collects the inequalities, with what it costs to break each."""

    def __init__(self, demands: Demands, allowance: Allowance) -> None:
        self.demands = demands
        self.allowance = allowance
        self._sum = MinSum()
        self._values: list[int] = []

    def unknown(self, domain: list[Type]) -> Term:
        return Term(self._sum.variable(len(domain)), domain, 0)

    def use(self, term: Term, use: Use) -> None:
        costs: dict[tuple[int, ...], int] = {}
        for value, choice in enumerate(term.domain):
            type_ = self.demands.loaded(choice, term.depth)
            if self.demands.meets(type_, use):
                costs[value,] = 0
            else:
                costs[value,] = _UNPROVED if self.demands.tolerates(type_, use) else FORBIDDEN
        self._sum.add(CostTable([term.number], costs))

    def flow(self, lower: Term, upper: Term) -> None:
        self.cast(lower, upper, set(), 0)

    def cast(self, lower: Term, upper: Term, targets: set[Type], size: int) -> None:
        """A flow that a cast to one of `targets` may bridge. Of equal counts, least `size` wins."""
        if not self.allowance.take(len(lower.domain) * len(upper.domain)):
            return
        costs: dict[tuple[int, ...], int] = {}
        for column, above in enumerate(upper.domain):
            price = _CAST + size if above in targets else FORBIDDEN
            for row, below in enumerate(lower.domain):
                costs[row, column] = 0 if self.demands.below(below, lower.depth, above) else price
        self._sum.add(CostTable([lower.number, upper.number], costs))

    def solve(self) -> bool:
        """Find the cheapest choice, if the allowance suffices."""
        self._values = self._sum.solve(self.allowance) or []
        return len(self._values) > 0

    def chosen(self, term: Term) -> Type:
        return self.demands.loaded(term.domain[self._values[term.number]], term.depth)
