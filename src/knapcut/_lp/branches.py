"""The LPs of the two branches on a variable, in a copy of the relaxation."""

import math
from typing import NamedTuple

import numpy as np

from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp.float_copy import FloatCopy
from knapcut._lp.scaling import shift


class Branch(NamedTuple):
    value: float
    """Of the costs that are minimized. If it is infinite, the multipliers are a ray."""
    multipliers: Floats
    """For the whole rows and the cuts."""


class Branches:
    def __init__(self, copy: FloatCopy, lower: Floats, upper: Floats, most_work: int) -> None:
        """A branch that needs more work is left unfinished, with the duals that it has reached."""
        self._copy, self._bounds, self._most_work = copy, (lower, upper), most_work
        self._lp, self._start, self.work = copy.lp.copy(), copy.lp.copy(), 0

    def solve(self, column: int, lower: float, upper: float, deadline: Deadline) -> Branch | None:
        """With one column's bounds tightened. None if the LP is in trouble."""
        lp, copy, (lowest, highest) = self._lp, self._copy, self._bounds
        if not self.work:
            self._start.solve_within(Budget(deadline), 0)  # so that every branch finds its factors
        tight = np.array([max(lower, lowest[column]), min(upper, highest[column])])
        lp.return_to(self._start)
        lp.set_bounds(np.array([column]), *shift(tight, -copy.scaling.columns[column])[:, None])
        verdict = lp.solve_within(budget := Budget(deadline, self._most_work))
        self.work += lp.work
        if lp.solution.ray is not None:
            return Branch(math.inf, copy.multipliers(lp.solution.ray, of_costs=False))
        if verdict == "optimal" or budget.exhausted:
            return Branch(
                copy.unscaled_value(lp.solution.value), copy.multipliers(lp.solution.duals)
            )
        return None
