"""A simplex basis, and the exact vectors that it determines."""

from collections.abc import Set
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._kernels.budget import Budget
from knapcut._lp.factors import Factors
from knapcut._lp.program import ONE, ZERO, Program, Vector, charge, is_finite


class BasisGuess(NamedTuple):
    """Which variables should be basic, and which of the others prefer their upper bound."""

    basic: Set[int]
    at_upper: Set[int]


class Basis:
    """The basis nearest to a guess, which may be singular or have the wrong number of members.

    Only the square matrix of tight rows and basic columns is factored. The activities of the other
    rows are basic, and follow by multiplication.
    """

    def __init__(self, program: Program, guess: BasisGuess, budget: Budget) -> None:
        self.program = program
        size, every_row = program.size, range(len(program.rows))
        charge(budget, 300 * len(program.lower))
        tight = (row for row in every_row if size + row not in guess.basic)
        self._factors = Factors(program, tight, guess.basic, budget)
        self._loose_rows = [row for row in every_row if row not in self._factors.rows]
        self.basic = self._factors.columns | {size + row for row in self._loose_rows}
        self.at_upper = {
            variable
            for variable, upper in enumerate(program.upper)
            if is_finite(upper)
            and variable not in self.basic
            and (variable in guess.at_upper or not is_finite(program.lower[variable]))
        }

    def resting_value(self, variable: int) -> mpq:
        """Where a nonbasic variable sits: at a bound, or at 0 if it has none."""
        bounds = self.program.upper if variable in self.at_upper else self.program.lower
        return bounds[variable] if is_finite(bounds[variable]) else ZERO

    def can_move(self, variable: int, upward: bool) -> bool:
        """Whether a nonbasic variable can leave its place in this direction."""
        limit = (self.program.upper if upward else self.program.lower)[variable]
        return not is_finite(limit) or bool(limit != self.resting_value(variable))

    def vertex(self, budget: Budget) -> Vector:
        """The values of all variables."""
        charge(budget, 300 * len(self.program.lower))
        nonbasic = (v for v in range(len(self.program.lower)) if v not in self.basic)
        return self.complete({v: x for v in nonbasic if (x := self.resting_value(v))}, budget)

    def complete(self, nonbasic: Vector, budget: Budget) -> Vector:
        """Adds the values of the basic variables that follow from those of the nonbasic ones."""
        program, size = self.program, self.program.size
        point = {column: value for column, value in nonbasic.items() if column < size}
        used = program.activities(point, self._factors.rows, budget)
        left = {
            row: nonbasic.get(size + row, ZERO) - used.get(row, ZERO) for row in self._factors.rows
        }
        point |= self._factors.solve(left, budget)
        loose = program.activities(point, self._loose_rows, budget)
        return nonbasic | point | {size + row: value for row, value in loose.items()}

    def reduced_costs(self, costs: Vector, budget: Budget) -> Vector:
        """A linear form on the columns, rewritten in the nonbasic variables."""
        return self.program.reduce(costs, self._factors.solve_transposed(costs, budget), budget)

    def express(self, variable: int, budget: Budget) -> Vector:
        """A basic variable as a linear form in the nonbasic ones."""
        if variable < self.program.size:
            return self.reduced_costs({variable: ONE}, budget)
        indices, values = self.program.rows[variable - self.program.size]
        return self.reduced_costs(dict(zip(indices, map(mpq, values), strict=True)), budget)

    def exchange(self, entering: int, leaving: int, to_upper: bool, budget: Budget) -> "Basis":
        basic = (self.basic | {entering}) - {leaving}
        at_upper = self.at_upper | {leaving} if to_upper else self.at_upper - {leaving}
        return Basis(self.program, BasisGuess(basic, at_upper), budget)
