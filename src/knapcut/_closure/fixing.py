"""Step 2 of Boyd's Algorithm KE Cut: the coefficient magnitude check and reduced-cost fixing.

Both are one rule, which the kernel `tighten` applies. Under a cutoff, the reduced costs are one
more inequality.
"""

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Exact, Rationals
from knapcut._core.origins import RowOrigin, Source
from knapcut._kernels.closure.tightening import tighten
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows
from knapcut._lp import DualBound, Relaxation

MOST_PASSES = 8
"""Over the rows, in one call. Two rows can push the bounds of general integers along for ever."""


def reduced_cost_cut(bound: DualBound, cutoff: mpq) -> Cut:
    """What the reduced costs imply for every solution that is as good as the cutoff."""
    program, sign = bound.program, bound.program.sign
    costs = bound.form[: program.size]
    least = dot(costs, program.column_lower.where(costs.signs() > 0, program.column_upper))
    cut = Cut._from_terms(
        program.size, costs.terms().items(), least + sign * (cutoff - bound.value)
    )
    multipliers: list[tuple[Source, Exact]] = [("objective", -1), *bound.multipliers]
    origin = RowOrigin(tuple((source, -sign * value) for source, value in multipliers))
    return cut._labelled("cutoff", origin)


class Fixer:
    """Tightens the relaxation's bounds, and keeps every step, in order, as a cut."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._model = relaxation, relaxation.model._arrays
        self.fixings: list[Cut] = []
        self._is_settled = False
        """Whether the rows have nothing to add to the present bounds."""

    def tighten(self, inequality: Cut | None, deadline: Deadline) -> bool:
        """Applies the inequality, and then the rows. Returns whether a bound has changed."""
        known = len(self.fixings)
        if inequality and self._apply(inequality, deadline):
            self._is_settled = False
        for _ in range(MOST_PASSES):
            if self._is_settled or deadline.expired():
                break
            self._is_settled = not self._apply(None, deadline)
        self._is_settled = True
        return len(self.fixings) > known

    def adopt(self, cuts: list[Cut], deadline: Deadline) -> bool:
        """Takes cuts on single variables as bounds. Returns whether there were any."""
        if not cuts:
            return False
        relaxation, ends = self._relaxation, (dict[int, mpq](), dict[int, mpq]())
        bounds = relaxation.lower, relaxation.upper
        for cut in deadline.watch(cuts):
            [j], [value] = cut.indices, cut.values
            tighter, known = (min, ends[1]) if value > 0 else (max, ends[0])
            known[j] = tighter(known.get(j, bounds[value > 0][j]), mpq(cut.rhs, value))
        lower, upper = (
            old.replaced(np.array(list(new), np.intp), Rationals(new.values()))
            for old, new in zip(bounds, ends, strict=True)
        )
        relaxation.set_bounds(lower, upper)
        self.fixings += cuts
        return True

    def _apply(self, inequality: Cut | None, deadline: Deadline) -> bool:
        relaxation, rows = self._relaxation, inequality._row if inequality else self._model.rows
        lower, upper, steps = tighten(rows, relaxation.lower, relaxation.upper, self._model.integer)
        for row, sign, variable, direction, limit in deadline.watch(steps):
            bound = Rows.single(self._model.width, [variable], [direction], limit)
            origin = RowOrigin(((inequality or row, sign),))
            self.fixings.append(Cut._from_row(bound, "fixing", origin))
        relaxation.set_bounds(lower, upper)
        return bool(steps)
