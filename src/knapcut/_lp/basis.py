"""A simplex basis, and the exact vectors that it determines."""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Mask, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._lp.factors import Factors
from knapcut._lp.padic import Vector
from knapcut._lp.program import Program
from knapcut._lp.quotients import Quotients

WORK_PER_VARIABLE = 60
"""Of the passes over all variables that one vector takes, in nanoseconds."""


class BasisGuess(NamedTuple):
    """Which variables should be basic, and which of the others prefer their upper bound."""

    basic: Mask
    at_upper: Mask


class Basis:
    """The basis nearest to a guess, which may be singular or have the wrong number of members.

    Only the square matrix of tight rows and basic columns is factored. The activities of the other
    rows are basic, and follow by multiplication.
    """

    def __init__(self, program: Program, guess: BasisGuess, budget: Budget) -> None:
        self.program, size = program, program.size
        budget.require(WORK_PER_VARIABLE * len(program.lower))
        self._factors = Factors(program.rows, ~guess.basic[size:], guess.basic[:size], budget)
        self.basic = np.concatenate([self._factors.columns, ~self._factors.rows])
        has_lower, has_upper = program.lower.finite(), program.upper.finite()
        self.at_upper = has_upper & ~self.basic & (guess.at_upper | ~has_lower)
        is_fixed = program.lower.signs(program.upper) == 0
        self.can_rise = ~(self.basic | self.at_upper | is_fixed)
        self.can_fall = ~(self.basic | is_fixed) & (self.at_upper | ~has_lower)
        self._rests_at_bound = ~self.basic & (self.at_upper | has_lower)

    @property
    def guess(self) -> BasisGuess:
        return BasisGuess(self.basic, self.at_upper)

    def vertex(self, budget: Budget) -> Quotients:
        """The values of all variables. A nonbasic one sits at a bound, or at 0 if it has none."""
        bounds = self.program.upper.where(self.at_upper, self.program.lower)
        nonbasic = bounds.where(self._rests_at_bound, Rationals.full(len(bounds), 0))
        return self.complete(nonbasic, budget)

    def complete(self, nonbasic: Rationals, budget: Budget) -> Quotients:
        """Adds the values of the basic variables that follow from those of the nonbasic ones."""
        rows, size, tight = self.program.rows, self.program.size, self._factors.rows
        budget.require(WORK_PER_VARIABLE * len(nonbasic))
        left = nonbasic[size:] - rows.times(nonbasic[:size], budget, tight)
        found = self._factors.solve(left, budget)
        nonbasic = nonbasic * found.denominator
        point = found.numerators.where(self._factors.columns, nonbasic[:size])
        activities = nonbasic[size:].where(tight, rows.times(point, budget, ~tight))
        return Quotients(Rationals.joined([point, activities]), found.denominator)

    def reduced_costs(self, costs: Rationals, budget: Budget) -> Quotients:
        """A linear function of the columns, as a form in the nonbasic variables."""
        budget.require(WORK_PER_VARIABLE * len(self.basic))
        found = self._factors.solve_transposed(costs, budget)
        form = self.program.on_columns(costs * found.denominator)
        return Quotients(self.program.reduce(form, found.numerators, budget), found.denominator)

    def express(self, variable: int, budget: Budget) -> Rationals:
        """The form that is 0 on every solution, -1 on a basic variable, and 0 on the others."""
        size, rows = self.program.size, self.program.rows
        terms = {variable: 1} if variable < size else dict(zip(*rows[variable - size], strict=True))
        form = self.reduced_costs(Rationals.from_terms(size, terms), budget).in_lowest_terms(budget)
        return form.replaced(np.array([variable]), Rationals([-1]))

    def multipliers(self, variable: int, budget: Budget) -> Vector:
        """By row: those for which the sum of the rows, less their activities, is a negative
        multiple of `express`.
        """
        row = variable - self.program.size
        if row < 0:
            return self._factors.solve_transposed_terms({variable: mpq(1)}, budget)[0]
        terms = dict(zip(*self.program.rows[row], strict=True))
        numerators, denominator = self._factors.solve_transposed_terms(terms, budget)
        return numerators | {row: mpq(-denominator)}

    def exchange(self, entering: int, leaving: int, to_upper: bool, budget: Budget) -> "Basis":
        basic, at_upper = self.basic.copy(), self.at_upper.copy()
        basic[entering] = True
        basic[leaving], at_upper[leaving] = False, to_upper
        return Basis(self.program, BasisGuess(basic, at_upper), budget)
