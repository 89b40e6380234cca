"""Exact rows of the simplex tableau."""

from collections.abc import Sequence

from knapcut._kernels.budget import Budget
from knapcut._lp.basis import Basis, BasisGuess
from knapcut._lp.program import ONE, ZERO
from knapcut._lp.relaxation import Relaxation
from knapcut._numbers import clear_denominators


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

    def fractional(self, integer: Sequence[bool]) -> list[int]:
        """The basic variables that should be whole, and are not."""
        return [
            v
            for v in sorted(self.basic)
            if v < len(integer) and integer[v] and self.values.get(v, ZERO).denominator != 1
        ]

    def row(self, basic: int, budget: Budget) -> tuple[list[int], list[int]]:
        """Increasing variables and their whole weights, whose weighted sum is always 0.

        The basic variable has a positive weight, and all the others are nonbasic.
        """
        expression = self._basis.express(basic, budget)
        expression[basic] = -ONE
        variables = sorted(expression)
        weights, _ = clear_denominators([-expression[v] for v in variables])
        return variables, weights
