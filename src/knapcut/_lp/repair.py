"""Makes approximate multipliers prove a finite bound.

Any multipliers give a valid bound, but it is infinite once a reduced cost, however small, points at
an infinite bound. Two exact corrections remove such reduced costs. If a row implies the missing
bound, a little of that row cancels the reduced cost. The other columns get reduced cost 0 from a
linear system on just those columns.
"""

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Floats, Mask, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.lp.safe_bound import imply_bounds
from knapcut._kernels.model.rows import Rows
from knapcut._lp.factors import Factors
from knapcut._lp.program import Program

CORRECTION_ROUNDS = 30
"""Each round takes in the columns that the last one has made wrong. A few usually do."""


class ImpliedBounds:
    """The columns' bounds as doubles, with infinite ones replaced where the rows imply one."""

    def __init__(self, rows: Rows, lower: Rationals, upper: Rationals) -> None:
        self.rows, self.lower, self.upper = rows, lower.floats(), upper.floats()
        self.has_lower, self.has_upper = lower.finite(), upper.finite()
        is_boxed = self.has_lower.all() and self.has_upper.all()
        # The kernel would replace a finite bound that doubles take for an infinite one.
        finite = np.append(self.lower[self.has_lower], self.upper[self.has_upper])
        overflows = np.isinf(finite).any()
        self.reasons = [] if is_boxed or overflows else imply_bounds(rows, self.lower, self.upper)
        self.has_lower |= np.isfinite(self.lower)
        self.has_upper |= np.isfinite(self.upper)

    def safe_signs(self) -> Floats:
        """For each column, the only sign of reduced cost that a bound covers; else 0."""
        return self.has_lower.astype(np.float64) - self.has_upper

    def cancel(self, form: Rationals) -> Rationals:
        """Last to first, since a row pushes its other columns only towards earlier bounds."""
        terms, size = form.terms(), self.rows.width
        for column, is_lower, row, entry in reversed(self.reasons):
            if (value := terms.get(column)) and (value > 0) == is_lower:
                factor = mpq(value) / self.rows.values[entry]
                for j, coefficient in (*zip(*self.rows[row], strict=True), (size + row, -1)):
                    terms[j] = terms.get(j, 0) - factor * coefficient
        return Rationals.from_terms(len(form), terms)


def repaired_form(
    program: Program,
    costs: Rationals,
    multipliers: Rationals,
    implied: ImpliedBounds,
    budget: Budget,
) -> Rationals | None:
    """A form, reduced by nearby multipliers so that it is bounded below on the bounds.

    The budget limits only the linear systems: all else takes one pass over the matrix.
    """
    rows, zeros = program.rows, Rationals.full(program.height, 0)
    is_usable = np.where(multipliers.signs() > 0, rows.lower.finite(), rows.upper.finite())
    form = program.reduce(costs, multipliers.where(is_usable, zeros), Budget())
    if not program.unbounded_terms(form).any():
        return form
    try:
        corrected = _cancel_by_system(program, form, implied, budget)
    except LimitReached:
        return None
    return None if corrected is None else implied.cancel(corrected)


def _uncovered_terms(program: Program, form: Rationals, implied: ImpliedBounds) -> Mask:
    wrong, signs = program.unbounded_terms(form), form.signs()[: program.size]
    wrong[: program.size] &= ~np.where(signs > 0, implied.has_lower, implied.has_upper)
    return wrong


def _cancel_by_system(
    program: Program, form: Rationals, implied: ImpliedBounds, budget: Budget
) -> Rationals | None:
    """Cancels the terms that no implied bound covers, and those that doing so brings about."""
    size, rows = program.size, program.rows
    # The multiplier of a row can move both ways if it is nonzero or the row has two sides.
    movable = (form.signs()[size:] != 0) | (rows.lower.finite() & rows.upper.finite())
    columns, corrected = np.zeros(size, dtype=bool), form
    for _ in range(CORRECTION_ROUNDS):
        wrong = _uncovered_terms(program, corrected, implied)
        if not wrong.any():
            return corrected
        if not wrong[size:].any() and columns[wrong[:size]].all():
            return None
        budget.require(100 * len(form))
        movable &= ~wrong[size:]
        columns |= wrong[:size]
        dropped = (-form[size:]).where(wrong[size:], Rationals.full(rows.height, 0))
        form = program.reduce(form, dropped, budget)
        factors = Factors(rows, movable, columns, budget)
        multipliers = factors.solve_transposed(form[:size], budget).in_lowest_terms(budget)
        corrected = program.reduce(form, multipliers, budget)
    return None
