"""Split cuts: from aggregated rows, from single variables, and from flat directions."""

from collections.abc import Callable

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.stalling import Stalling
from knapcut._families.flat_directions import FlatDirections
from knapcut._families.lift_and_project import LEAST_DEPTH, LiftAndProjectFamily
from knapcut._families.membership import Membership
from knapcut._families.protocol import Round
from knapcut._families.quick_rounding import AggregatedRounding
from knapcut._families.selection import Selection
from knapcut._kernels.core.budget import Budget
from knapcut._rows.protocol import Findings

FORMS_PER_REDUCTION = 20
ENOUGH_CUTS = 10
MOST_REDUCTIONS = 3, 30
"""In a round that has some cut, and in one that has none."""
FINAL_STALL = 200, 1e-4
"""It ends when this many rounds have brought no more than this share of all gain."""


class SplitFamily(LiftAndProjectFamily):
    """They have rank 1, unless it builds on cuts."""

    name = "split"

    def __init__(self, builds_on: Callable[[Cut], bool] = lambda cut: False) -> None:
        super().__init__(builds_on)
        self._rounding, self._stalling = AggregatedRounding(self.name), Stalling(*FINAL_STALL)
        self._random, self._selection = np.random.default_rng(0), Selection()

    def separate(self, round: Round) -> Findings:
        if self._stalling.has_stalled(round.relaxation.value):
            return Findings(has_stalled=True)
        findings = self.search(round, MOST_REDUCTIONS[1])
        findings.cuts = self._selection.choose(findings.cuts, round)
        return findings

    def search(self, round: Round, most_reductions: int) -> Findings:
        if not (extension := self.extension(round)).fits_doubles:
            return Findings()
        findings = self._rounding.separate_from(extension, round)
        findings.cuts = [cut for cut in findings.cuts if cut._depth(round.point) > LEAST_DEPTH]
        membership = Membership(extension, round.point)
        findings.include(self.try_forms(membership, self.variables(membership, round), round))
        directions, tried = FlatDirections(membership, self._random), set[bytes]()
        budget = Budget(round.effort.deadline)
        for count in range(most_reductions):
            if round.effort.deadline.expired() or (findings.cuts and count >= MOST_REDUCTIONS[0]):
                break
            proposed = directions.propose(FORMS_PER_REDUCTION + len(tried) // 4, budget)
            forms = [form for form in proposed if (form + 0.0).tobytes() not in tried]
            tried.update((sign * form + 0.0).tobytes() for form in forms for sign in (1, -1))
            findings.include(found := self.try_forms(membership, forms, round))
            if len(found.cuts) >= ENOUGH_CUTS:
                break
        findings.work += budget.spent
        return findings
