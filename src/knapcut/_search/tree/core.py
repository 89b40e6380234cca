"""What is left of a model once fixed variables and the rows that always hold have gone."""

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Mask, Rationals
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows
from knapcut._model import Model
from knapcut._model.arrays import Arrays

EXACT_SUMS = 2.0**50


class Core:
    """Its model minimizes the costs, less those of the fixed variables."""

    def __init__(self, model: Model, costs: Rationals, lower: Rationals, upper: Rationals) -> None:
        arrays = model._arrays
        self._is_open: Mask = (lower.signs(upper) != 0) | ~lower.whole()
        self.columns: Integers = np.flatnonzero(self._is_open)
        self._places = np.cumsum(self._is_open) - 1
        self._fixed = Rationals.full(arrays.width, 0).where(self._is_open, lower)
        self.fixed_cost = mpq(dot(costs, self._fixed))
        self.rows: Integers = np.flatnonzero(_may_bind(arrays.rows, lower, upper))
        rows, scales = self._restricted(arrays.rows, self.rows), arrays.scales[self.rows]
        kept = self.columns
        own = Arrays(costs[kept], lower[kept], upper[kept], arrays.integer[kept], rows, scales)
        self.model = Model._of(own, (None, None), model.name, "min", mpq(0))

    def _restricted(self, rows: Rows, chosen: Integers) -> Rows:
        places = np.full(rows.height, -1)
        places[chosen] = np.arange(len(chosen))
        owners, columns = places[rows.row_numbers], rows.columns
        kept, used = (owners >= 0) & self._is_open[columns], rows.times(self._fixed)[chosen]
        entries = owners[kept], self._places[columns[kept]], rows.values[kept]
        sides = (_less(side[chosen], used) for side in (rows.lower, rows.upper))
        return Rows.from_entries(len(self.columns), *entries, next(sides), next(sides))

    def cuts(self, cuts: list[Cut]) -> list[Cut]:
        """In the core's variables."""
        rows = Rows.stacked(len(self._fixed), [cut._row for cut in cuts])
        rows = self._restricted(rows, np.arange(len(cuts)))
        return [Cut._from_row(rows.only(i)) for i in range(len(cuts))]

    def whole_point(self, point: Floats) -> Floats:
        """In the model's variables."""
        whole = self._fixed.floats()
        whole[self.columns] = point
        return whole

    def exact_point(self, point: Rationals, *, is_ray: bool = False) -> Rationals:
        return (self._fixed * 0 if is_ray else self._fixed).replaced(self.columns, point)


def _less(sides: Rationals, amounts: Rationals) -> Rationals:
    is_finite = sides.finite()
    return (sides.where(is_finite, amounts) - amounts).where(is_finite, sides)


def _may_bind(rows: Rows, lower: Rationals, upper: Rationals) -> Mask:
    values, owners, columns = rows.values.floats(), rows.row_numbers, rows.columns
    ends, is_whole = (lower.floats(), upper.floats()), (lower.whole(), upper.whole())
    may_bind = np.zeros(rows.height, dtype=bool)
    for sign, side in ((-1, rows.lower), (1, rows.upper)):
        is_rising = sign * values > 0
        with np.errstate(all="ignore"):
            terms = sign * values * np.where(is_rising, ends[1][columns], ends[0][columns])
            most, size = (np.bincount(owners, each, rows.height) for each in (terms, np.abs(terms)))
            is_broken = ~np.where(is_rising, is_whole[1][columns], is_whole[0][columns])
            is_exact = (np.bincount(owners, is_broken, rows.height) == 0) & (size < EXACT_SUMS)
            most = most + np.where(is_exact, 0, 1e-9 * size + 1e-100)
            may_bind |= side.finite() & ~((most <= sign * side.floats()) & np.isfinite(most))
    return may_bind
