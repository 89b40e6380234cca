"""Bonami's membership LP, which finds the cut of a split.

Let a whole form of the integer variables have the fractional part f. The LP looks for y = f x1,
where x1 is on the upper branch of that form and (x* - y) / (1 - f) on the lower. It has the rows of
the model and other bounds. If there is no such y, its duals add up to a row whose mixed-integer
rounding cuts off x*. The duals are only proposals: the row and its rounding are exact.
"""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Deadline
from knapcut._lp.float_lp import FloatLP
from knapcut._lp.float_program import Matrix
from knapcut._lp.scaling import LARGEST_BOUND, SMALLEST_ENTRY
from knapcut._rows.extension import Extension
from knapcut._rows.rounded_sums import SumRounder

LEAST_SHORTFALL = 2e-5  # with less, the LP's tolerance decides


class Membership:
    """The LP on the `columns` that are between their bounds: the others cannot move in it."""

    def __init__(self, extension: Extension, x: Floats) -> None:
        self.extension, size = extension, extension.size
        self._rounder = SumRounder(extension, x)
        self.point = point = self._rounder.point
        self.below, self.above = point - extension.float_lower, extension.float_upper - point
        is_moving = (self.below[:size] > 0) & (self.above[:size] > 0)
        used = is_moving[extension.entry_columns]
        self.columns = np.flatnonzero(is_moving)
        self.rows, lengths = np.unique(extension.entry_rows[used], return_counts=True)
        self.sizes = extension.row_sizes[self.rows]
        self._entry_rows = np.repeat(np.arange(len(lengths)), lengths)
        values = extension.entry_values[used] / self.sizes[self._entry_rows]
        values[np.abs(values) < SMALLEST_ENTRY] = 0
        places = np.searchsorted(self.columns, extension.entry_columns[used])
        zeros = np.zeros(len(self.columns)), np.zeros(len(self.rows))
        self.matrix = Matrix(np.append(0, np.cumsum(lengths)), places, values, zeros[1], zeros[1])
        self.lp = FloatLP(zeros[0], zeros[0], self.matrix, is_cold=False)
        self.work = 300 * len(extension.entry_values)

    def cut(self, form: Floats, family: str, deadline: Deadline) -> Cut | None:
        """For a form on the `columns`. The LP is stated in d = y - f x*, so that 0 is feasible."""
        fraction, extension = form @ self.point[self.columns] % 1, self.extension
        if (needed := fraction * (1 - fraction)) < LEAST_SHORTFALL:
            return None
        with np.errstate(invalid="ignore"):
            down = np.minimum(fraction * self.below, (1 - fraction) * self.above)
            up = np.minimum(fraction * self.above, (1 - fraction) * self.below)
        lp, columns, activities = self.lp, self.columns, self.rows + extension.size
        variables = np.concatenate([columns, activities])
        units = np.concatenate([np.ones(len(columns)), self.sizes])
        lp.set_bounds(np.arange(len(variables)), -down[variables] / units, up[variables] / units)
        lp.set_costs(-form)
        verdict = lp.solve(deadline)
        self.work += lp.work
        if verdict != "optimal" or needed + lp.solution.value < LEAST_SHORTFALL:
            return None
        duals, multipliers = -lp.solution.duals, np.zeros(extension.program.height)
        multipliers[self.rows] = duals / self.sizes
        if np.abs(duals).max(initial=0) > LARGEST_BOUND:
            return None
        # Each variable is measured from the bound that limits it in the LP.
        rest, terms = np.zeros(len(self.point)), self.matrix.values * duals[self._entry_rows]
        rest[columns] = np.bincount(self.matrix.columns, terms, len(columns)) - form
        rest[activities] = -duals
        share = np.where(rest > 0, fraction, 1 - fraction)
        at_upper = share * self.below > (1 - share) * self.above
        cut = self._rounder.from_anchors(multipliers, at_upper, family)
        self.work += self._rounder.take_work()
        return cut
