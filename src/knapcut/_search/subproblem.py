"""Solves the 0-1 problem that is left when some variables are fixed: P3 of the cardinality cuts."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.search.neighbourhood import FIXED, FREE
from knapcut._lp.float_lp import FloatLP
from knapcut._lp.float_program import Matrix
from knapcut._lp.highs import WITHOUT_HEURISTICS
from knapcut._search.few_rows import search_few_rows
from knapcut._search.neighbourhood import Prices
from knapcut._search.remainder import Remainder, distance_cut

KERNEL_WORK = 30_000_000
"""About what HiGHS needs to start a search. The exact kernel gets this much first."""
LARGEST_COEFFICIENT = 10**7
LARGEST_COST = 10**10
"""Past these, HiGHS's tolerances are too coarse to trust, and the kernel does all."""
MOST_NODES = 2**31 - 1
"""To HiGHS, this limit is none."""


def search_exactly(
    remainder: Remainder, values: list[int], free: Integers, prices: Prices | None, work: int | None
) -> bool:
    """Returns False if the work did not suffice."""
    roles = np.full(len(values), FIXED, dtype=np.uint8)
    roles[free] = FREE
    finished = remainder.searcher.around(values, roles, prices).search(
        0, Budget(remainder.deadline, work)
    )
    if not finished:
        remainder.deadline.check()
    return finished


def search_region(
    remainder: Remainder, values: list[int], free: Integers, prices: Prices | None
) -> None:
    """Leaves no better solution among the points that have these values, but for `free` ones."""
    if search_few_rows(remainder, values, free) or search_exactly(
        remainder, values, free, prices, KERNEL_WORK
    ):
        return
    incumbent = remainder.incumbent
    largest = max((abs(value) for row in incumbent.rows for value in row.values), default=0)
    is_tame = largest <= LARGEST_COEFFICIENT and sum(map(abs, incumbent.costs)) <= LARGEST_COST
    if is_tame and _Subproblem(remainder, values, free).solve():
        remainder.is_exact = False
    else:
        search_exactly(remainder, values, free, prices, None)


class _Subproblem:
    def __init__(self, remainder: Remainder, values: list[int], free: Integers) -> None:
        self.remainder, self.incumbent, self.free = remainder, remainder.incumbent, free
        self.fixed_part = np.array(values, dtype=np.int64)
        self.fixed_part[free] = 0
        self.places = np.full(len(values), -1, dtype=np.int64)
        self.places[free] = np.arange(len(free))
        self.costs = np.array(self.incumbent.costs, dtype=np.int64)
        self.lp = FloatLP(np.zeros(len(free)), np.ones(len(free)), self._matrix([]))
        self.lp.set_costs(self.costs[free].astype(np.float64))

    def solve(self) -> bool:
        """Returns False if HiGHS fails. Each of its solutions is checked, and cut off if wrong."""
        incumbent, deadline, rows_taken = self.incumbent, self.remainder.deadline, 0
        while True:
            self.lp.add_rows(self._matrix(incumbent.rows[rows_taken:]))
            rows_taken = len(incumbent.rows)
            limit = incumbent.target - int(self.costs @ self.fixed_part) + 0.5
            nodes = self.remainder.nodes
            most_nodes = int(min(nodes.limit - nodes.total, MOST_NODES))
            options = WITHOUT_HEURISTICS | {"objective_bound": limit, "mip_max_nodes": most_nodes}
            verdict, points, searched, _ = self.lp.search(self.places[self.free], deadline, options)
            for point in points:
                incumbent.offer(self._point(point))
            nodes.add(searched)
            deadline.check()
            if verdict != "optimal":
                return verdict == "infeasible"
            best = self._point(points[-1])
            if self.costs @ best > incumbent.target:
                return True
            if rows_taken == len(incumbent.rows):
                self.lp.add_rows(self._matrix([distance_cut(best, self.free.tolist(), 1)]))

    def _point(self, solution: Floats) -> list[int]:
        x = self.fixed_part.copy()
        x[self.free] = solution > 0.5
        return list(x.tolist())

    def _matrix(self, rows: list[Cut]) -> Matrix:
        """The rows on the free variables, but for those that no assignment violates."""
        columns, entries, sides = [np.zeros(0, np.int64)], [np.zeros(0)], []
        for row in rows:
            indices, values = np.array(row.indices, np.intp), np.array(row.values, np.float64)
            places = self.places[indices]
            side = min(max(row.rhs, -(10**18)), 10**18) - values @ self.fixed_part[indices]
            if np.maximum(values[places >= 0], 0).sum() > side:
                columns.append(places[places >= 0])
                entries.append(values[places >= 0])
                sides.append(side)
        starts, upper = np.cumsum(list(map(len, columns))), np.array(sides, float)
        return Matrix(
            starts, np.concatenate(columns), np.concatenate(entries), upper - np.inf, upper
        )
