"""Oğuz's Search and Cut: plain, with one stage of partitioning, and recursive.

A round rounds the LP solution to a candidate, searches all points within some distance of it on a
set T of variables, and cuts them off. The search goes deeper for as long as it is cheap.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from knapcut._core.cut import Cut
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.search.neighbourhood import COUNTED, FIXED, FREE, Neighbourhood
from knapcut._search.remainder import Remainder, distance_cut

PARTITION_FROM = 3
"""The integrality gap from which the paper's program partitions."""
MARGIN = 1e-4
"""By which a cut must be violated, so that the LP solver sees it."""
FIRST_ALLOWANCE, ALLOWANCE_PER_ROUND = 300_000, 200_000
"""For searching deeper than is needed: about what the LP costs, which grows with each cut."""
SUBPROBLEM_WORK = 1_000_000
"""The recursive method partitions a subproblem again if it takes more than this."""
CUTS_PER_LEVEL = 10
"""More make each LP slower, and fewer make the method plain branching."""


class _Round:
    def __init__(self, remainder: Remainder, partition: bool | None, branch: bool = False) -> None:
        self.remainder, self.candidate = remainder, remainder.candidate()
        lower, upper = remainder.bounds()
        self.free = np.flatnonzero(lower < upper)
        distances = np.abs(remainder.lp.point - self.candidate)[self.free]
        order = distances.argsort(kind="stable")
        if branch:
            order = order[-1:]
        elif partition or (partition is None and distances.sum() >= PARTITION_FROM):
            # T: the most nearly whole variables whose distances add up to less than 1.
            order = order[: max(1, int((np.cumsum(distances[order]) < 1 - MARGIN).sum()))]
        self.counted: list[int] = self.free[order].tolist()
        self.least_distance = math.floor(distances[order].sum() + MARGIN)
        """A search to this distance gives a cut that the LP solution violates."""

    def neighbourhood(self) -> Neighbourhood:
        roles = np.full(len(self.candidate), FIXED, dtype=np.uint8)
        roles[self.free], roles[self.counted] = FREE, COUNTED
        return self.remainder.searcher.around(self.candidate, roles, self.remainder.prices)

    def deepen(self, neighbourhood: Neighbourhood, distance: int, work: int) -> Cut:
        """Searches on from a distance that is done, and returns the deepest cut."""
        budget = Budget(self.remainder.deadline, work)
        while distance < len(self.counted):
            further = min(distance + 1 + distance // 4, len(self.counted))
            if not neighbourhood.search(further, budget):
                break
            distance = further
        return distance_cut(self.candidate, self.counted, distance + 1)


def search_and_cut(remainder: Remainder, partition: bool) -> None:
    while remainder.solve(is_global=True):
        remainder.fix_by_prices(remainder.prices)
        round = _Round(remainder, None if partition else False)
        neighbourhood, budget = round.neighbourhood(), Budget(remainder.deadline)
        if not neighbourhood.search(round.least_distance, budget):
            raise budget.limit()
        if not round.counted:
            return
        work = FIRST_ALLOWANCE + ALLOWANCE_PER_ROUND * remainder.rounds + budget.spent
        remainder.add(round.deepen(neighbourhood, round.least_distance, work))


@dataclass
class _Level:
    """A problem P(T). All that is kept of it goes when it is solved."""

    parent: _Round | None
    fixed: list[int]
    cuts: list[Cut] = field(default_factory=list)


def recursive(remainder: Remainder) -> None:
    """Each level holds a bounded number of cuts, so memory does not grow with the search.

    A level that is full takes a single variable for T. That cut fixes it, and replaces the others.
    """
    levels = [_Level(None, [])]
    while True:
        level = levels[-1]
        if remainder.solve(is_global=len(levels) == 1):
            level.fixed += remainder.fix_by_prices(remainder.prices)
            round = _Round(remainder, True, branch=len(level.cuts) >= CUTS_PER_LEVEL)
            neighbourhood = round.neighbourhood()
            work = SUBPROBLEM_WORK if round.counted else None
            if not neighbourhood.search(0, Budget(remainder.deadline, work)):
                remainder.fix(round.counted, [round.candidate[j] for j in round.counted])
                levels.append(_Level(round, list(round.counted)))
                continue
            if round.counted:
                work = FIRST_ALLOWANCE + ALLOWANCE_PER_ROUND * len(level.cuts)
                _take(remainder, level, round, round.deepen(neighbourhood, 0, work))
                continue
        if (parent := levels.pop().parent) is None:
            return
        remainder.remove(level.cuts)
        remainder.release(level.fixed)
        _take(remainder, levels[-1], parent, distance_cut(parent.candidate, parent.counted, 1))


def _take(remainder: Remainder, level: _Level, round: _Round, cut: Cut) -> None:
    if len(round.counted) == 1:
        remainder.remove(level.cuts)
        remainder.fix(round.counted, [1 - round.candidate[round.counted[0]]])
        level.cuts, level.fixed = [], level.fixed + round.counted
    remainder.add(cut)
    level.cuts.append(cut)
