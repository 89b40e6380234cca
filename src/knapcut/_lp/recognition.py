"""Confirms an optimum without a basis, where its numbers are fractions with short denominators."""

from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Floats, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.conversion import simple_fractions
from knapcut._kernels.core.products import dot
from knapcut._lp.bounds import DualBound
from knapcut._lp.program import Program
from knapcut._lp.simplex import ExactSolution

TOLERANCE = 1e-12
"""About the relative error of the LP solver's vectors, on a well-conditioned basis."""
LARGEST_DENOMINATOR = 1e6
"""With larger ones, any number is that near to some fraction."""


def recognize_optimum(
    program: Program, point: Floats, duals: Floats, budget: Budget
) -> ExactSolution | None:
    """A feasible point that attains a dual bound is optimal. `duals` are for the rows as given."""
    x = simple_fractions(point, TOLERANCE, LARGEST_DENOMINATOR)
    y = x and simple_fractions(duals, TOLERANCE, LARGEST_DENOMINATOR)
    if x is None or y is None or not len(x):
        return None
    try:
        values = Rationals.joined([x, program.rows.times(x, budget)])
        if (values.signs(program.lower) < 0).any() or (values.signs(program.upper) > 0).any():
            return None
        form = program.reduce(program.on_columns(program.costs), y / program.row_scales, budget)
    except LimitReached:
        return None
    bound = DualBound.of(program, form)
    if bound is None or bound.value != program.sign * dot(program.costs, x) + program.offset:
        return None
    return ExactSolution("optimal", x, bound)
