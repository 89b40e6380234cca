"""The scaled copy of a relaxation in doubles, with its answers in the model's units."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Floats, Integers, Rationals
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.lp.simplex import Simplex
from knapcut._kernels.model.rows import Rows
from knapcut._lp.bounds import DualBound
from knapcut._lp.float_lp import FloatLP
from knapcut._lp.float_program import Verdict
from knapcut._lp.scaling import Scaling, Split, shift, split
from knapcut._model.arrays import Arrays

SMALLEST_ORDINARY_COST = 1e-8  # once scaled; the LP solver may take a smaller one for 0
COST_SHIFT = 2.0**-20  # well above the LP solver's tolerance
MARGIN, FAR = 4e-9, 1e6  # just above that tolerance, which would cost much at such a bound
SHIFT_SHARES = (2.0**-24, 2.0**-16, 2.0**-8, 1.0)  # a greater share is safer, and loses more


class Inverse:
    """The inverse of an optimal basis. Variables are numbered as in a Program."""

    def __init__(self, factored: Simplex, copy: "FloatCopy") -> None:
        self.basics = basics = factored.basic_variables()
        self._factored, self._width = factored, copy.model.width
        self._exponents, self._places = copy.row_exponents, np.full(self._width + len(basics), -1)
        self._places[basics] = np.arange(len(basics))
        self.row_factors = copy.multipliers(np.ones(len(basics)), of_costs=False)
        """From the whole rows to those of the copy."""
        with np.errstate(all="ignore"):
            units = shift(np.ones(self._width), copy.scaling.columns), 1 / self.row_factors
        self._units = np.concatenate(units)[basics]

    def responses(self, changes: Floats) -> Floats:
        """The distance that each of the `basics` moves, to make up for changes of whole rows."""
        return np.abs(self._factored.solve_with_basis(changes * self.row_factors)) * self._units

    def whole_row(self, basic: int) -> Floats:
        """Multipliers of the whole rows that give a basic variable the weight 1 or -1."""
        place = int(self._places[basic])
        return np.asarray(
            self._factored.row_of_inverse(place) * self.row_factors * self._units[place]
        )

    def given_row(self, basic: int) -> Floats | None:
        """Multipliers of the rows as they were given. Less their activities, they add up to a
        positive multiple of the tableau's row. None if the variable is not basic, or on overflow.
        """
        if self._places[basic] < 0:
            return None
        row = shift(self._factored.row_of_inverse(int(self._places[basic])), self._exponents)
        is_usable = 0 < np.abs(row).max() < np.inf
        return (row if basic < self._width else -row) if is_usable else None


class FloatCopy:
    """It minimizes. Its vectors describe the last solve; rows added since have 0 there."""

    def __init__(self, model: Arrays, *, far_limits: bool = False) -> None:
        self.model, self.scaling = model, Scaling(model, far_limits=far_limits)
        self.lp = FloatLP(*self.scaling.model_bounds, self.scaling.take_matrix())
        self.row_exponents = self.scaling.rows  # of the model's rows, then of the cuts
        self._row_scales = split(model.scales)
        self._cut_sides: Floats = np.zeros(0)

    def set_costs(self, costs: Rationals) -> None:
        self._costs, self._cost_exponent = self.scaling.costs(costs)
        self.lp.set_costs(self._costs)
        visible = np.count_nonzero(np.abs(self._costs) >= SMALLEST_ORDINARY_COST)
        self.is_ordinary = self.scaling.is_ordinary and visible == np.count_nonzero(costs.signs())

    def leave_margins(self) -> None:
        """Shifts the LP's costs, so that no true reduced cost points at a missing or far bound."""
        lower, upper = self.scaling.model_bounds
        signs = (upper > FAR).astype(np.float64) - (lower < -FAR)
        self.lp.set_costs(self._costs - signs * MARGIN * (1 + 1e-3 * np.abs(self._costs)))

    def set_bounds(self, columns: Integers, lower: Rationals, upper: Rationals) -> None:
        self.lp.set_bounds(columns, *self.scaling.bounds(columns, lower, upper))

    def add_cuts(self, cuts: Rows) -> None:
        matrix, exponents = self.scaling.cuts(cuts)
        self.lp.add_rows(matrix)
        self.row_exponents = np.concatenate([self.row_exponents, exponents])
        self._cut_sides = np.concatenate([self._cut_sides, matrix.upper])
        solution = self.lp.solution
        solution.ray = None
        solution.duals = np.concatenate([solution.duals, np.zeros(cuts.height)])
        solution.activities = np.concatenate([solution.activities, np.minimum(matrix.upper, 1e300)])

    def remove_cuts(self, positions: Integers) -> None:
        rows, solution = self.model.height + positions, self.lp.solution
        self.lp.remove_rows(rows)
        kept = np.ones(len(self.row_exponents), dtype=bool)
        kept[rows] = False
        self.row_exponents, solution.duals = self.row_exponents[kept], solution.duals[kept]
        solution.activities, solution.ray = solution.activities[kept], None
        self._cut_sides = self._cut_sides[kept[self.model.height :]]

    def solve(self, deadline: Deadline) -> Verdict:
        return self.lp.solve(deadline)

    def adopt(self, point: Rationals, bound: DualBound) -> None:
        """Puts an exact optimum in the place of the LP's solution."""
        solution, size, rows = self.lp.solution, self.model.width, self.row_exponents
        scales = bound.program.row_scales
        activities, duals = bound.program.rows.times(point) / scales, bound.form[size:] * scales
        solution.point = split(point).scaled(-self.scaling.columns)
        solution.activities = np.nan_to_num(split(activities).scaled(rows))
        solution.duals = np.nan_to_num(split(duals).scaled(self._cost_exponent - rows))
        exponents = self.scaling.columns + self._cost_exponent
        solution.reduced_costs = split(bound.form[:size]).scaled(exponents)

    @property
    def value(self) -> float:
        return self.unscaled_value(self.lp.solution.value)

    def unscaled_value(self, value: float) -> float:
        return float(shift(np.array(value), -self._cost_exponent))

    @property
    def point(self) -> Floats:
        return shift(self.lp.solution.point, self.scaling.columns)

    @property
    def reduced_costs(self) -> Floats:
        return shift(self.lp.solution.reduced_costs, -self.scaling.columns - self._cost_exponent)

    @property
    def duals(self) -> Floats:
        """For the scaled rows."""
        return self.lp.solution.duals

    def inverse(self, deadline: Deadline, *, keep: bool) -> Inverse | None:
        """Unless it is to be kept, it is good only until the next change."""
        if (factored := self.lp.factored(deadline)) is None:
            return None
        return Inverse(factored.copy() if keep else factored, self)

    def cut_slacks(self) -> Floats:
        """The slack of each cut, scaled to a largest coefficient in [1, 2)."""
        return self._cut_sides - self.lp.solution.activities[self.model.height :]

    def given_multipliers(self, duals: Floats) -> Floats:
        """For the model's rows as they were given, and for the cuts."""
        return shift(duals, self.row_exponents - self._cost_exponent)

    def multipliers(self, duals: Floats, *, of_costs: bool = True) -> Floats:
        """For the whole rows and the cuts."""
        return Split(*self._split_multipliers(duals)).scaled(-self._cost_exponent * of_costs)

    def exact_multipliers(self, duals: Floats, *, of_costs: bool = True) -> Rationals:
        """Like `multipliers`, at any magnitude; or from a ray, which has no costs."""
        fractions, exponents = self._split_multipliers(duals)
        exponents = (exponents - self._cost_exponent * of_costs) * (duals != 0)
        if np.abs(exponents).max(initial=0) < 500:
            return from_binary(shift(fractions, exponents))
        return from_binary(fractions) * Rationals([mpq(2) ** e for e in exponents.tolist()])

    def _split_multipliers(self, duals: Floats) -> tuple[Floats, Integers]:
        (fractions, own), height = np.frexp(duals), self.model.height
        exponents = self.row_exponents + own
        fractions[:height] /= self._row_scales.fractions
        exponents[:height] -= self._row_scales.exponents
        return fractions, exponents

    def safer_duals(self, signs: Floats, deadline: Deadline) -> Iterator[Floats]:
        """The duals, moved ever more towards some whose reduced costs safely have these signs."""
        if deadline.expired() or not signs.any():
            return
        shifted = self.lp.copy()
        shifted.set_costs(self._costs - COST_SHIFT * signs)
        if shifted.solve(deadline) == "optimal":
            duals, safe = self.duals, shifted.solution.duals
            yield from (duals + share * (safe - duals) for share in SHIFT_SHARES)
