"""Foresees the steps of HiGHS that take quadratic time, during which it cannot be stopped.

Both arise only in long rows.
"""

from typing import NamedTuple

import numpy as np

from knapcut._core.numbers import Floats, Integers

LONG_ROW = 4000
"""With no more entries in any row, each of these steps takes under half a second."""
MOST_PARALLEL_PAIRS = LONG_ROW**2
"""Presolve takes about 20 ns for each. With fewer, merging parallel columns is worth its time."""
MOST_FLIPS = 15_000
"""A pivot with this many takes a third of a second. With fewer, the simplex method is the best."""


class LongSteps(NamedTuple):
    in_presolve: bool = False
    """It compares parallel columns in pairs, and all columns of a single row are parallel."""
    in_ratio_test: bool = False
    """The dual simplex method sorts by selection the columns that one pivot moves to their other
    bounds. On a knapsack, those are half of all."""


class FloatProgram(NamedTuple):
    """An LP as HiGHS has it, with a row, a column and a value for each entry."""

    rows: Integers
    columns: Integers
    values: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats

    def long_steps(self) -> LongSteps:
        with np.errstate(all="ignore"):
            return LongSteps(
                self._parallel_pairs() > MOST_PARALLEL_PAIRS, self._flips() > MOST_FLIPS
            )

    def _parallel_pairs(self) -> int:
        """Two random sums of a column's entries have a ratio that only its multiples share."""
        factors = np.random.default_rng(0).uniform(1, 2, (2, len(self.row_lower)))
        first, second = (
            np.bincount(self.columns, self.values * each[self.rows], len(self.costs))
            for each in factors
        )
        ratios = (first / second)[(self.lower < self.upper) & (second != 0)]
        return int(np.square(np.unique(ratios.astype(np.float32), return_counts=True)[1]).sum())

    def _flips(self) -> float:
        """The most columns of mean size that a row needs moved, from their cheapest bounds."""
        height = len(self.row_lower)
        start = np.nan_to_num(np.where(self.costs < 0, self.upper, self.lower), posinf=0, neginf=0)
        activities = np.bincount(self.rows, self.values * start[self.columns], height)
        violations = np.maximum(self.row_lower - activities, activities - self.row_upper)
        moves = np.abs(self.values) * np.nan_to_num(self.upper - self.lower, posinf=0)[self.columns]
        counts, reaches = (np.bincount(self.rows, each, height) for each in (moves > 0, moves))
        return float(np.nan_to_num(counts * np.clip(violations / reaches, 0, 1)).max(initial=0))
