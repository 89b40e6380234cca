"""Row generation on the separation LP, in exact rationals.

The LP is solved in its dual form, where generated rows are columns: write the target as a convex
combination of points, plus rays, plus the cheapest possible sum of costly directions. If that
costs nothing, the target is inside. If not, the duals are a valid inequality that the target
violates by that cost. The directions decide in which norm this inequality is the deepest.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._numbers import Exact, clear_denominators

WORK_PER_OPERATION = 200
STALLED_PIVOTS = 20
MOST_DIMENSIONS = 1200
"""Both separation LPs keep a dense inverse, which takes about a second to work out at this size."""


def check_dimension(dimension: int) -> None:
    if dimension > MOST_DIMENSIONS:
        raise LimitReached


class Column(NamedTuple):
    """A point, a ray (no point, no cost), or a direction (no point, a positive cost)."""

    vector: Sequence[Exact]
    is_point: bool
    cost: Exact = 0


class Term(NamedTuple):
    weight: mpq
    vector: Sequence[Exact]
    is_point: bool


class Inequality(NamedTuple):
    coefficients: list[int]
    rhs: int


ExactOracle: TypeAlias = Callable[[Inequality], Column | None]
"""Returns a point or ray that violates the inequality, or None if there is none."""


class _Simplex:
    """The primal simplex method on an explicit inverse. Each row of it ends in its basic value."""

    def __init__(self, target: Sequence[Exact], budget: Budget) -> None:
        size = len(target) + 1
        self.budget = budget
        self.rows = [[mpq(0)] * size + [mpq(value)] for value in (*target, 1)]
        for place, row in enumerate(self.rows):
            row[place] = mpq(1)
        self.basis: dict[int, Column] = {}

    def install(self, columns: Iterable[Column]) -> bool:
        """Pivots the columns in. Returns whether they are a feasible basis."""
        for column in columns:
            entries = self._transform(column)
            free = (place for place, entry in enumerate(entries) if entry)
            place = next((place for place in free if place not in self.basis), None)
            if place is None:
                return False
            self._exchange(column, entries, place)
        return len(self.basis) == len(self.rows) and all(row[-1] >= 0 for row in self.rows)

    def distance(self) -> mpq:
        return sum(column.cost * self.rows[place][-1] for place, column in self.basis.items())

    def duals(self) -> list[mpq]:
        duals = [mpq(0)] * len(self.rows)
        for place, column in self.basis.items():
            if column.cost:
                row = self.rows[place][:-1]
                duals = [dual + column.cost * entry for dual, entry in zip(duals, row, strict=True)]
        return duals

    def pivot(self, column: Column, rank: Callable[[Column], int]) -> None:
        """Costs are non-negative, so an improving column always meets a blocking row."""
        entries = self._transform(column)
        place = min(
            (place for place, entry in enumerate(entries) if entry > 0),
            key=lambda place: (self.rows[place][-1] / entries[place], rank(self.basis[place])),
        )
        self._exchange(column, entries, place)

    def terms(self) -> list[Term]:
        return [
            Term(self.rows[place][-1], column.vector, column.is_point)
            for place, column in self.basis.items()
            if self.rows[place][-1]
        ]

    def _transform(self, column: Column) -> list[mpq]:
        nonzero = [(k, entry) for k, entry in enumerate((*column.vector, column.is_point)) if entry]
        return [sum([row[k] * entry for k, entry in nonzero if row[k]]) for row in self.rows]

    def _exchange(self, column: Column, entries: list[mpq], place: int) -> None:
        pivot_row = [value / entries[place] for value in self.rows[place]]
        nonzero = [(k, value) for k, value in enumerate(pivot_row) if value]
        for row, factor in zip(self.rows, entries, strict=True):
            if factor:
                for k, value in nonzero:
                    row[k] -= factor * value
                if self.budget.charge(WORK_PER_OPERATION * len(nonzero)):
                    raise LimitReached
        self.rows[place], self.basis[place] = pivot_row, column


def _most_violated(
    columns: list[Column], inequality: Inequality, scale: int, first: bool
) -> Column | None:
    coefficients, rhs = inequality
    best, best_gain = None, 0
    for column in columns:
        pairs = zip(coefficients, column.vector, strict=True)
        gain = sum([a * b for a, b in pairs if b]) - rhs * column.is_point - scale * column.cost
        if gain > best_gain:
            if first:
                return column
            best, best_gain = column, gain
    return best


def generate_rows(
    target: Sequence[Exact],
    columns: Sequence[Column],
    bases: Iterable[Sequence[Column]],
    oracle: ExactOracle,
    budget: Budget,
    *,
    cube: bool = False,
) -> Inequality | list[Term]:
    """Returns the deepest inequality that separates the target, or terms that sum to it.

    `columns` holds the directions and any known points and rays. The first feasible one of
    `bases`, which are taken from these columns, is the start; the last must be feasible.
    With `cube`, every vector of entries -1, 0 and 1 is a direction too, at the cost 1.
    """
    for basis in bases:
        simplex = _Simplex(target, budget)
        if simplex.install(basis):
            break
    else:
        raise AssertionError("no feasible basis was given")
    pool = list(columns)
    ranks = {id(column): rank for rank, column in enumerate(pool)}
    distance, stalled = simplex.distance(), 0
    while distance:
        duals, scale = clear_denominators(simplex.duals())
        inequality = Inequality(duals[:-1], -duals[-1])
        # Bland's rule takes over in a stall, so the method cannot cycle.
        column = _most_violated(pool, inequality, scale, first=stalled > STALLED_PIVOTS)
        if budget.charge(WORK_PER_OPERATION * len(pool) * len(duals) // 4):
            raise LimitReached
        if column is None:
            if cube and sum(map(abs, inequality.coefficients)) > scale:
                column = Column([(a > 0) - (a < 0) for a in inequality.coefficients], False, 1)
            else:
                column = oracle(inequality)
            if column is None:
                return inequality
            ranks[id(column)] = len(pool)
            pool.append(column)
        simplex.pivot(column, lambda basic: ranks[id(basic)])
        stalled = stalled + 1 if simplex.distance() == distance else 0
        distance = simplex.distance()
    return simplex.terms()
