"""Step 2 of Boyd's Algorithm KE Cut: the coefficient magnitude check and reduced-cost fixing.

Both are one rule. An integer variable can leave its most helpful bound in an inequality only as
far as the slack of that inequality pays for. Under a cutoff, the reduced costs are one more
inequality.
"""

import math
from collections import Counter, deque

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._kernels.budget import Deadline
from knapcut._lp import DualBound, Relaxation
from knapcut._numbers import Exact
from knapcut._origins import RowOrigin, Source
from knapcut._sides import Side, cut_side, model_sides

CHANGES_PER_VARIABLE = 8
"""In one pass. Two rows can push the bounds of general integers along for ever."""


def reduced_cost_cut(relaxation: Relaxation, bound: DualBound, cutoff: mpq) -> Cut:
    """What the reduced costs imply for every solution that is as good as the cutoff."""
    sign = 1 if relaxation.model.sense == "min" else -1
    terms = [(j, sign * cost) for j, cost in enumerate(bound.reduced_costs) if cost]
    least = sum(cost * (relaxation.lower if cost > 0 else relaxation.upper)[j] for j, cost in terms)
    cut = Cut._from_terms(len(relaxation.lower), terms, least + sign * (cutoff - bound.value))
    multipliers: list[tuple[Source, Exact]] = [
        ("objective", -1),
        *bound.row_multipliers.items(),
        *bound.cut_multipliers,
    ]
    origin = RowOrigin(tuple((source, -sign * value) for source, value in multipliers))
    return cut._labelled("cutoff", origin)


class Fixer:
    """Tightens the relaxation's bounds, and keeps every step, in order, as a cut."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.integer = relaxation, relaxation.model.integer
        self.fixings: list[Cut] = []
        self._sides = model_sides(relaxation.model)
        self._waiting = deque(range(len(self._sides)))
        self._sides_of: list[list[int]] = [[] for _ in self.integer]
        for place, side in enumerate(self._sides):
            for j in side.indices:
                self._sides_of[j].append(place)

    def tighten(self, inequality: Cut | None, deadline: Deadline) -> list[int]:
        """Applies the inequality, then the rows that it affects. Returns the changed variables."""
        lower, upper = list(self.relaxation.lower), list(self.relaxation.upper)
        changes: Counter[int] = Counter()
        queued = set(self._waiting)

        def apply(side: Side) -> None:
            slack = side.slack(lower, upper)
            if slack is None or slack < 0:  # a contradiction is left to the LP
                return
            for j, value in zip(side.indices, side.values, strict=True):
                if not self.integer[j] or changes[j] >= CHANGES_PER_VARIABLE:
                    continue
                if value > 0 and (bound := math.floor(lower[j] + slack / value)) < upper[j]:
                    upper[j] = mpq(bound)
                    self._record(j, 1, bound, side)
                elif value < 0 and (bound := math.ceil(upper[j] + slack / value)) > lower[j]:
                    lower[j] = mpq(bound)
                    self._record(j, -1, -bound, side)
                else:
                    continue
                changes[j] += 1
                self._waiting.extend(place for place in self._sides_of[j] if place not in queued)
                queued.update(self._sides_of[j])

        if inequality:
            apply(cut_side(inequality))
        while self._waiting and not deadline.expired():
            place = self._waiting.popleft()
            queued.remove(place)
            apply(self._sides[place])
        changed = sorted(changes)
        if changed:
            self.relaxation.set_bounds(
                changed, [lower[j] for j in changed], [upper[j] for j in changed]
            )
        return changed

    def _record(self, variable: int, sign: int, rhs: int, side: Side) -> None:
        cut = Cut._from_terms(len(self.integer), [(variable, sign)], int(rhs))
        self.fixings.append(cut._labelled("fixing", RowOrigin(((side.source, side.sign),))))
