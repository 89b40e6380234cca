"""Finds good solutions early: by repair, by diving, and by solving a few knapsacks anew."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.lagrangian import Search
from knapcut._search.lagrangian.packing import FREE, Packing, Values
from knapcut._search.standing import Standing

SHARE, LEAST_SHARE = 0.25, 0.05
"""Of the work of the proof. It falls while nothing is found."""
TURN = 10_000_000
"""The work of one neighbourhood."""
WORK_PER_TURN, WORK_PER_VARIABLE = 200_000, 30
"""Of setting one up."""
DIVE_REACH = 0.002
"""Of the bound. The prices of a dive aim this much higher."""
LONGEST_DIVE = 4
"""Beside the work of the root."""
PRICE_NOISE = 0.003
"""So that dives differ."""


@dataclass
class _Method:
    run: Callable[[Search | None], int]
    """Returns its work."""
    weight: float
    work: int = 0


class Improvement:
    def __init__(
        self,
        packing: Packing,
        standing: Standing,
        search: Search,
        prices: Floats,
        deadline: Deadline,
    ) -> None:
        self._packing, self._standing, self._search = packing, standing, search
        self._prices, self._deadline, self._random = prices, deadline, np.random.default_rng(0)
        self._methods = [
            _Method(self._dive, 1),
            _Method(self._repair, 0.3),
            _Method(self._resolve, 2),
        ]
        self.work = self._last_success = 0
        self._size = 3.0
        """How many knapsacks a neighbourhood empties."""

    def start(self, shares: Floats, bound: int, root_work: int) -> None:
        self._shares, self._bound, self._root_work = shares, bound, root_work
        self._search.limit = self._packing.limit(self._standing.cutoff)
        self._search.repair(shares, root_work // 10, self._deadline)

    def keep_up(self, proof: Search | None, proof_work: int) -> None:
        """Takes its share of the work. The proof's last node suggests a solution too."""
        standing = self._standing
        share = SHARE * min(1, 3 * (self._last_success + self._root_work) / (self.work + 1))
        share = 1 if standing.x is None else max(share, LEAST_SHARE)
        while self.work < share * proof_work - self._root_work // 2 and not standing.is_settled:
            self._deadline.check()
            methods = self._methods[: 2 if standing.x is None else None]
            method, cost = min(methods, key=lambda each: each.work / each.weight), standing.cost
            self._search.limit = self._packing.limit(standing.cutoff)
            work = method.run(proof) + WORK_PER_TURN + WORK_PER_VARIABLE * len(self._shares)
            method.work, self.work = method.work + work, self.work + work
            if standing.cost < cost:
                self._last_success = self.work

    def _repair(self, proof: Search | None) -> int:
        work = min(TURN, self._root_work) // 2
        self._search.repair(proof.shares() if proof else self._shares, work, self._deadline)
        return work

    def _dive(self, _: Search | None) -> int:
        """Until a turn after it first turns back."""
        search, work, depth = self._search, 0, -1
        search.leaps, search.reach = True, DIVE_REACH * abs(self._bound) + search.overshoot
        noise = self._random.normal(1, PRICE_NOISE * bool(self.work), len(self._prices))
        search.push(self._packing.values, self._packing.clipped(self._prices * noise))
        while search.open_nodes > depth and work < LONGEST_DIVE * self._root_work + TURN:
            self._deadline.check()
            depth = search.open_nodes
            search.advance(budget := Budget(self._deadline, min(TURN, self._root_work)))
            work += budget.spent
        search.clear()
        return work

    def _resolve(self, _: Search | None) -> int:
        search, budget = self._search, Budget(self._deadline, TURN)
        search.leaps, search.reach = False, math.inf
        search.push(self._neighbourhood(), self._prices)
        has_ended = search.advance(budget)
        search.clear()
        self._size = min(max(2.0, self._size * (1.05 if has_ended else 0.85)), 1000)
        return budget.spent

    def _neighbourhood(self) -> Values:
        """Empties some knapsacks that suit each other's items. The others keep theirs."""
        assert self._standing.x is not None
        packing, random = self._packing, self._random
        block, group, items = packing.block, packing.group, slice(packing.first_switch)
        is_taken = packing.kernel_values(self._standing.x)[items] == 1
        block, group, count = block[items], group[items], int(block.max()) + 1
        is_chosen = np.zeros(count, dtype=bool)
        is_used = np.bincount(block[is_taken], minlength=count) > 0
        appeal = self._shares[items] + 0.05 * (self._prices[group] > packing.costs[items])
        pull = np.zeros(count)
        for _ in range(min(round(self._size + random.random() - 0.5), int(is_used.sum()))):
            self._deadline.check()
            odds = (pull + 0.02 * pull.mean() + 1e-9) * (is_used & ~is_chosen)
            chosen = random.choice(count, p=odds / odds.sum())
            is_chosen[chosen], is_moved = True, np.zeros(len(self._prices), dtype=bool)
            is_moved[group[is_taken & (block == chosen)]] = True
            pull += np.bincount(block, appeal * is_moved[group], count)
        values = packing.values.copy()
        values[items][is_taken & ~is_chosen[block] & (values[items] == FREE)] = 1
        return values
