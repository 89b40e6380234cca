"""The preset `all`: knapsack cuts first, then lift-and-project and enumeration cuts beside them.

Lift-and-project cuts start at a low rank, where they are sparse and stable, and go up one rank
whenever the bound stalls. Enumeration gets a share of the work, less while it finds nothing.
"""

from knapcut._core.cut import Cut
from knapcut._core.origins import rank_of
from knapcut._core.stalling import Stalling
from knapcut._families.enumeration import EnumerationFamily
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.lift_and_project import LiftAndProjectFamily
from knapcut._families.protocol import Round
from knapcut._rows.protocol import Findings

RANK_STALL = 0.08
"""Of all gain so far, in four rounds. Less exhausts a rank; more brings dense cuts sooner."""
FINAL_STALL = 1e-4
"""The same, in thirty rounds: then the preset ends."""
ENUMERATION_SHARE = 0.3
"""Of the other work, while enumeration finds cuts."""


class Portfolio:
    name = "all"

    def __init__(self, point_limit: int) -> None:
        self.knapsack, self.enumeration = KnapsackFamily(), EnumerationFamily(point_limit)
        self.splits = LiftAndProjectFamily(self._is_below_rank)
        self.rank = 1
        """Of the lift-and-project cuts; they start once it is 2."""
        self.at_rank, self.overall = Stalling(4, RANK_STALL), Stalling(30, FINAL_STALL)
        self.credit, self.share = 0.0, ENUMERATION_SHARE

    def _is_below_rank(self, cut: Cut) -> bool:
        return cut.family != self.splits.name or rank_of(cut) < self.rank

    def separate(self, round: Round) -> Findings:
        relaxation, findings = round.relaxation, self.knapsack.separate(round)
        if self.at_rank.has_stalled(relaxation.value) or (self.rank == 1 and not findings.cuts):
            self.rank += 1
            self.at_rank.restart()
        if self.rank == 1:
            return findings
        if self.overall.has_stalled(relaxation.value):
            if not self.enumeration.raise_limit():
                findings.has_stalled = True
                return findings
            self.overall.restart()
        splits = self.splits.separate(round)
        if not splits.cuts and self.rank <= (top := max(map(rank_of, relaxation.cuts), default=0)):
            self.rank = top + 1
            splits = self.splits.separate(round)
        findings.include(splits)
        self.credit += self.share * (findings.work + relaxation.work())
        if not findings.cuts:
            findings.include(self.enumeration.separate(round))
        elif self.credit > 0:
            findings.include(self._enumerate_once(round))
        return findings

    def _enumerate_once(self, round: Round) -> Findings:
        findings = self.enumeration.separate_at_limit(round)
        self.credit -= findings.work
        self.share = ENUMERATION_SHARE if findings.cuts else self.share / 2
        if not findings.cuts:
            self.enumeration.raise_limit()
        return findings
