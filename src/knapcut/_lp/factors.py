"""Exact linear systems on a submatrix of a program's rows."""

from collections.abc import Container, Iterable

from knapcut._kernels.budget import Budget
from knapcut._kernels.rational_lu import RationalLU
from knapcut._lp.program import Program, Stopped, Vector, charge, finished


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
        if not self._sparse.eliminate(budget):
            raise Stopped
        pivots = self._sparse.pivots()
        self.rows = {row for row, _ in pivots}
        self.columns = {column for _, column in pivots}

    def solve(self, right_side: Vector, budget: Budget) -> Vector:
        """x by column, from `matrix · x` by row."""
        return finished(self._sparse.solve(right_side, budget))

    def solve_transposed(self, right_side: Vector, budget: Budget) -> Vector:
        """y by row, from `y · matrix` by column."""
        return finished(self._sparse.solve_transposed(right_side, budget))
