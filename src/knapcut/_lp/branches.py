"""The LPs of the two branches on a variable, in a copy of the relaxation."""

import math
from typing import NamedTuple

import numpy as np

from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Deadline
from knapcut._lp.float_copy import FloatCopy
from knapcut._lp.scaling import shift

LEAST_PIVOTS = 30


class Branch(NamedTuple):
    value: float
    """Of the costs that are minimized. If it is infinite, the multipliers are a ray."""
    multipliers: Floats
    """For the whole rows and the cuts."""


class Branches:
    def __init__(self, copy: FloatCopy, lower: Floats, upper: Floats, most_work: int) -> None:
        """A branch that needs more work is left unfinished, with the duals that it has reached."""
        self._copy, self._bounds = copy, (lower, upper)
        self._highs, self.work = copy.highs.copy(), copy.highs.work(pivots=0)
        self._highs.take_basis(copy.highs)
        self._highs.expect_few_pivots()
        self._pivots = max(LEAST_PIVOTS, most_work // (copy.highs.work(pivots=1) - self.work))

    def solve(self, column: int, lower: float, upper: float, deadline: Deadline) -> Branch | None:
        """With one column's bounds tightened. None if HiGHS does not finish."""
        highs, copy, columns = self._highs, self._copy, np.array([column])
        usual = np.array([ends[column] for ends in self._bounds])
        tight = np.array([max(lower, usual[0]), min(upper, usual[1])])
        exponent = -copy.scaling.columns[column]
        highs.set_bounds(columns, *shift(tight, exponent)[:, None])
        verdict, branch = highs.solve_within(self._pivots, deadline), None
        self.work += highs.work()
        if verdict == "optimal" or highs.iterations() >= self._pivots:
            value = copy.unscaled_value(highs.objective_value())
            branch = Branch(value, copy.multipliers(highs.solution().duals))
        elif verdict == "infeasible" and (ray := highs.dual_ray()) is not None:
            branch = Branch(math.inf, copy.multipliers(ray, of_costs=False))
        highs.set_bounds(columns, *shift(usual, exponent)[:, None])
        if highs.iterations() >= LEAST_PIVOTS:  # the way back would cost more than new factors
            highs.take_basis(copy.highs)
        return branch
