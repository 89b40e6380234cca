"""Finds good solutions early: by repair, by diving, and by solving a few knapsacks anew."""

import math

import numpy as np

from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.lagrangian import Search
from knapcut._search.lagrangian.packing import FREE, Packing, Values
from knapcut._search.standing import Standing

SHARE, LEAST_SHARE = 0.4, 0.05
"""Of the work of the proof. It falls while nothing is found."""
REPAIR_SHARE = 0.1
NEIGHBOURHOOD_WORK = 10_000_000
WORK_PER_VARIABLE = 30
"""Of choosing a neighbourhood."""


class Improvement:
    def __init__(
        self, packing: Packing, standing: Standing, search: Search, prices: Floats, deadline: Deadline
    ) -> None:
        self._packing, self._standing, self._search = packing, standing, search
        self._prices, self._deadline, self._random = prices, deadline, np.random.default_rng(0)
        self.work = self._last_success = 0
        self._size = 3.0
        """How many knapsacks a neighbourhood empties."""

    def start(self, shares: Floats, bound: int, root_work: int) -> None:
        self._shares, self._bound, self._root_work = shares, bound, root_work
        self._repair(shares, root_work // 4)

    def keep_up(self, proof: Search | None, proof_work: int) -> None:
        """Takes its share of the work. The proof's last node suggests a solution too."""
        standing = self._standing
        share = max(LEAST_SHARE, SHARE * min(1, 3 * (self._last_success + self._root_work) / (self.work + 1)))
        while self.work < (share if standing.x else 1) * proof_work and not standing.is_settled:
            self._deadline.check()
            cost, luck = standing.cost, self._random.random()
            if luck < 0.15:
                self._repair(proof.shares() if proof else self._shares, NEIGHBOURHOOD_WORK // 2)
            elif standing.x is None or luck < 0.2:
                self._run(self._packing.values, max(NEIGHBOURHOOD_WORK, self._root_work // 2), leaps=True)
            else:
                has_ended = self._run(self._neighbourhood(), NEIGHBOURHOOD_WORK, leaps=False)
                self._size = min(max(2.0, self._size * (1.05 if has_ended else 0.85)), 1000)
            if standing.cost < cost:
                self._last_success = self.work
                if TRACE: print('  found', round(luck, 2), standing.cost, round(self._size), self.work // 10**6)

    def _repair(self, shares: Floats, work: int) -> None:
        self._search.limit = self._packing.limit(self._standing.cutoff)
        self._search.repair(shares, work)
        self.work += work + WORK_PER_VARIABLE * len(shares)

    def _run(self, values: Values, work: int, *, leaps: bool) -> bool:
        search, budget = self._search, Budget(self._deadline, work)
        search.limit, search.leaps = self._packing.limit(self._standing.cutoff), leaps
        search.reach = min(search.limit - self._bound, 0.002 * abs(self._bound)) + search.overshoot if leaps else math.inf
        search.push(values, self._prices * self._random.normal(1, 1e-3 * leaps, len(self._prices)), -math.inf)
        has_ended = search.advance(budget)
        search.clear()
        self.work += budget.spent + WORK_PER_VARIABLE * len(values) + 200_000
        return has_ended

    def _neighbourhood(self) -> Values:
        """Empties some knapsacks that would gladly take each other's items. The others keep theirs."""
        assert self._standing.x is not None
        packing, random = self._packing, self._random
        block, group, items = packing.block, packing.group, slice(packing.first_switch)
        is_taken = packing.kernel_values(self._standing.x)[items] == 1
        block, group, count = block[items], group[items], int(block.max()) + 1
        is_chosen, is_used = np.zeros(count, dtype=bool), np.bincount(block[is_taken], minlength=count) > 0
        appeal = self._shares[items] + 0.05 * (self._prices[group] > packing.costs[items])
        pull = np.zeros(count)
        for _ in range(min(round(self._size + random.random() - 0.5), int(is_used.sum()))):
            odds = (pull + 0.02 * pull.mean() + 1e-9) * (is_used & ~is_chosen)
            chosen = random.choice(count, p=odds / odds.sum())
            is_chosen[chosen], is_moved = True, np.zeros(len(self._prices), dtype=bool)
            is_moved[group[is_taken & (block == chosen)]] = True
            pull += np.bincount(block, appeal * is_moved[group], count)
        values = packing.values.copy()
        values[items][is_taken & ~is_chosen[block] & (values[items] == FREE)] = 1
        return values

TRACE = 0
