"""The floating-point copy of exact data: scaled by powers of two, within the range HiGHS takes."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._cut import Cut
from knapcut._kernels.vectors import to_doubles
from knapcut._model import Model, Row
from knapcut._numbers import Bound, Floats

Integers: TypeAlias = NDArray[np.int64]

SMALLEST_ENTRY = 2.0**-39  # HiGHS drops entries up to 1e-12
LARGEST_ENTRY_EXPONENT = 45  # and refuses them from 1e15
LARGEST_BOUND = 1e19  # and reads 1e20 as infinite
TAME_ENTRY_EXPONENT = 29
TAME_BOUND_EXPONENT = 40
COST_EXPONENTS = (0, 24)  # the range for the largest cost
SCALING_PASSES = 20
LEAST_SCALING_EXPONENT = (
    8  # ordinary parts of a wild model keep their units, and so their tolerances
)


class Split(NamedTuple):
    """Numbers of any magnitude, rounded to `fractions * 2**exponents`."""

    fractions: Floats
    exponents: Integers

    def scaled(self, exponents: Integers | int) -> Floats:
        return shift(self.fractions, self.exponents + exponents)

    def has_magnitude(self) -> NDArray[np.bool_]:
        return np.logical_and(np.isfinite(self.fractions), self.fractions)


class Matrix(NamedTuple):
    """Sparse rows with their sides, as HiGHS takes them."""

    lengths: Integers
    columns: Integers
    values: Floats
    lower: Floats
    upper: Floats


def shift(values: Floats, exponents: Integers | int) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(values, exponents)


def times_power_of_two(value: float, exponent: int) -> mpq:
    return mpq(value) * mpq(2) ** exponent if exponent else mpq(value)


def _split_one(number: Bound | int) -> tuple[float, int]:
    if isinstance(number, float):
        return number, 0
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    fraction, rest = math.frexp(float(number * mpq(2) ** -exponent))
    return fraction, exponent + rest


def split(numbers: Sequence[Bound | int]) -> Split:
    try:
        floats = to_doubles(numbers)
        fractions, exponents = np.frexp(floats)
        tiny = np.flatnonzero(np.abs(floats) < 1e-300).tolist()
        out_of_range = [position for position in tiny if numbers[position]]
    except OverflowError:
        fractions, exponents = np.frexp(np.zeros(len(numbers)))
        out_of_range = list(range(len(numbers)))
    for position in out_of_range:
        fractions[position], exponents[position] = _split_one(numbers[position])
    return Split(fractions, exponents.astype(np.int64))


def clip_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Relaxes the bounds that HiGHS would refuse."""
    return np.minimum(lower, LARGEST_BOUND), np.maximum(upper, -LARGEST_BOUND)


class _Entries:
    """The nonzeros of some rows, in flat arrays."""

    def __init__(self, rows: Sequence[Row] | Sequence[Cut]) -> None:
        self.lengths = np.array([len(row.indices) for row in rows], np.int64)
        self.rows = np.repeat(np.arange(len(rows)), self.lengths)
        self.columns = np.fromiter(chain.from_iterable(row.indices for row in rows), np.int64)
        self.values = split(list(chain.from_iterable(row.values for row in rows)))

    def largest_exponents(self, column_exponents: Integers) -> Integers:
        """The exponent of each row's largest entry, once the columns are scaled."""
        largest = np.zeros(len(self.lengths), np.int64)
        filled = self.lengths > 0
        starts = (np.cumsum(self.lengths) - self.lengths)[filled]
        exponents = self.values.exponents + column_exponents[self.columns]
        largest[filled] = np.maximum.reduceat(exponents, starts)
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


def _is_tame(limit: Split) -> NDArray[np.bool_]:
    return np.logical_or(~limit.has_magnitude(), np.abs(limit.exponents) <= TAME_BOUND_EXPONENT)


def _is_ordinary(entries: _Entries, *limits: Split) -> bool:
    has_tame_entries = np.all(np.abs(entries.values.exponents) <= TAME_ENTRY_EXPONENT)
    return bool(has_tame_entries) and all(_is_tame(limit).all() for limit in limits)


