"""The floating-point copy of exact data: scaled by powers of two, within the range HiGHS takes."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Exact, Floats, Integers, Mask, Rationals
from knapcut._kernels.model.rows import Rows
from knapcut._lp.float_program import Matrix
from knapcut._model.arrays import Arrays

SMALLEST_ENTRY = 2.0**-39  # HiGHS drops entries up to 1e-12
LARGEST_ENTRY_EXPONENT = 45  # and refuses them from 1e15
LARGEST_BOUND = 1e19  # and reads 1e20 as infinite
TAME_ENTRY_EXPONENT = 29  # within these ranges, HiGHS's own scaling copes
TAME_BOUND_EXPONENT = 40  # likewise, for bounds and sides
COST_EXPONENTS = (0, 24)  # the range for the largest cost, so that the dual tolerance fits
SCALING_PASSES = 20  # of the least-squares fit, which has settled by then
LEAST_SCALING_EXPONENT = 8  # ordinary parts of a wild model keep their units and tolerances
EXACT_DOUBLES = 2.0**53
MOST_EXACT_QUOTIENTS = 200_000  # each takes a microsecond; with more, their last bit may be off
LARGEST_ROUGH_NUMBER = 1e200  # up to here, a quotient of doubles neither overflows nor vanishes


class Split(NamedTuple):
    """Numbers of any magnitude, rounded to `fractions * 2**exponents`."""

    fractions: Floats
    exponents: Integers

    def scaled(self, exponents: Integers | int) -> Floats:
        return shift(self.fractions, self.exponents + exponents)

    def has_magnitude(self) -> Mask:
        return np.logical_and(np.isfinite(self.fractions), self.fractions)


def shift(values: Floats, exponents: Integers | int) -> Floats:
    if not np.count_nonzero(exponents):
        return values
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(values, np.asarray(exponents, dtype=np.int32))


def _split_one(number: Exact) -> tuple[float, int]:
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    fraction, rest = math.frexp(float(number * mpq(2) ** -exponent))
    return fraction, exponent + rest


def split(numbers: Rationals) -> Split:
    floats = numbers.floats()
    fractions, exponents = np.frexp(floats)
    if numbers.has_long:
        is_extreme = (np.isinf(floats) & numbers.finite()) | (np.abs(floats) < 1e-300)
        for place in np.flatnonzero(is_extreme & (numbers.signs() != 0)).tolist():
            fractions[place], exponents[place] = _split_one(numbers[place])
    return Split(fractions, exponents.astype(np.intp))


def _split_quotients(wholes: Rationals, scales: Rationals, owners: Integers) -> Split:
    """Correctly rounded where the quotients are short, as the numbers of a file usually are."""
    tops, bottoms = wholes.floats(), scales.floats()[owners]
    is_long = ((np.abs(tops) >= EXACT_DOUBLES) & wholes.finite()) | (bottoms >= EXACT_DOUBLES)
    if np.count_nonzero(is_long) > MOST_EXACT_QUOTIENTS:
        is_long &= np.maximum(np.abs(tops), bottoms) > LARGEST_ROUGH_NUMBER
    fractions, exponents = np.frexp(tops / np.where(is_long, 1, bottoms))
    if is_long.any():
        fractions[is_long], exponents[is_long] = split(wholes[is_long] / scales[owners[is_long]])
    return Split(fractions, exponents.astype(np.intp))


def clip_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Relaxes the bounds that HiGHS would refuse."""
    return np.minimum(lower, LARGEST_BOUND), np.maximum(upper, -LARGEST_BOUND)


class _Entries(NamedTuple):
    """The nonzeros of some rows, in flat arrays."""

    starts: Integers
    rows: Integers
    columns: Integers
    values: Split

    def largest_exponents(self, column_exponents: Integers) -> Integers:
        """The exponent of each row's largest entry, once the columns are scaled."""
        largest = np.zeros(len(self.starts) - 1, np.intp)
        filled = self.starts[1:] > self.starts[:-1]
        exponents = self.values.exponents + column_exponents[self.columns]
        largest[filled] = np.maximum.reduceat(exponents, self.starts[:-1][filled])
        return largest


