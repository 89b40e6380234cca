"""Asks whether a solution of some cost exists, for costs that rise from the Lagrangian bound."""

import math
import os
import threading
from collections.abc import Iterator
from functools import partial

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import LimitReached
from knapcut._core.threads import in_parallel
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.lagrangian import Search, Step
from knapcut._search.lagrangian.improvement import Improvement
from knapcut._search.lagrangian.packing import Packing, Values
from knapcut._search.lagrangian.structure import NoStructure, find_structure
from knapcut._search.recording import Recorder
from knapcut._search.standing import Standing

LEAST_TYPICAL_ROWS = 4
"""Two knapsacks and two assignments."""
ROOT_STEPS = 1000
TURN = 10_000_000
"""Of work, after which threads share their open nodes."""
GROWTH = 4
"""Each pass should take about this many times the work of the last."""
LAST_PASS = 1.7
"""A pass goes all the way to the best solution if that is within this many of its rises."""
FIRST_RISE = 1e-4, 1 / 64
"""Of the bound, and of the gap: whichever is more."""
REACH = 0.05
"""The root's prices aim at a gain of this share of a mean cost, for each linking row."""
REHEARSALS = 0.2, 0.35, 0.5, 0.65
"""Shares of the gap. Passes that far teach a proof where to branch, and are not recorded."""


def typical_packing(standing: Standing, deadline: Deadline | None = None) -> Packing | None:
    """If the method suits the model, and there is time to find that out."""
    if standing.model._arrays.height < LEAST_TYPICAL_ROWS:
        return None
    try:
        structure = find_structure(standing.model._arrays, deadline)
        packing = Packing(structure, standing) if structure.is_typical else None
    except (NoStructure, LimitReached):
        return None
    return packing if packing and packing.is_precise(standing.costs) else None


class Lagrangian:
    def __init__(
        self, packing: Packing, standing: Standing, deadline: Deadline, threads: int = 1
    ) -> None:
        self._packing, self._standing, self._deadline = packing, standing, deadline
        self._lock, self._threads = threading.Lock(), min(threads, 4 * (os.cpu_count() or 1))
        assert standing.step is not None
        self._step = max(1, int(standing.step * packing.unit))
        self._work = 0

    def _offer(self, values: Values) -> int:
        with self._lock:
            self._standing.offer(self._packing.point(values))
            return self._limit()

    def _limit(self) -> int:
        return self._packing.limit(self._standing.cutoff)

    def _search(self, *, logs: bool = False) -> Search:
        search = Search(self._packing.blocks, self._offer, logs)
        search.limit, search.overshoot = self._limit(), self._step
        return search

    def _prove_above(self, limit: int) -> None:
        is_last = limit >= self._limit()
        self._standing.raise_bound(math.inf if is_last else mpq(limit + 1) / self._packing.unit)

    def _ascend(self, search: Search) -> int | None:
        """Finds the root's prices, and returns its bound; None if it has no solution."""
        packing, budget = self._packing, Budget(self._deadline)
        self._prices, size = packing.first_prices(), float(np.abs(packing.costs).mean())
        search.reach = size * (1 + len(packing.rows)) * REACH
        found = search.ascend(packing.values, self._prices, ROOT_STEPS, budget)
        self._work += budget.spent
        if found is None:
            return None
        self._prices, bound = found
        return bound

    def solve(self) -> None:
        """Raises LimitReached."""
        for _ in self.turns():
            pass

    def turns(self) -> Iterator[int]:
        """Solves in small steps, and yields all its work so far after each."""
        standing, searches = self._standing, [self._search()]
        bound = None if standing.model._arrays.variables.is_empty else self._ascend(searches[0])
        self._prove_above(self._limit() if bound is None else bound - 1)
        if bound is None or standing.is_settled:
            return
        self._deadline.check()
        improvement = Improvement(
            self._packing, standing, self._search(), self._prices, self._deadline
        )
        improvement.start(searches[0].shares(), bound, self._work)
        searches += [self._search() for _ in self._deadline.watch(range(1, self._threads))]
        proved, last_work, gap = bound - 1, 0, (self._limit() - bound) * (standing.x is not None)
        rise = max(self._step, int(FIRST_RISE[0] * abs(bound)), int(FIRST_RISE[1] * gap))
        while not standing.is_settled:
            target, start = self._step * ((proved + rise) // self._step), self._work
            if self._limit() - proved <= LAST_PASS * rise:
                target = self._limit()
            for search in self._pass(searches, target):
                improvement.keep_up(search, self._work)
                yield self._work + improvement.work
            self._prove_above(target)
            work, proved = self._work - start, target
            factor = (
                math.log(GROWTH) / max(math.log((1 + work) / (1 + last_work)), 0.01)
                if last_work
                else 1
            )
            rise, last_work = max(self._step, int(rise * min(max(factor, 0.5), 2))), work
            improvement.keep_up(None, self._work)

    def _pass(self, searches: list[Search], target: int) -> Iterator[Search]:
        """Searches for solutions that cost at most the target. Yields a search after each turn."""
        searches[0].push(self._packing.values, self._prices)
        while busy := [search for search in searches if search.open_nodes]:
            for idle in (search for search in searches if not search.open_nodes):
                if (donor := max(busy, key=lambda each: each.open_nodes)).open_nodes > 1:
                    idle.push(*donor.take_oldest())
            for search in searches:
                search.limit, search.reach = min(target, self._limit()), math.inf
            nodes = sum(search.nodes for search in searches)
            busy = [s for s in searches if s.open_nodes]
            advance = partial(self._advance, most_nodes=self._standing.nodes_left / len(busy))
            self._work += sum(in_parallel(advance, busy, self._threads, self._deadline))
            self._standing.nodes += sum(search.nodes for search in searches) - nodes
            self._deadline.check()
            self._standing.report()
            if self._standing.is_settled:
                return
            yield busy[0]

    def _advance(self, search: Search, most_nodes: float) -> int:
        search.advance(budget := Budget(self._deadline, TURN), most_nodes)
        return budget.spent

    def prove(self, recorder: Recorder) -> None:
        """Records why no solution costs less than the standing's goal."""
        packing, search = self._packing, self._search(logs=True)
        recorder.begin([], packing.decomposition())
        if self._standing.model._arrays.variables.is_empty:
            return recorder.close()
        assert search.log is not None
        bound = self._ascend(search)
        if bound is not None and search.learns and self._standing.goal < math.inf:
            for share in REHEARSALS:
                for _ in self._pass([search], bound + int(share * (self._limit() - bound))):
                    search.log.clear()
        for _ in self._pass([search], self._limit()):
            for kind, *fields in search.log:
                if kind == Step.BRANCH:
                    recorder.branch(int(packing.columns[fields[0]]), 1 - 2 * fields[1], -fields[1])
                elif kind == Step.PRICE:
                    recorder.decompose(
                        packing.multipliers(fields[0]), packing.columns[fields[1]].tolist()
                    )
                else:
                    recorder.close()
            search.log.clear()
        return None