def _choose_exponents(
    entries: _Entries, sides: Sequence[Split], bounds: Sequence[Split], integer: Sequence[bool]
) -> tuple[Integers, Integers]:
    """Row and column exponents: 0 for ordinary data, else a least-squares fit of magnitudes."""
    height, width = len(entries.lengths), len(bounds[0].exponents)
    exponents = entries.values.exponents
    rows, columns = np.zeros(height), np.zeros(width)
    keeps_unit = np.array(integer, np.bool_)
    for limit in bounds:
        keeps_unit &= _is_tame(limit) & np.isfinite(limit.fractions)
    for _ in range(0 if _is_ordinary(entries, *sides, *bounds) else SCALING_PASSES):
        rows = -_centre(height, entries.rows, exponents + columns[entries.columns], sides)
        columns = _centre(width, entries.columns, -exponents - rows[entries.rows], bounds)
        columns[keeps_unit] = 0
    column_exponents = np.rint(columns).astype(np.int64)
    most = LARGEST_ENTRY_EXPONENT - entries.largest_exponents(column_exponents)
    return np.minimum(np.rint(rows).astype(np.int64), most), column_exponents


class Scaling:
    """HiGHS sees row i times `2**rows[i]`, and its variable j stands for `x[j] / 2**columns[j]`.

    A bound such as 1e30 rarely binds, and would ruin the scale of its column. So it has a say in
    the exponents only with `far_limits`.
    """

    def __init__(self, model: Model, *, far_limits: bool = False) -> None:
        entries = _Entries(model.rows)
        sides = split([row.lower for row in model.rows]), split([row.upper for row in model.rows])
        bounds = split(model.lower), split(model.upper)
        near = _without_far_limits(*sides), _without_far_limits(*bounds)
        considered = (sides, bounds) if far_limits else near
        self.is_ordinary = _is_ordinary(entries, *sides, *bounds)
        self.ignores_limits = not far_limits and not all(
            _is_tame(limit).all() for limit in (*sides, *bounds)
        )
        self.rows, self.columns = _choose_exponents(entries, *considered, model.integer)
        values = entries.values.scaled(self.rows[entries.rows] + self.columns[entries.columns])
        lower, upper = clip_bounds(sides[0].scaled(self.rows), sides[1].scaled(self.rows))
        self.matrix = Matrix(entries.lengths, entries.columns, values, lower, upper)
        lower, upper = bounds[0].scaled(-self.columns), bounds[1].scaled(-self.columns)
        self.model_bounds = clip_bounds(lower, upper)
        # Each column's anchor is its bound of least magnitude, and `_inward` points away from it.
        anchors = np.where(np.abs(lower) <= np.abs(upper), lower, upper)
        anchored = np.abs(anchors) < LARGEST_BOUND
        self._anchors = np.where(anchored, anchors, 0.0)
        self._inward = np.where(anchors == lower, 1.0, -1.0) * anchored

    def bounds(
        self, columns: Integers, lower: Sequence[Bound], upper: Sequence[Bound]
    ) -> tuple[Floats, Floats]:
        exponents = -self.columns[columns]
        return clip_bounds(split(lower).scaled(exponents), split(upper).scaled(exponents))

    def costs(self, objective: Sequence[mpq]) -> tuple[Floats, int]:
        """The scaled costs, and the exponent that scales all of them."""
        costs = split(objective)
        exponents = (costs.exponents + self.columns)[costs.has_magnitude()]
        largest = int(exponents.max()) if len(exponents) else 0
        exponent = min(max(largest, COST_EXPONENTS[0]), COST_EXPONENTS[1]) - largest
        return costs.scaled(self.columns + exponent), exponent

    def cuts(self, cuts: Sequence[Cut]) -> tuple[Matrix, Integers]:
        """Copies with largest coefficient in [1, 2), and the exponents that scale them.

        A coefficient that must change moves against `_inward`, so that its term loses most at the
        anchor, and the right-hand side pays for that. The copy is thus implied by the cut and the
        model's bounds, but for the rounding of coefficients on free columns.
        """
        entries = _Entries(cuts)
        exponents = 1 - entries.largest_exponents(self.columns)
        nearest = entries.values.scaled(exponents[entries.rows] + self.columns[entries.columns])
        inward, anchors = self._inward[entries.columns], self._anchors[entries.columns]
        error = np.spacing(np.abs(nearest)) * (entries.values.exponents > 53)
        values = nearest - inward * error
        tiny = np.abs(values) < SMALLEST_ENTRY
        may_vanish = inward * entries.values.fractions >= 0
        values[tiny] = np.where(may_vanish, 0.0, -inward * SMALLEST_ENTRY)[tiny]
        paid = (np.abs(values - nearest) + error) * np.abs(anchors)
        payments = np.bincount(entries.rows, paid, len(cuts))
        sides = split([cut.rhs for cut in cuts])
        upper = sides.scaled(exponents) + 2 * payments
        upper = np.where(
            (sides.exponents > 53) | (payments > 0), np.nextafter(upper, np.inf), upper
        )
        lower, upper = clip_bounds(np.full(len(cuts), -np.inf), upper)
        return Matrix(entries.lengths, entries.columns, values, lower, upper), exponents
