"""The exact LP for a knapsack with side constraints, where the kernel has found no cut."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Exact, Integers, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow, is_violated
from knapcut._kernels.sets.separator import Search
from knapcut._sets.combination import drop_surplus
from knapcut._sets.exact_lp import Column, Inequality, SeparationLP, Term


def separate_constrained(
    row: KnapsackRow, point: Rationals, proposal: "workspace.Proposal", budget: Budget
) -> Rows | list[Term]:
    lower, upper = row.variables.lower, row.variables.upper
    above_lower, below_upper = point.signs(lower), upper.signs(point)
    if len(outside := np.flatnonzero((above_lower < 0) | (below_upper < 0))):
        j = int(outside[0])
        sign, bound = (-1, lower[j]) if above_lower[j] < 0 else (1, upper[j])
        tilted = workspace.tilt(row, point, Rationals.from_terms(len(row), {j: sign}), budget)
        plain = Cut._from_terms(len(row), [(j, sign)], sign * bound)._row
        return tilted if is_violated(tilted, point) else plain
    moves = (above_lower > 0) & (below_upper > 0)
    bounds = (ends.where(moves, point) for ends in (lower, upper))
    variables = Variables(next(bounds), next(bounds), row.variables.integer)
    face = _Face(KnapsackRow(row.weights, row.capacity, variables, row.constraints), moves, budget)
    found = face.separate(point, proposal)
    if isinstance(found, Inequality):
        return workspace.complete(row, point, face.in_full(found.coefficients), budget)
    return found


class _Face:
    def __init__(self, row: KnapsackRow, moves: np.ndarray, budget: Budget) -> None:
        self._row, self._budget = row, budget
        self._moving: Integers = np.flatnonzero(moves)

    def in_full(self, values: list[Exact] | list[int], base: Rationals | None = None) -> Rationals:
        base = Rationals.full(len(self._row), 0) if base is None else base
        return base.replaced(self._moving, Rationals(values))

    def _best(self, profits: list[int], above: int | None) -> Column | None:
        status, x, ray, *_ = workspace.maximize(
            self._row, self.in_full(profits), above, Search.EVERY_SEARCH, self._budget
        )
        if status == "limit":
            raise self._budget.limit()
        return None if x is None else Column((ray or x)[self._moving].tolist(), ray is None)

    def separate(self, point: Rationals, proposal: "workspace.Proposal") -> Inequality | list[Term]:
        """In a down-closed set, lowering a variable is free."""
        points, lowered, is_down_closed = proposal
        size, target = len(self._moving), point[self._moving].tolist()
        if (start := self._best([0] * size, None)) is None:
            return Inequality([0] * size, -1)
        units = [
            Column(
                [0] * k + [sign] + [0] * (size - k - 1), False, int(sign > 0 or not is_down_closed)
            )
            for sign in (-1, 1)
            for k in range(size)
        ]
        proposed = [Column(x[self._moving].tolist(), True) for x in points]
        proposed += [units[k] for k in lowered if k < size]
        lp = SeparationLP(target, [*proposed, start, *units], self._budget)
        found = lp.solve(lambda inequality: self._best(*inequality))
        if isinstance(found, Inequality):
            return found
        if is_down_closed:
            found = drop_surplus(found, self._row.variables.lower[self._moving].tolist())
        return [
            term._replace(
                vector=self.in_full(list(term.vector), point if term.is_point else None).tolist()
            )
            for term in found
        ]
