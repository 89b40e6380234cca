"""The LP of a 0-1 search, with the cuts that remove what has been searched."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp import Relaxation
from knapcut._numbers import Floats, dot, to_float
from knapcut._solving.incumbent import Incumbent
from knapcut._solving.neighbourhood import Integers, Prices, Searcher

WHOLE = 1e-7

Separate = Callable[[Floats], list[Cut]]
"""Finds lazy constraints that a fractional point violates."""


class Master:
    def __init__(self, incumbent: Incumbent, deadline: Deadline, separate: Separate | None) -> None:
        self.incumbent, self.deadline, self.separate = incumbent, deadline, separate
        costs = tuple(map(mpq, incumbent.costs))
        self.model = incumbent.model._replace(objective=costs, sense="min", offset=mpq(0))
        self.check_clock()
        self.lp = Relaxation(self.model, deadline)
        self.check_clock()
        self.searcher = Searcher(incumbent, Budget(deadline))
        self.rows_in_lp = incumbent.model_rows
        self.cuts: list[Cut] = []
        """The cuts in the LP that remove solutions."""
        self.rounds = 0
        self.bound: int = incumbent.least_cost
        """Every solution that is better than the incumbent costs at least this."""
        self.prices: Prices | None = None
        self.is_exact = True

    def check_clock(self) -> None:
        """Due between any two passes over the variables: on a large model each takes a while."""
        if self.deadline.expired():
            raise LimitReached

    def solve(self, *, is_global: bool) -> bool:
        """Returns whether the LP may hold a better solution. If so, `prices` are its own.

        `is_global` says that the LP holds every better solution, and so gives a bound.
        """
        lp, deadline = self.lp, self.deadline
        if not self.propose():
            if lp.prove_infeasible(deadline):
                return False
            self.check_clock()
        bound = lp.dual_bound(deadline, thorough=False)
        self.prices = None
        if bound is None:
            return True
        least = int(math.ceil(bound.value))
        self.bound = max(self.bound, least) if is_global else self.bound
        self.check_clock()
        costs = bound.reduced_costs
        ends = (
            low if cost > 0 else high
            for cost, low, high in zip(costs, lp.lower, lp.upper, strict=True)
        )
        self.prices = Prices.of(costs, bound.value - dot(costs, ends))
        return least <= self.incumbent.target

    def propose(self) -> bool:
        """Solves the LP in floating point, with the lazy constraints. Returns if it is feasible."""
        incumbent = self.incumbent
        while True:
            self.check_clock()
            self.lp.add_cuts(incumbent.rows[self.rows_in_lp :])
            self.rows_in_lp = len(incumbent.rows)
            verdict = self.lp.solve(self.deadline)
            self.check_clock()
            if verdict != "optimal":
                return False
            if not self.fractional().any():
                incumbent.offer(self.candidate())
            elif self.separate:
                known = set(incumbent.rows)
                incumbent.rows += [cut for cut in self.separate(self.lp.point) if cut not in known]
            if self.rows_in_lp == len(incumbent.rows):
                return True

    def seems_closed(self) -> bool:
        return self.lp.value > to_float(self.incumbent.target) + WHOLE

    def fractional(self) -> np.ndarray:
        return np.abs(self.lp.point - np.rint(self.lp.point)) > WHOLE

    def bounds(self) -> tuple[Integers, Integers]:
        return np.array(self.lp.lower, dtype=np.int64), np.array(self.lp.upper, dtype=np.int64)

    def candidate(self) -> list[int]:
        return list(np.clip((self.lp.point >= 0.5).astype(np.int64), *self.bounds()).tolist())

    def fix(self, variables: Sequence[int], values: Sequence[int]) -> None:
        self.lp.set_bounds(variables, values, values)

    def release(self, variables: Sequence[int]) -> None:
        self.lp.set_bounds(variables, [0] * len(variables), [1] * len(variables))

    def fix_by_prices(self, prices: Prices | None) -> list[int]:
        """Fixes the variables that cost more to move than the incumbent leaves; returns them."""
        if prices is None:
            return []
        self.check_clock()
        lower, upper = (bounds.tolist() for bounds in self.bounds())
        best = [
            low if price > 0 else high
            for price, low, high in zip(prices.values, lower, upper, strict=True)
        ]
        slack = prices.side(self.incumbent.target) - dot(prices.values, best)
        fixed = [
            j for j, price in enumerate(prices.values) if abs(price) > slack and lower[j] < upper[j]
        ]
        self.check_clock()
        self.fix(fixed, [best[j] for j in fixed])
        return fixed

    def add(self, cut: Cut) -> None:
        self.check_clock()
        self.lp.add_cuts([cut])
        self.cuts.append(cut)
        self.rounds += 1

    def remove(self, cuts: Iterable[Cut]) -> None:
        gone = set(map(id, cuts))
        self.lp.remove_cuts([place for place, cut in enumerate(self.lp.cuts) if id(cut) in gone])
        self.cuts = [cut for cut in self.cuts if id(cut) not in gone]


def distance_cut(candidate: Sequence[int], variables: Sequence[int], least: int) -> Cut:
    """The search cut: on these variables, x is at least this far from the candidate."""
    terms = [(j, 2 * candidate[j] - 1) for j in variables]
    return Cut._from_terms(len(candidate), terms, sum(candidate[j] for j in variables) - least)
