"""Exact rows of the simplex tableau."""

import numpy as np

from knapcut._core.numbers import Mask, clear_denominators
from knapcut._kernels.core.budget import Budget
from knapcut._lp.basis import Basis, BasisGuess
from knapcut._lp.relaxation import Relaxation


class Tableau:
    """The tableau of one basis, by default HiGHS's, in the variables of the relaxation's program.

    Later changes to the relaxation do not affect it. All calls can raise LimitReached.
    """

    def __init__(
        self, relaxation: Relaxation, budget: Budget, guess: BasisGuess | None = None
    ) -> None:
        self.program = relaxation.program()
        self._basis = Basis(self.program, guess or relaxation.basis(), budget)
        self.basic, self.at_upper = self._basis.basic, self._basis.at_upper
        self.values = self._basis.vertex(budget)
        """The exact vertex. From HiGHS's basis, it may miss a bound by HiGHS's tolerance."""

    def fractional(self, integer: Mask) -> list[int]:
        """The basic variables that should be whole, and are not. The mask may end early."""
        is_fractional = (self.basic & ~self.values.whole())[: len(integer)]
        return list(np.flatnonzero(integer & is_fractional).tolist())

    def row(self, basic: int, budget: Budget) -> tuple[list[int], list[int]]:
        """Increasing variables and their whole weights, whose weighted sum is always 0.

        The basic variable has a positive weight, and all the others are nonbasic.
        """
        terms = self._basis.express(basic, budget).terms()
        return list(terms), [-weight for weight in clear_denominators(terms.values())[0]]
