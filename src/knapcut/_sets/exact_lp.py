"""Row generation on the separation LP, exactly.

The LP is solved in its dual form, where generated rows are columns: write the target as a convex
combination of points, plus rays, plus the cheapest possible sum of costly directions. If that
costs nothing, the target is inside. If not, the duals are a valid inequality that the target
violates by that cost. The directions decide in which norm this inequality is the deepest.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Exact, clear_denominators, dot
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.separator import MOST_DIMENSIONS

WORK_PER_OPERATION = 100
"""A product and a sum of Python's integers take about this many nanoseconds."""
STALLED_PIVOTS = 20
"""Then Bland's rule takes over until there is progress. It cannot cycle, but is slow."""


class Column(NamedTuple):
    """A point, a ray (no point, no cost), or a direction (no point, a positive cost)."""

    vector: Sequence[Exact]
    is_point: bool
    cost: int = 0


class Term(NamedTuple):
    weight: mpq
    vector: Sequence[Exact]
    is_point: bool


class Inequality(NamedTuple):
    coefficients: list[int]
    rhs: int


Oracle: TypeAlias = Callable[[Inequality], Column | None]
"""Returns a point or ray that violates the inequality, or None if there is none."""


@dataclass(frozen=True, eq=False)
class _WholeColumn:
    """A column times `scale`, with its entry in the row that sums the points' weights."""

    given: Column
    entries: list[int]
    scale: int
    rank: int