def _centre(count: int, owners: Integers, exponents: Floats, limits: Sequence[Split]) -> Floats:
    """For each row or column, the mean of its exponents and those of its sides or bounds."""
    totals = np.bincount(owners, exponents, count).astype(np.float64)
    counts = np.bincount(owners, minlength=count)
    for limit in limits:
        totals += limit.exponents * limit.has_magnitude()
        counts += limit.has_magnitude()
    means = totals / np.maximum(counts, 1)
    return np.where(np.abs(means) < LEAST_SCALING_EXPONENT, 0.0, means)


def _without_far_limits(lower: Split, upper: Split) -> tuple[Split, Split]:
    """Makes huge limits on the far side of 0 infinite, which is often what they stand for."""

    def hide(limit: Split, outward: int) -> Split:
        is_far = (limit.exponents > TAME_BOUND_EXPONENT) & (outward * limit.fractions > 0)
        return Split(np.where(is_far, outward * np.inf, limit.fractions), limit.exponents)

    return hide(lower, -1), hide(upper, 1)


def _is_tame(limit: Split) -> Mask:
    return np.logical_or(~limit.has_magnitude(), np.abs(limit.exponents) <= TAME_BOUND_EXPONENT)


def _are_tame(*limits: Split) -> bool:
    return all(_is_tame(limit).all() for limit in limits)


def _fit_exponents(
    entries: _Entries, sides: Sequence[Split], bounds: Sequence[Split], integer: Mask
) -> tuple[Integers, Integers]:
    """Row and column exponents, by a least-squares fit of magnitudes."""
    height, width = len(entries.starts) - 1, len(integer)
    exponents = entries.values.exponents
    rows, columns, keeps_unit = np.zeros(height), np.zeros(width), integer.copy()
    for limit in bounds:
        keeps_unit &= _is_tame(limit) & np.isfinite(limit.fractions)
    for _ in range(SCALING_PASSES):
        rows = -_centre(height, entries.rows, exponents + columns[entries.columns], sides)
        fitted = _centre(width, entries.columns, -exponents - rows[entries.rows], bounds)
        fitted[keeps_unit] = 0
        if np.array_equal(fitted, columns):
            break
        columns = fitted
    column_exponents = np.rint(columns).astype(np.intp)
    most = LARGEST_ENTRY_EXPONENT - entries.largest_exponents(column_exponents)
    return np.minimum(np.rint(rows).astype(np.intp), most), column_exponents


