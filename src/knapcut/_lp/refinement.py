"""Iterative refinement: HiGHS pivots on a magnified view of what is wrong with an exact vertex.

The view has the vertex as its origin and the exact reduced costs as its costs. Numbers too small
for HiGHS's tolerances are magnified far more than the others, which keeps their order and so, as a
rule, the optimal basis. One round often replaces dozens of exact pivots. The basis that it returns
is still only a guess.
"""

from collections.abc import Sequence

import numpy as np

from knapcut._kernels.budget import Budget
from knapcut._lp.basis import BasisGuess
from knapcut._lp.highs import Highs
from knapcut._lp.program import ZERO, Program, Vector, charge, is_finite
from knapcut._lp.scaling import Integers, clip_bounds, split
from knapcut._lp.simplex import Vertex
from knapcut._numbers import Bound, Floats

INVISIBLE_EXPONENT = -24  # errors below this power of two decide the magnification
MAGNIFIED_EXPONENT = -12  # and the worst of them is brought to this one
MAGNIFIED_LIMIT = 2.0**-4
ORDINARY_ZOOM = 8
LARGEST = 1e15


class Refiner:
    """Variable v of `program`, times `2**exponents[v]` over its row's scale, is that of `highs`."""

    def __init__(self, program: Program, highs: Highs, exponents: Integers) -> None:
        self._program, self._highs, self._exponents = program, highs, exponents
        self._view: Highs | None = None
        self._primal_zoom = self._dual_zoom = ORDINARY_ZOOM

    def __call__(self, vertex: Vertex, budget: Budget) -> BasisGuess:
        program = self._program
        count = len(program.lower)
        charge(budget, 5000 * count)
        if self._view is None:
            self._view = self._highs.with_activities_as_columns()
        self._primal_zoom = self._zoom(vertex.violations, 1, self._primal_zoom)
        self._dual_zoom = self._zoom(vertex.improving, -1, self._dual_zoom)
        lower, upper = (self._room(b, vertex.values) for b in (program.lower, program.upper))
        lower, upper = clip_bounds(lower, upper)
        costs = self._magnify([vertex.reduced.get(v, ZERO) for v in range(count)], -1)
        self._view.set_bounds(np.arange(count), lower, upper)
        self._view.set_costs(np.clip(costs, -LARGEST, LARGEST))
        self._view.set_basis(BasisGuess(vertex.basis.basic, vertex.basis.at_upper))
        self._view.solve(budget.deadline)
        charge(budget, 50 * count * self._view.iterations())
        basic, at_upper = self._view.basis()
        # The view's own rows have fixed activities, each parallel to one of its columns.
        height = len(program.rows)
        return BasisGuess({v if v < count else v - height for v in basic}, at_upper)

    def _unscaled(self, variable: int, value: Bound, power: int) -> Bound:
        """A value (power 1) or a cost (power -1), for the model's row, not the integer one."""
        row, scales = variable - self._program.size, self._program.row_scales
        if not value or not 0 <= row < len(scales) or not is_finite(value):
            return value
        return value / scales[row] if power == 1 else value * scales[row]

    def _zoom(self, errors: Vector, power: int, unchanged: int) -> int:
        sizes = split([self._unscaled(v, error, power) for v, error in errors.items()]).exponents
        sizes += power * self._exponents[list(errors)]
        invisible = sizes[sizes < INVISIBLE_EXPONENT]
        return MAGNIFIED_EXPONENT - int(invisible.max()) if len(invisible) else unchanged

    def _magnify(self, numbers: Sequence[Bound], power: int) -> Floats:
        zoom = self._primal_zoom if power == 1 else self._dual_zoom
        exact = split([self._unscaled(v, number, power) for v, number in enumerate(numbers)])
        ordinary = exact.scaled(power * self._exponents + ORDINARY_ZOOM)
        magnified = exact.scaled(power * self._exponents + zoom)
        small = np.clip(magnified, -MAGNIFIED_LIMIT, MAGNIFIED_LIMIT)
        return np.where(np.abs(ordinary) > MAGNIFIED_LIMIT, ordinary, small)

    def _room(self, bounds: Sequence[Bound], values: Vector) -> Floats:
        gaps = [b - values.get(v, ZERO) if is_finite(b) else b for v, b in enumerate(bounds)]
        return self._magnify(gaps, 1)
