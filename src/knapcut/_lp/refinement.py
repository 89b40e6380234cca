"""Iterative refinement: pivots in doubles, on a magnified view of the errors of an exact vertex.

The view has the vertex as its origin and the exact reduced costs as its costs. Numbers too small
for the tolerances are magnified far more than the others, which keeps their order and so, as a
rule, the optimal basis. One round often replaces dozens of exact pivots. The basis that it returns
is still only a guess.
"""

import numpy as np

from knapcut._core.numbers import Exact, Floats, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._lp.basis import BasisGuess
from knapcut._lp.float_copy import FloatCopy
from knapcut._lp.float_lp import FloatLP
from knapcut._lp.float_program import Matrix
from knapcut._lp.program import Program
from knapcut._lp.scaling import Split, clip_bounds, split
from knapcut._lp.simplex import Vertex

INVISIBLE_EXPONENT = -24  # errors below this power of two decide the magnification
MAGNIFIED_EXPONENT = -12  # and the worst of them is brought to this one
MAGNIFIED_LIMIT = 2.0**-4  # no magnified number passes the ordinary ones
ORDINARY_ZOOM = 8  # lifts errors near the LP solver's tolerance above it
LARGEST = 1e15  # HiGHS takes larger costs as infinite


def _with_activities_as_columns(lp: FloatLP) -> FloatLP:
    """A copy with the rows `matrix · x - activities = 0`, so that activities can have costs."""
    _, lower, upper, matrix = lp.program()
    rows, zeros = np.arange(len(matrix.lower)), np.zeros(len(matrix.lower))
    view = FloatLP(lower, upper, matrix._replace(lower=zeros, upper=zeros))
    view.add_columns(Matrix(np.arange(len(rows) + 1), rows, zeros - 1, zeros, zeros))
    return view


class Refiner:
    def __init__(self, program: Program, copy: FloatCopy) -> None:
        self._program, self._copy = program, copy
        self._view: FloatLP | None = None
        self._primal_zoom = self._dual_zoom = ORDINARY_ZOOM

    def __call__(self, vertex: Vertex, budget: Budget) -> BasisGuess:
        program = self._program
        count = len(program.lower)
        budget.require(1_000_000 + 2000 * count + 100 * len(program.rows.values))
        if self._view is None:
            self._view = _with_activities_as_columns(self._copy.lp)
        self._primal_zoom = self._zoom(vertex.violations, 1, self._primal_zoom)
        self._dual_zoom = self._zoom(vertex.improving, -1, self._dual_zoom)
        rooms = (
            self._magnify(bound - vertex.values, 1) for bound in (program.lower, program.upper)
        )
        self._view.set_bounds(np.arange(count), *clip_bounds(*rooms))
        self._view.set_costs(np.clip(self._magnify(vertex.reduced, -1), -LARGEST, LARGEST))
        rows = np.zeros(program.height, dtype=bool)
        self._view.set_basis(BasisGuess(*(np.append(each, rows) for each in vertex.basis.guess)))
        self._view.solve(budget.deadline)
        budget.require(self._view.work)
        basic, at_upper = self._view.basis()
        # The view's own rows have fixed activities, each parallel to one of its columns.
        basic[program.size : count] |= basic[count:]
        return BasisGuess(basic[:count], at_upper[:count])

    def _as_scaled(self, numbers: Rationals, power: int) -> Split:
        """Values (power 1) or costs (power -1) of all variables."""
        program, copy = self._program, self._copy
        scales = Rationals.joined([Rationals.full(program.size, 1), program.row_scales])
        fractions, exponents = split(numbers / scales if power == 1 else numbers * scales)
        shifts = np.concatenate([-copy.scaling.columns, copy.row_exponents])
        return Split(fractions, exponents + power * shifts)

    def _zoom(self, errors: dict[int, Exact], power: int, unchanged: int) -> int:
        dense = Rationals.from_terms(len(self._program.lower), errors)
        sizes = self._as_scaled(dense, power).exponents[list(errors)]
        invisible = sizes[sizes < INVISIBLE_EXPONENT]
        return MAGNIFIED_EXPONENT - int(invisible.max()) if len(invisible) else unchanged

    def _magnify(self, numbers: Rationals, power: int) -> Floats:
        seen = self._as_scaled(numbers, power)
        ordinary = seen.scaled(ORDINARY_ZOOM)
        magnified = seen.scaled(self._primal_zoom if power == 1 else self._dual_zoom)
        small = np.clip(magnified, -MAGNIFIED_LIMIT, MAGNIFIED_LIMIT)
        return np.where(np.abs(ordinary) > MAGNIFIED_LIMIT, ordinary, small)
