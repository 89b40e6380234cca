"""Exact linear systems on a submatrix of a program's rows.

Pivots that cause no fill are taken in rationals. What they leave is the nucleus. A large one is
solved p-adically, as the fractions of its elimination would grow to thousands of digits.
"""

from collections.abc import Container, Iterable

from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._kernels.rational_lu import RationalLU
from knapcut._lp.padic import PadicLU
from knapcut._lp.program import Program, Vector, charge, finished

LEAST_PADIC_ENTRIES = 200
MOST_PADIC_CELLS = 6_000_000  # its elimination stores the nucleus densely


def _no_nucleus(right_side: Vector, budget: Budget) -> tuple[Vector, int]:
    return {}, 1


class Factors:
    """Factors a largest nonsingular submatrix within the given rows and columns."""

    def __init__(
        self, program: Program, rows: Iterable[int], columns: Container[int], budget: Budget
    ) -> None:
        matrix = {}
        for row in rows:
            indices, values = program.rows[row]
            charge(budget, 1000 + 100 * len(indices))
            matrix[row] = {j: v for j, v in zip(indices, values, strict=True) if j in columns}
        self._sparse = RationalLU(matrix)
        self._nucleus = self._factor_nucleus(budget)
        if self._nucleus is None:
            self._eliminate(budget, None)
        pivots = self._sparse.pivots()
        if self._nucleus:
            pivots += zip(self._nucleus.rows, self._nucleus.columns, strict=True)
        self.rows = {row for row, _ in pivots}
        self.columns = {column for _, column in pivots}

    def _eliminate(self, budget: Budget, most_updates: int | None) -> None:
        if not self._sparse.eliminate(budget, most_updates):
            raise LimitReached

    def _factor_nucleus(self, budget: Budget) -> PadicLU | None:
        most_updates = 0
        while True:
            self._eliminate(budget, most_updates)
            nucleus = {row: entries for row, entries in self._sparse.rows.items() if entries}
            if sum(map(len, nucleus.values())) <= LEAST_PADIC_ENTRIES:
                return None
            if len(nucleus) * len(set().union(*nucleus.values())) <= MOST_PADIC_CELLS:
                factors = PadicLU(nucleus, budget)
                # A rank that falls short modulo the prime may be higher in the rationals.
                return factors if factors.has_full_rank else None
            most_updates = 2 * most_updates + 2

    def solve(self, right_side: Vector, budget: Budget) -> Vector:
        """x by column, from `matrix · x` by row."""
        rest = self._nucleus.solve if self._nucleus else _no_nucleus
        return finished(self._sparse.solve(right_side, budget, rest))

    def solve_transposed(self, right_side: Vector, budget: Budget) -> Vector:
        """y by row, from `y · matrix` by column."""
        rest = self._nucleus.solve_transposed if self._nucleus else _no_nucleus
        return finished(self._sparse.solve_transposed(right_side, budget, rest))
