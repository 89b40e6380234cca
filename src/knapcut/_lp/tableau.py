"""Exact rows of the simplex tableau."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp.basis import Basis
from knapcut._lp.program import ONE, ZERO, Stopped, is_finite
from knapcut._lp.relaxation import Relaxation
from knapcut._lp.simplex import ExactSolution

Place = Literal["basic", "lower", "upper", "free"]
"""Where a variable sits. A free nonbasic variable is at 0."""


@dataclass(frozen=True)
class TableauRow:
    """The identity `coefficients · x + sum(multiplier * activity of its row or cut) = 0`.

    The basic variable has coefficient 1, and all others that appear are nonbasic.
    """

    basic: int
    """A column, or the number of columns plus a position among the model's rows and the cuts."""
    value: mpq
    """The value of the basic variable at the vertex."""
    coefficients: dict[int, mpq]
    row_multipliers: dict[int, mpq]
    cut_multipliers: tuple[tuple[Cut, mpq], ...]


class Tableau:
    """The exact tableau of one basis. Later changes to the relaxation do not affect it."""

    def __init__(self, basis: Basis, integer: tuple[bool, ...], budget: Budget) -> None:
        self._basis, self._integer = basis, integer
        self._values = basis.vertex(budget)
        program = basis.program
        places = [self._place(variable) for variable in range(len(program.lower))]
        first_cut = program.size + len(program.row_scales)
        self.point = program.dense(self._values)
        """The exact vertex. From HiGHS's basis, it may miss a bound by HiGHS's tolerance."""
        self.column_places = tuple(places[: program.size])
        self.row_places = tuple(places[program.size : first_cut])
        self.cut_places = tuple(zip(program.cuts, places[first_cut:], strict=True))

    @classmethod
    def of(
        cls, relaxation: Relaxation, deadline: Deadline, solution: ExactSolution | None = None
    ) -> "Tableau | None":
        """The tableau of HiGHS's basis, or of a current exact optimum. None at the deadline."""
        guess = solution.basis if solution and solution.basis else relaxation.basis()
        budget = Budget(deadline)
        try:
            return cls(Basis(relaxation.program(), guess, budget), relaxation.model.integer, budget)
        except Stopped:
            return None

    def _place(self, variable: int) -> Place:
        if variable in self._basis.basic:
            return "basic"
        if variable in self._basis.at_upper:
            return "upper"
        return "lower" if is_finite(self._basis.program.lower[variable]) else "free"

    def row(self, basic: int, budget: Budget) -> TableauRow | None:
        """The row of one basic variable, or None if the budget runs out."""
        program = self._basis.program
        try:
            expression = self._basis.express(basic, budget)
        except Stopped:
            return None
        position = basic - program.size
        scale = program.row_scales[position] if 0 <= position < len(program.row_scales) else 1
        expression[basic] = -ONE
        if scale != 1:
            expression = {variable: value / scale for variable, value in expression.items()}
        value = self._values.get(basic, ZERO) / scale
        return TableauRow(basic, value, *program.split(expression, -1))

    def rows(
        self,
        deadline: Deadline,
        *,
        integer_only: bool = False,
        fractional_only: bool = False,
        slacks: bool = False,
    ) -> Iterator[TableauRow]:
        """Yields rows by increasing basic variable, and ends early at the deadline.

        `integer_only` keeps the integer columns, and `fractional_only` those of them whose value is
        not whole. `slacks` adds the row of every basic activity.
        """
        budget = Budget(deadline)
        for basic in sorted(self._basis.basic):
            if basic >= len(self.point):
                wanted = slacks
            elif fractional_only:
                wanted = self._integer[basic] and self.point[basic].denominator != 1
            else:
                wanted = self._integer[basic] or not integer_only
            if wanted:
                row = None if deadline.expired() else self.row(basic, budget)
                if row is None:
                    return
                yield row


def tableau_rows(
    relaxation: Relaxation,
    deadline: Deadline,
    *,
    integer_only: bool = False,
    fractional_only: bool = False,
    slacks: bool = False,
) -> Iterator[TableauRow]:
    """`Tableau.rows` for the basis that HiGHS holds at the time of this call."""
    tableau = Tableau.of(relaxation, deadline)
    if tableau is None:
        return iter(())
    return tableau.rows(
        deadline, integer_only=integer_only, fractional_only=fractional_only, slacks=slacks
    )
