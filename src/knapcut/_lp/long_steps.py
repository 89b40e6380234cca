"""Foresees the steps of HiGHS that take quadratic time, during which it cannot be stopped.

Both arise only in long rows.
"""

from typing import NamedTuple

import numpy as np

from knapcut._lp.float_program import FloatProgram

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


def foresee_long_steps(program: FloatProgram) -> LongSteps:
    if np.diff(program.matrix.starts).max(initial=0) <= LONG_ROW:
        return LongSteps()
    with np.errstate(all="ignore"):
        pairs, flips = _parallel_pairs(program), _flips(program)
    return LongSteps(pairs > MOST_PARALLEL_PAIRS, flips > MOST_FLIPS)


def _parallel_pairs(program: FloatProgram) -> int:
    """Two random sums of a column's entries have a ratio that only its multiples share."""
    costs, lower, upper, matrix = program
    factors = np.random.default_rng(0).uniform(1, 2, (2, len(matrix.lower)))[:, matrix.rows]
    first, second = (
        np.bincount(matrix.columns, matrix.values * each, len(costs)) for each in factors
    )
    ratios = (first / second)[(lower < upper) & (second != 0)]
    return int(np.square(np.unique(ratios.astype(np.float32), return_counts=True)[1]).sum())


def _flips(program: FloatProgram) -> float:
    """The most columns of mean size that a row needs moved, from their cheapest bounds."""
    costs, lower, upper, matrix = program
    rows, height = matrix.rows, len(matrix.lower)
    start = np.nan_to_num(np.where(costs < 0, upper, lower), posinf=0, neginf=0)
    activities = np.bincount(rows, matrix.values * start[matrix.columns], height)
    violations = np.maximum(matrix.lower - activities, activities - matrix.upper)
    moves = np.abs(matrix.values) * np.nan_to_num(upper - lower, posinf=0)[matrix.columns]
    counts, reaches = (np.bincount(rows, each, height) for each in (moves > 0, moves))
    return float(np.nan_to_num(counts * np.clip(violations / reaches, 0, 1)).max(initial=0))
