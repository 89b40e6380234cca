"""Rows of the simplex tableau: in doubles, and exactly."""

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Mask, Rationals, clear_denominators
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.conversion import simple_fractions
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets.workspace import identity
from knapcut._lp.basis import Basis, BasisGuess
from knapcut._lp.relaxation import Relaxation

ACCURACY, LARGEST_DENOMINATOR = 1e-11, 1e5
"""Of multipliers in doubles; and the fractions that can be told from chance at that accuracy."""
FREE_MISSES = 10
"""With more misses than hits beyond these, no further multipliers are guessed."""


class Tableau:
    """The tableau of one basis, by default the LP solver's, in the variables of the program.

    Later changes to the relaxation do not affect it. All calls can raise LimitReached.
    """

    def __init__(
        self, relaxation: Relaxation, budget: Budget, guess: BasisGuess | None = None
    ) -> None:
        self.program = relaxation.program()
        self._basis = Basis(self.program, guess or relaxation.basis(), budget)
        self.basic, self.at_upper = self._basis.basic, self._basis.at_upper
        self.values = self._basis.vertex(budget).in_lowest_terms(budget)
        """The exact vertex. From the LP solver's basis, it may miss a bound by a tolerance."""
        self.inverse = None if guess else relaxation.inverse(budget.deadline, keep=True)
        self._credit = FREE_MISSES

    def fractional(self, integer: Mask) -> list[int]:
        """The basic variables that should be whole, and are not. The mask may end early."""
        is_fractional = (self.basic & ~self.values.whole())[: len(integer)]
        return list(np.flatnonzero(integer & is_fractional).tolist())

    def row(self, basic: int, budget: Budget) -> Rows:
        """Whole weights on the variables, whose sum is always 0.

        The basic variable has a positive weight, and all the others are nonbasic.
        """
        if self._credit > 0:
            row = self._guess(basic)
            self._credit += -1 if row is None else 1
            if row is not None:
                return row
        return self._sum(dict(sorted(self._basis.multipliers(basic, budget).items())))

    def _sum(self, multipliers: dict[int, mpq]) -> Rows:
        whole = clear_denominators(multipliers.values())[0]
        return identity(Rows.single(self.program.height, multipliers, whole, 0), self.program.rows)

    def _guess(self, basic: int) -> Rows | None:
        """Mostly the multipliers are short fractions, for the rows as they were given."""
        if self.inverse is None or (given := self.inverse.given_row(basic)) is None:
            return None
        given = given / np.abs(given).max()
        used = np.flatnonzero(np.abs(given) > ACCURACY)
        if (short := simple_fractions(given[used], ACCURACY, LARGEST_DENOMINATOR)) is None:
            return None
        exact: Rationals = short / self.program.row_scales[used]
        row = self._sum(dict(zip(used.tolist(), exact, strict=True)))
        places = np.flatnonzero(self.basic[row.columns])
        is_right = row.columns[places].tolist() == [basic] and row.values[places[0]] > 0
        return row if is_right else None
