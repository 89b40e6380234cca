"""Strengthened lift-and-project cuts, from Bonami's membership LP.

For an integer variable with the fractional part f, the LP looks for y = f x1, where x1 is on the
upper branch of that variable and (x* - y) / (1 - f) on the lower. It has the rows of the model and
other bounds. If there is no such y, its duals add up to a row whose mixed-integer rounding cuts off
x*. The duals are only proposals: the row and its rounding are exact.
"""

import math
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.model.rows import Rows
from knapcut._lp.highs import Highs
from knapcut._lp.scaling import LARGEST_BOUND, SMALLEST_ENTRY, Matrix
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings
from knapcut._sets.rounding import Rounding

CUT_BITS = 26  # short enough for later cuts to build on, in exact sums
AWAY = 1e-3  # a variable nearer to a whole value gives an unstable cut
LEAST_SHORTFALL = 1e-4  # with less, the membership LP's tolerance decides
LEAST_DEPTH = 1e-6  # above the LP solver's tolerance, so that the cut moves its solution
MULTIPLIER_BITS = 60  # more than the duals hold, so that making them whole loses nothing
NEGLIGIBLE_MULTIPLIER = 1e-11  # noise, which would only make the row denser
CUTS_PER_ROUND, ENTRIES_PER_ROUND = 100, 150_000  # more slow the LP by more than they gain
WORK_PER_ENTRY = 2000  # of rounding a row exactly


class LiftAndProjectFamily:
    """Cuts from the model's rows, and from the cuts in the LP that `builds_on` accepts."""

    name = "lift-and-project"

    def __init__(self, builds_on: Callable[[Cut], bool] = lambda cut: False) -> None:
        self.builds_on = builds_on
        self.next_turn: dict[int, int] = {}

    def separate(self, round: Round) -> Findings:
        relaxation, x = round.relaxation, round.point
        integer = relaxation.model._arrays.integer
        away = np.abs(x - np.rint(x)) * integer
        candidates = np.flatnonzero(away > AWAY).tolist()
        if not candidates:
            return Findings()
        cuts = [cut for cut in relaxation.binding_cuts() if self.builds_on(cut)]
        extension = Extension(relaxation.program(cuts), CUT_BITS)
        if not np.isfinite(extension.entry_values).all():
            return Findings()
        membership = _Membership(extension, x)
        findings, entries = Findings(work=300 * len(extension.entry_values)), 0
        # The variable that has waited longest goes first, and a failure counts as a long turn.
        candidates.sort(key=lambda j: (self.next_turn.get(j, -1), -away[j]))
        for j in candidates:
            has_enough = len(findings.cuts) >= CUTS_PER_ROUND or entries >= ENTRIES_PER_ROUND
            if has_enough or round.effort.deadline.expired():
                break
            cut = membership.cut(j, round.effort.deadline)
            found = cut is not None and cut._depth(x) > LEAST_DEPTH
            self.next_turn[j] = round.number + (0 if found else 5)
            if cut and found:
                findings.cuts.append(cut)
                entries += len(cut.indices)
        findings.work += membership.work
        return findings


class _Membership:
    """The LP on the columns that are between their bounds: the others cannot move in it."""

    def __init__(self, extension: Extension, x: Floats) -> None:
        self.extension, size = extension, extension.size
        self.point = point = extension.extend(x)
        self.below, self.above = point - extension.float_lower, extension.float_upper - point
        is_moving = (self.below[:size] > 0) & (self.above[:size] > 0)
        used = is_moving[extension.entry_columns]
        self.columns = np.flatnonzero(is_moving)
        self.rows, lengths = np.unique(extension.entry_rows[used], return_counts=True)
        self.sizes = extension.row_sizes[self.rows]
        values = extension.entry_values[used] / np.repeat(self.sizes, lengths)
        values[np.abs(values) < SMALLEST_ENTRY] = 0
        places = np.searchsorted(self.columns, extension.entry_columns[used])
        zeros = np.zeros(len(self.columns)), np.zeros(len(self.rows))
        self.highs = Highs()
        self.highs.load(
            zeros[0],
            zeros[0],
            Matrix(np.append(0, np.cumsum(lengths)), places, values, zeros[1], zeros[1]),
            False,
        )
        self.work = 0

    def cut(self, variable: int, deadline: Deadline) -> Cut | None:
        """The LP is stated in d = y - f x*, so that 0 is always feasible."""
        fraction, size = self.point[variable] % 1, self.extension.size
        if not fraction:  # it was outside its rounded bounds, and has been moved onto one
            return None
        with np.errstate(invalid="ignore"):
            down = np.minimum(fraction * self.below, (1 - fraction) * self.above)
            up = np.minimum(fraction * self.above, (1 - fraction) * self.below)
        highs, columns, activities = self.highs, self.columns, self.rows + size
        highs.set_bounds(np.arange(len(columns)), -down[columns], up[columns])
        highs.set_sides(-down[activities] / self.sizes, up[activities] / self.sizes)
        highs.set_costs(np.where(columns == variable, -1.0, 0.0))
        verdict = highs.solve(deadline)
        self.work += highs.work()
        needed = fraction * (1 - fraction)
        if verdict != "optimal" or needed + highs.objective_value() < LEAST_SHORTFALL:
            return None
        row = self._sum_of_rows(-highs.solution().duals)
        if row is None or row.with_pivot(variable).pivot < 0:
            return None
        exact = row.for_rounding(whole_slacks=True)
        pivot = row.weights[row.pivot]
        if pivot <= 0:
            return None
        self.work += WORK_PER_ENTRY * len(row.weights)
        # Each variable is measured from the bound that limits it in the LP.
        below, above = self.below[row.positions], self.above[row.positions]
        share = np.where(exact.float_row[0] > 0, fraction, 1 - fraction)
        at_upper = share * below > (1 - share) * above
        rounding = Rounding("mir", mpq(1, pivot), at_upper)
        return row.rounded(exact, rounding, LiftAndProjectFamily.name)

    def _sum_of_rows(self, duals: Floats) -> CombinedRow | None:
        extension = self.extension
        used = np.flatnonzero(np.abs(duals) > NEGLIGIBLE_MULTIPLIER)
        if not len(used) or np.abs(duals).max() > LARGEST_BOUND or self.sizes.max() > 1e200:
            return None
        exponent = MULTIPLIER_BITS + math.frexp(self.sizes[used].max())[1]
        scaled = np.ldexp(duals[used] / self.sizes[used], exponent)
        factors = {
            i: int(f) for i, f in zip(self.rows[used].tolist(), scaled, strict=True) if int(f)
        }
        return extension.combine(
            Rows.single(extension.program.height, factors, factors.values(), 0)
        )
