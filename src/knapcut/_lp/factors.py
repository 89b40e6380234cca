"""Exact linear systems on a submatrix of a program's rows.

Pivots that cause no fill are taken in rationals. What they leave is the nucleus. A large one is
solved p-adically, as the fractions of its elimination would grow to thousands of digits.
"""

import numpy as np

from knapcut._core.numbers import Mask, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.lp.rational_lu import RationalLU
from knapcut._kernels.model.rows import Rows
from knapcut._lp.padic import PadicLU, Vector
from knapcut._lp.quotients import Quotients

LEAST_PADIC_ENTRIES = 200  # in a smaller nucleus, fractions stay short enough
MOST_PADIC_CELLS = 6_000_000  # its elimination stores the nucleus densely
CHEAP_UPDATES = 10  # pivots with fewer are worth taking first, to save some of that memory


def _no_nucleus(right_side: Vector, budget: Budget) -> tuple[Vector, int]:
    return {}, 1


class Factors:
    """Factors a largest nonsingular submatrix within the chosen rows and columns."""

    def __init__(self, whole: Rows, rows: Mask, columns: Mask, budget: Budget) -> None:
        budget.require(500 * int(rows.sum()) + 2 * len(whole.values))
        matrix = whole.submatrix(np.flatnonzero(rows), columns.view(np.uint8))
        budget.require(200 * sum(map(len, matrix.values())))
        self._sparse = RationalLU(matrix)
        self._nucleus = self._factor_nucleus(budget)
        if self._nucleus is None:
            self._eliminate(budget, None)
        pivots = self._sparse.pivots()
        if self._nucleus:
            pivots += zip(self._nucleus.rows, self._nucleus.columns, strict=True)
        self.rows, self.columns = np.zeros_like(rows), np.zeros_like(columns)
        self.rows[[row for row, _ in pivots]] = True
        self.columns[[column for _, column in pivots]] = True

    def _eliminate(self, budget: Budget, most_updates: int | None) -> None:
        if not self._sparse.eliminate(budget, most_updates):
            raise budget.limit()

    def _factor_nucleus(self, budget: Budget) -> PadicLU | None:
        most_updates = 0
        while True:
            self._eliminate(budget, most_updates)
            nucleus = {row: entries for row, entries in self._sparse.rows.items() if entries}
            if sum(map(len, nucleus.values())) <= LEAST_PADIC_ENTRIES:
                return None
            most_cells = MOST_PADIC_CELLS // (3 if most_updates < CHEAP_UPDATES else 1)
            if len(nucleus) * len(set().union(*nucleus.values())) <= most_cells:
                factors = PadicLU(nucleus, budget)
                # A rank that falls short modulo the prime may be higher in the rationals.
                return factors if factors.has_full_rank else None
            most_updates = 2 * most_updates + 2

    def solve(self, right_side: Rationals, budget: Budget) -> Quotients:
        """x by column, from `matrix · x` by row."""
        rest = self._nucleus.solve if self._nucleus else _no_nucleus
        if (found := self._sparse.solve(_terms(right_side, self.rows), budget, rest)) is None:
            raise budget.limit()
        return Quotients(Rationals.from_terms(len(self.columns), found[0]), int(found[1]))

    def solve_transposed(self, right_side: Rationals, budget: Budget) -> Quotients:
        """y by row, from `y · matrix` by column."""
        terms, factor = self.solve_transposed_terms(_terms(right_side, self.columns), budget)
        return Quotients(Rationals.from_terms(len(self.rows), terms), int(factor))

    def solve_transposed_terms(self, right_side: Vector, budget: Budget) -> tuple[Vector, int]:
        """The numerators, and their denominator."""
        rest = self._nucleus.solve_transposed if self._nucleus else _no_nucleus
        chosen = {column: value for column, value in right_side.items() if self.columns[column]}
        if (found := self._sparse.solve_transposed(chosen, budget, rest)) is None:
            raise budget.limit()
        return found


def _terms(vector: Rationals, chosen: Mask) -> Vector:
    return vector.where(chosen, Rationals.full(len(vector), 0)).terms()