class Scaling:
    """The LP has the model's row i times `2**rows[i]`, and its variable j stands for
    `x[j] / 2**columns[j]`. For ordinary data all exponents are 0.

    A bound such as 1e30 rarely binds, and would ruin the scale of its column. So it has a say in
    the exponents only with `far_limits`.
    """

    def __init__(self, model: Arrays, *, far_limits: bool = False) -> None:
        rows, owners, every_row = model.rows, model.rows.row_numbers, np.arange(model.height)
        values = _split_quotients(rows.values, model.scales, owners)
        entries = _Entries(rows.starts, owners, rows.columns, values)
        sides = [
            _split_quotients(side, model.scales, every_row) for side in (rows.lower, rows.upper)
        ]
        bounds = [split(model.lower), split(model.upper)]
        has_tame_entries = np.abs(values.exponents).max(initial=0) <= TAME_ENTRY_EXPONENT
        has_tame_limits = _are_tame(*sides, *bounds)
        self.is_ordinary = bool(has_tame_entries and has_tame_limits)
        self.ignores_limits = not (far_limits or has_tame_limits)
        near = [sides, bounds]
        if self.ignores_limits:
            near = [list(_without_far_limits(*limits)) for limits in near]
        self.rows, self.columns = np.zeros(model.height, np.intp), np.zeros(model.width, np.intp)
        if not (has_tame_entries and (has_tame_limits or _are_tame(*near[0], *near[1]))):
            self.rows, self.columns = _fit_exponents(entries, near[0], near[1], model.integer)
            values = Split(values[0], values[1] + self.rows[owners] + self.columns[entries.columns])
        lower, upper = clip_bounds(sides[0].scaled(self.rows), sides[1].scaled(self.rows))
        self._matrix = [Matrix(entries.starts, entries.columns, values.scaled(0), lower, upper)]
        self._bounds = bounds[0].scaled(-self.columns), bounds[1].scaled(-self.columns)
        self.model_bounds = clip_bounds(*self._bounds)

    def take_matrix(self) -> Matrix:
        """Only once, since it is large and the LP keeps a copy."""
        return self._matrix.pop()

    def bounds(
        self, columns: Integers, lower: Rationals, upper: Rationals
    ) -> tuple[Floats, Floats]:
        exponents = -self.columns[columns]
        return clip_bounds(split(lower).scaled(exponents), split(upper).scaled(exponents))

    def costs(self, objective: Rationals) -> tuple[Floats, int]:
        """The scaled costs, and the exponent that scales all of them."""
        costs = split(objective)
        exponents = (costs.exponents + self.columns)[costs.has_magnitude()]
        largest = int(exponents.max()) if len(exponents) else 0
        exponent = min(max(largest, COST_EXPONENTS[0]), COST_EXPONENTS[1]) - largest
        return costs.scaled(self.columns + exponent), exponent

    @cached_property
    def _anchors(self) -> tuple[Floats, Floats]:
        """Each column's bound of least magnitude, and the direction that points away from it."""
        lower, upper = self._bounds
        anchors = np.where(np.abs(lower) <= np.abs(upper), lower, upper)
        anchored = np.abs(anchors) < LARGEST_BOUND
        return np.where(anchored, anchors, 0.0), np.where(anchors == lower, 1.0, -1.0) * anchored

    def cuts(self, cuts: Rows) -> tuple[Matrix, Integers]:
        """Copies with largest coefficient in [1, 2), and the exponents that scale them.

        A coefficient that must change moves towards its column's anchor, so that its term loses
        most there, and the right-hand side pays for that. The copy is thus implied by the cut and
        the model's bounds, but for the rounding of coefficients on free columns.
        """
        entries = _Entries(cuts.starts, cuts.row_numbers, cuts.columns, split(cuts.values))
        exponents = 1 - entries.largest_exponents(self.columns)
        values = entries.values.scaled(exponents[entries.rows] + self.columns[entries.columns])
        sides = split(cuts.upper)
        upper, is_inexact = sides.scaled(exponents), sides.exponents > 53
        is_long = entries.values.exponents > 53
        if is_long.any() or np.abs(values).min(initial=1) < SMALLEST_ENTRY:
            anchors, inward = (each[entries.columns] for each in self._anchors)
            nearest, error = values, np.spacing(np.abs(values)) * is_long
            values = nearest - inward * error
            tiny = np.abs(values) < SMALLEST_ENTRY
            may_vanish = inward * entries.values.fractions >= 0
            values[tiny] = np.where(may_vanish, 0.0, -inward * SMALLEST_ENTRY)[tiny]
            paid = (np.abs(values - nearest) + error) * np.abs(anchors)
            payments = np.bincount(entries.rows, paid, cuts.height)
            upper, is_inexact = upper + 2 * payments, is_inexact | (payments > 0)
        upper = np.maximum(np.where(is_inexact, np.nextafter(upper, np.inf), upper), -LARGEST_BOUND)
        lower = np.full(cuts.height, -np.inf)
        return Matrix(entries.starts, entries.columns, values, lower, upper), exponents
