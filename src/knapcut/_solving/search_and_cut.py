"""Oğuz's Search and Cut: plain, with one stage of partitioning, and recursive.

A round rounds the LP solution to a candidate, searches all points within some distance of it on a
set T of variables, and cuts them off. The search goes deeper for as long as it is cheap.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._kernels.neighbourhood import COUNTED, FIXED, FREE, Neighbourhood
from knapcut._solving.master import Master, distance_cut

PARTITION_FROM = 3
"""The integrality gap from which the paper's program partitions."""
MARGIN = 1e-4
FIRST_ALLOWANCE = 300_000
ALLOWANCE_PER_ROUND = 200_000
SUBPROBLEM_WORK = 1_000_000
"""The recursive method partitions a subproblem again if it takes more than this."""
CUTS_PER_LEVEL = 10


class _Round:
    def __init__(self, master: Master, partition: bool | None, branch: bool = False) -> None:
        self.master, self.candidate = master, master.candidate()
        lower, upper = master.bounds()
        self.free = np.flatnonzero(lower < upper)
        distances = np.abs(master.lp.point - self.candidate)[self.free]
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
        return self.master.searcher.around(self.candidate, roles, self.master.prices)

    def deepen(self, neighbourhood: Neighbourhood, distance: int, work: int) -> Cut:
        """Searches on from a distance that is done, and returns the deepest cut."""
        budget = Budget(self.master.deadline, work)
        while distance < len(self.counted):
            further = min(distance + 1 + distance // 4, len(self.counted))
            if not neighbourhood.search(further, budget):
                break
            distance = further
        return distance_cut(self.candidate, self.counted, distance + 1)


def search_and_cut(master: Master, partition: bool) -> None:
    while master.solve(is_global=True):
        master.fix_by_prices(master.prices)
        round = _Round(master, None if partition else False)
        neighbourhood, budget = round.neighbourhood(), Budget(master.deadline)
        if not neighbourhood.search(round.least_distance, budget):
            raise LimitReached
        if not round.counted:
            return
        work = FIRST_ALLOWANCE + ALLOWANCE_PER_ROUND * master.rounds + budget.spent
        master.add(round.deepen(neighbourhood, round.least_distance, work))


@dataclass
class _Level:
    """A problem P(T). All that is kept of it goes when it is solved."""

    parent: _Round | None
    fixed: list[int]
    cuts: list[Cut] = field(default_factory=list)


def recursive(master: Master) -> None:
    """Each level holds a bounded number of cuts, so memory does not grow with the search.

    A level that is full takes a single variable for T. That cut fixes it, and replaces the others.
    """
    levels = [_Level(None, [])]
    while True:
        level = levels[-1]
        if master.solve(is_global=len(levels) == 1):
            level.fixed += master.fix_by_prices(master.prices)
            round = _Round(master, True, branch=len(level.cuts) >= CUTS_PER_LEVEL)
            neighbourhood = round.neighbourhood()
            work = SUBPROBLEM_WORK if round.counted else None
            if not neighbourhood.search(0, Budget(master.deadline, work)):
                master.fix(round.counted, [round.candidate[j] for j in round.counted])
                levels.append(_Level(round, list(round.counted)))
                continue
            if round.counted:
                work = FIRST_ALLOWANCE + ALLOWANCE_PER_ROUND * len(level.cuts)
                _take(master, level, round, round.deepen(neighbourhood, 0, work))
                continue
        if (parent := levels.pop().parent) is None:
            return
        master.remove(level.cuts)
        master.release(level.fixed)
        _take(master, levels[-1], parent, distance_cut(parent.candidate, parent.counted, 1))


def _take(master: Master, level: _Level, round: _Round, cut: Cut) -> None:
    if len(round.counted) == 1:
        master.remove(level.cuts)
        master.fix(round.counted, [1 - round.candidate[round.counted[0]]])
        level.cuts, level.fixed = [], level.fixed + round.counted
    master.add(cut)
    level.cuts.append(cut)
