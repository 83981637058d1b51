"""The exact minimum of a sum of cost tables, by eliminating one variable at a time.

The work is exponential only in how tangled the tables are, and control flow is seldom tangled.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import product
from typing import Final

from stackproof.analysis.prune.search import Allowance

FORBIDDEN: Final = 1 << 50


class CostTable:
    """A cost for each combination of values of some variables."""

    def __init__(self, scope: list[int], costs: dict[tuple[int, ...], int]) -> None:
        self.scope = scope
        self.costs = costs

    def at(self, values: list[int]) -> int:
        return self.costs[tuple([values[variable] for variable in self.scope])]


class MinSum:
    """Variables are numbered from 0, and so are the values of each."""

    def __init__(self) -> None:
        self._sizes: list[int] = []
        self._tables: list[dict[CostTable, None]] = []  # those that name each variable, in order

    def variable(self, size: int) -> int:
        self._sizes.append(size)
        self._tables.append({})
        return len(self._sizes) - 1

    def add(self, table: CostTable) -> None:
        for variable in table.scope:
            self._tables[variable][table] = None

    def _neighbours(self, variable: int) -> list[int]:
        found = {other for table in self._tables[variable] for other in table.scope}
        return sorted(found - {variable})

    def solve(self, allowance: Allowance) -> list[int] | None:
        """Values of the least total cost, lower values first; None if the allowance runs out."""
        values = [0] * len(self._sizes)
        queue = sorted([(len(self._tables[each]), each) for each in range(len(values))])
        eliminated: dict[int, list[CostTable]] = {}
        while queue:
            degree, variable = heappop(queue)
            if variable in eliminated or degree != len(self._tables[variable]):
                continue
            tables = eliminated[variable] = list(self._tables[variable])
            scope = self._neighbours(variable)
            steps = self._sizes[variable] * len(tables)
            for other in scope:
                steps *= self._sizes[other]
            if not allowance.take(steps):
                return None
            self._eliminate(variable, tables, scope, values)
            for other in scope:
                heappush(queue, (len(self._tables[other]), other))
        for variable in list(eliminated)[::-1]:
            values[variable] = self._best(variable, eliminated[variable], values)[1]
        return values

    def _eliminate(
        self, variable: int, tables: list[CostTable], scope: list[int], values: list[int]
    ) -> None:
        costs: dict[tuple[int, ...], int] = {}
        for combination in product(*[range(self._sizes[other]) for other in scope]):
            for other, value in zip(scope, combination, strict=True):
                values[other] = value
            costs[combination] = self._best(variable, tables, values)[0]
        for table in tables:
            for other in table.scope:
                self._tables[other].pop(table, None)
        self.add(CostTable(scope, costs))

    def _best(self, variable: int, tables: list[CostTable], values: list[int]) -> tuple[int, int]:
        """The least cost of one variable's tables, given the others' values, and its value."""
        options = []
        for value in range(self._sizes[variable]):
            values[variable] = value
            options.append((sum([table.at(values) for table in tables]), value))
        return min(options)
