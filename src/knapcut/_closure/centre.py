"""Proves from the other side that a closure has reached its value.

While the bound stands still, the LP solution wanders over the corners of the optimal face, and cuts
may go on removing them for hours. The centre of that face is far more often inside every hull. If
it is, no cut can move the bound. If it is not, its cuts are deep ones.
"""

import math

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._core.statistics import Ledger
from knapcut._kernels.core.budget import Deadline
from knapcut._lp import Relaxation

STILL = 1e-9
"""A smaller relative change of the LP's value is noise."""
PATIENCE = 400_000_000
"""The work that corners get first, whenever the bound has moved. Only a corner leads to a proof."""
SHARE = 4
"""The work at the centre, for each further unit of work at the corners."""
WORK_PER_ROUND, WORK_PER_ENTRY = 3_000_000, 5000
"""Of the loop's own code; and of the interior-point method."""


class Centre:
    def __init__(self, relaxation: Relaxation, deadline: Deadline, ledger: Ledger) -> None:
        self._relaxation, self._deadline, self._ledger = relaxation, deadline, ledger
        self._value = math.nan
        self._point: Floats | None = None
        self.cuts = set[Cut]()
        """Those that bound the face, as far as is known."""
        self._credit = self._failures = 0

    def observe(self) -> None:
        """Call after each solve."""
        value, self._point = self._relaxation.value, None
        self._credit += SHARE * WORK_PER_ROUND
        if not abs(value - self._value) <= STILL * max(1, abs(value)):
            self._value, self._credit = value, -SHARE * PATIENCE

    def charge(self, work: int, *, at_centre: bool) -> None:
        self._credit += -work if at_centre else SHARE * work

    def point(self) -> Floats | None:
        """If it is the centre's turn."""
        if self._credit <= 0:
            return None
        entries = len(self._relaxation.model._arrays.rows.values)
        work = WORK_PER_ENTRY * (entries + sum(len(cut._row.values) for cut in self.cuts))
        if self._point is None and self._credit > work:
            with self._ledger.timing("centres"):
                self._point = self._relaxation.centre(self.cuts, self._deadline)
            self._failures = self._failures + 1 if self._point is None else 0
            self._credit -= work << self._failures
        return self._point