class SeparationLP:
    """The primal simplex method on an explicit inverse, with integer pivots.

    Each row of the inverse ends in its basic value, and has a denominator of its own.
    """

    def __init__(self, target: Sequence[Exact], columns: Iterable[Column], budget: Budget) -> None:
        """The first independent columns are the first basis, feasible or not. With the others,
        they must reach the target at some cost.
        """
        if len(target) > MOST_DIMENSIONS:
            raise LimitReached(Limit.MEMORY)
        values, self._unit = clear_denominators([*target, 1])
        size, self._budget = len(values), budget
        self._rows = [[0] * i + [1] + [0] * (size - i - 1) + [values[i]] for i in range(size)]
        self._denominators = [1] * size
        self._basis: dict[int, _WholeColumn] = {}
        self._pool: list[_WholeColumn] = []
        for column in map(self._add, columns):
            if len(self._basis) < size:
                entries = self._transform(column)
                free = (i for i, entry in enumerate(entries) if entry and i not in self._basis)
                if (place := next(free, None)) is not None:
                    self._exchange(column, entries, place)
        self._reach_feasibility()

    def solve(self, oracle: Oracle, *, cube: bool = False) -> Inequality | list[Term]:
        """The deepest inequality that separates the target, or terms that sum to it.

        With `cube`, every vector of entries -1, 0 and 1 is a direction too, at the cost 1.
        """

        def generate(inequality: Inequality, scale: int) -> Column | None:
            if cube and sum(map(abs, inequality.coefficients)) > scale:
                return Column([(a > 0) - (a < 0) for a in inequality.coefficients], False, 1)
            return oracle(inequality)

        inequality = self._minimize(lambda column: column.given.cost * column.scale, generate)
        return inequality or [
            Term(self._value(place) * column.scale, column.given.vector, column.given.is_point)
            for place, column in self._basis.items()
            if self._rows[place][-1]
        ]

    def _add(self, column: Column) -> _WholeColumn:
        entries, scale = clear_denominators([*column.vector, int(column.is_point)])
        self._pool.append(_WholeColumn(column, entries, scale, len(self._pool)))
        return self._pool[-1]

    def _value(self, place: int) -> mpq:
        return mpq(self._rows[place][-1], self._denominators[place] * self._unit)

    def _reach_feasibility(self) -> None:
        """One artificial column lifts all negative values at once, and is then driven out."""
        negative = [place for place, row in enumerate(self._rows) if row[-1] < 0]
        if not negative:
            return
        parts = zip(*(self._basis[place].entries for place in negative), strict=True)
        artificial = _WholeColumn(Column((), False), [-sum(part) for part in parts], 1, -1)
        self._exchange(artificial, self._transform(artificial), min(negative, key=self._value))
        remaining = self._minimize(lambda column: int(column is artificial), lambda *_: None)
        assert remaining is None, "the columns do not reach the target"
        for place in [place for place, column in self._basis.items() if column is artificial]:
            column = next(each for each in self._pool if dot(self._rows[place], each.entries))
            self._exchange(column, self._transform(column), place)

    def _minimize(
        self,
        cost: Callable[[_WholeColumn], int],
        generate: Callable[[Inequality, int], Column | None],
    ) -> Inequality | None:
        """Returns the duals, unless the cost comes down to 0."""
        distance, stalled = None, 0
        while True:
            costly = {place: cost(column) for place, column in self._basis.items() if cost(column)}
            earlier, distance = distance, sum(c * self._value(i) for i, c in costly.items())
            if not distance:
                return None
            stalled = stalled + 1 if distance == earlier else 0
            duals, scale = self._duals(costly)
            self._budget.require(WORK_PER_OPERATION * len(self._pool) * len(duals) // 4)
            gains = [dot(duals, each.entries) - scale * cost(each) for each in self._pool]
            if (best := max(gains)) > 0:
                first = next(k for k, gain in enumerate(gains) if gain > 0)
                self._pivot(self._pool[first if stalled > STALLED_PIVOTS else gains.index(best)])
            elif column := generate(inequality := Inequality(duals[:-1], -duals[-1]), scale):
                self._pivot(self._add(column))
            else:
                return inequality

    def _duals(self, costly: dict[int, int]) -> tuple[list[int], int]:
        """Their numerators, and their denominator."""
        scale = math.lcm(*(self._denominators[place] for place in costly))
        factors = [cost * scale // self._denominators[place] for place, cost in costly.items()]
        parts = zip(*(self._rows[place][:-1] for place in costly), strict=True)
        return [dot(factors, part) for part in parts], scale

    def _pivot(self, column: _WholeColumn) -> None:
        """Costs are non-negative, so an improving column always meets a blocking row."""
        entries = self._transform(column)
        place = min(
            (place for place, entry in enumerate(entries) if entry > 0),
            key=lambda place: (mpq(self._rows[place][-1], entries[place]), self._basis[place].rank),
        )
        self._exchange(column, entries, place)

    def _transform(self, column: _WholeColumn) -> list[int]:
        """The numerators of a column in terms of the basis."""
        nonzero = [k for k, entry in enumerate(column.entries) if entry]
        self._budget.require(WORK_PER_OPERATION * len(self._rows) * len(nonzero) // 4)
        if len(nonzero) == 1:
            return [row[nonzero[0]] * column.entries[nonzero[0]] for row in self._rows]
        return [dot(row, column.entries) for row in self._rows]

    def _exchange(self, column: _WholeColumn, entries: list[int], place: int) -> None:
        pivot, pivot_row = abs(entries[place]), self._rows[place]
        if entries[place] < 0:
            pivot_row = [-value for value in pivot_row]
        for i, (row, factor) in enumerate(zip(self._rows, entries, strict=True)):
            if i == place:
                self._set_row(i, pivot_row, pivot)
            elif factor:
                merged = [pivot * a - factor * b for a, b in zip(row, pivot_row, strict=True)]
                self._set_row(i, merged, self._denominators[i] * pivot)
        self._basis[place] = column

    def _set_row(self, place: int, numerators: list[int], denominator: int) -> None:
        words = 1 + denominator.bit_length() // 256
        self._budget.require(2 * WORK_PER_OPERATION * len(numerators) * words)
        if (divisor := math.gcd(denominator, *numerators)) > 1:
            numerators = [value // divisor for value in numerators]
        self._rows[place], self._denominators[place] = numerators, denominator // divisor
