"""Exact searches around a candidate: the kernel proposes points, and the incumbent checks them."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._core.numbers import Integers, dot
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.search.neighbourhood import Neighbourhood
from knapcut._kernels.search.node_count import NodeCount
from knapcut._lp import Proof
from knapcut._search.incumbent import Incumbent

Roles: TypeAlias = NDArray[np.uint8]

SUM_BITS = 60
"""Sums of this length fit the kernel's words, with room for a slack."""
PRICE_RESOLUTION = 2**20
"""Rounding a price then loses a millionth of one step of the objective."""


class Prices(NamedTuple):
    """Reduced costs, rounded: `cost >= (base + values · x) / PRICE_RESOLUTION` wherever a better
    solution can still be.
    """

    values: list[int]
    base: int

    @classmethod
    def of(cls, bound: Proof) -> "Prices":
        base, values = bound.least_terms(PRICE_RESOLUTION)
        return cls(values.tolist(), base)

    def inequality(self, target: int) -> Rows:
        terms = {j: value for j, value in enumerate(self.values) if value}
        return Rows.single(len(self.values), terms, terms.values(), self.side(target))

    def side(self, target: int) -> int:
        return target * PRICE_RESOLUTION - self.base


class _ShortRow:
    """Rounding everything down keeps every 0-1 solution of a row, and makes its sums fit."""

    def __init__(self, values: Sequence[int]) -> None:
        self.extent = sum(map(abs, values)) + len(values) + 1
        self.drop = max(0, self.extent.bit_length() - SUM_BITS)
        self.values = [value >> self.drop for value in values] if self.drop else values

    def side(self, rhs: int) -> int:
        reach = (self.extent >> self.drop) + len(self.values) + 1
        return max(-reach, min(reach, rhs >> self.drop))


class Searcher:
    def __init__(self, incumbent: Incumbent, budget: Budget, nodes: NodeCount) -> None:
        self.incumbent, self.budget, self.nodes = incumbent, budget, nodes
        self.objective = _ShortRow(incumbent.costs)
        self.entries: Integers = np.empty((3, 0), dtype=np.int64)
        self.sides: list[int] = []

    def around(
        self, candidate: Sequence[int], roles: Roles, prices: Prices | None
    ) -> Neighbourhood:
        incumbent, size = self.incumbent, len(candidate)
        self._take_new_rows()
        self.budget.require(1000 * size)
        priced = _ShortRow(prices.values if prices else [0] * size)
        used = [int(dot(row.values, candidate)) for row in (self.objective, priced)]

        def leading_slacks() -> list[int]:
            side = priced.side(prices.side(incumbent.target)) if prices else 0
            return [self.objective.side(incumbent.target) - used[0], side - used[1]]

        def accept(flipped: list[int]) -> list[int]:
            x = list(candidate)
            for j in flipped:
                x[j] = 1 - x[j]
            incumbent.offer(x)
            return leading_slacks()

        every = list(range(size))
        leading = [[0] * size + [1] * size, every + every, [*self.objective.values, *priced.values]]
        rows, variables, values = np.hstack([np.array(leading, dtype=np.int64), self.entries])
        point = np.array(candidate, dtype=np.int64)[variables]
        slacks = np.array([0, 0, *self.sides], dtype=np.int64)
        np.subtract.at(slacks, rows, values * point)
        slacks[:2] = leading_slacks()
        self.budget.require(100 * len(rows))
        entries = rows, variables, values * (1 - 2 * point)
        return Neighbourhood(entries, slacks, roles, accept, self.nodes, self.budget.deadline)

    def _take_new_rows(self) -> None:
        """Raises LimitReached if the budget runs out, and then takes none."""
        entries, sides = [self.entries], list(self.sides)
        for row in self.incumbent.rows[len(sides) :]:
            self.budget.require(3000 + 200 * len(row.indices))
            short, numbers = _ShortRow(row.values), [2 + len(sides)] * len(row.indices)
            entries.append(np.array([numbers, row.indices, short.values], dtype=np.int64))
            sides.append(short.side(row.rhs))
        self.entries, self.sides = np.hstack(entries), sides
