"""Finishes a formulation closure that creeps, from its dual side.

Where the LP solution wanders over a large face, cuts remove it one corner at a time. The inner LP
looks for a point of the closure instead. Its duals, extended to all columns, give a Lagrangian
bound, and show which columns its core lacks. All this is in doubles, and only proposes: the bound
is attained by one exact cut for each knapsack.
"""

import numpy as np

from knapcut._closure.hulls import Hulls, Prices
from knapcut._closure.inner_lp import InnerLP
from knapcut._core.cut import Cut
from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Floats, Mask
from knapcut._core.stalling import Stalling
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.sets.engine import Engine
from knapcut._lp import Relaxation
from knapcut._sets.engine import AT_BOUND

AGREEMENT = 1e-9
"""Of the inner LP's value with the bound, relatively."""
TIE = 5e-10
"""Profits off the core lean this much towards the reference, so that ties draw no column in."""
MOST_GROWTH = 0.15
"""Of the core in one step. Prices that ask for more are drawn towards the best ones so far."""
MOST_STEPS_BACK = 12
RECENT_ROUNDS = 8
"""The columns that have moved in this many rounds are the first core."""
CREEPING = 10, 0.03
"""A closure creeps if this many rounds have brought no more than this share of its gain."""
PATIENCE = 2_000_000_000
"""The work that the cutting loop does alone. It ends with facets and a proof, so it goes first."""
WORK_PER_ROUND = 10_000_000
"""Counted beside the work: even quick rounds are a sign of creeping."""
SHARES = 8, 0.5
"""For each unit of work in a round that creeps: while the latter half of the decomposition's work
has brought progress, and after that."""
LEAST_GROWTH = 0.03
"""Of the core. If the best points ask for less, the next best ones are asked too."""


class Decomposition:
    """Takes turns with the cutting loop, once that creeps."""

    def __init__(self, relaxation: Relaxation, engine: Engine, deadline: Deadline) -> None:
        self._relaxation, self._engine, self._budget = relaxation, engine, Budget(deadline)
        self._points: list[Floats] = []
        self._inner: InnerLP | None = None
        self._has_ended = not engine.count
        self._bound = self._offered = -np.inf
        self._attained = np.inf
        self._creeping = Stalling(*CREEPING)
        self._rounds = self._loop_work = self._allowance = self._last_progress = (
            self._spent_before
        ) = 0

    @property
    def _spent(self) -> int:
        return self._spent_before + self._budget.spent

    def _is_within_bounds(self) -> bool:
        """The LP may not yet have the rounded bounds of integer variables."""
        variables, x = self._relaxation.model._arrays.variables, self._points[-1]
        misses = np.maximum(variables.lower.floats() - x, x - variables.upper.floats())
        return bool(misses.max() <= 10 * AT_BOUND)

    def _observe(self, loop_work: int) -> None:
        self._points = [*self._points[1 - RECENT_ROUNDS :], self._relaxation.point]
        self._rounds += 1
        loop_work += WORK_PER_ROUND * self._rounds
        if self._creeping.has_stalled(self._relaxation.value) and loop_work > PATIENCE:
            share = SHARES[self._spent > 2 * self._last_progress + PATIENCE]
            self._allowance += int(share * (loop_work - self._loop_work))
        self._loop_work = loop_work

    def confirms(self) -> bool:
        """Whether a point of the closure attains the value of the relaxation."""
        if self._inner is None:
            return False
        outer = self._outer_value()
        return _reaches(outer, self._attained, 10) and _reaches(self._attained, outer, 100)

    def _outer_value(self) -> float:
        return float(self._hulls.costs @ self._relaxation.point)

    def has_turn(self, loop_work: int) -> bool:
        """Call after each solve, with the loop's work so far."""
        self._observe(loop_work)
        return not self._has_ended and self._spent < self._allowance and self._is_within_bounds()

    def advance(self, family: str) -> list[Cut]:
        """Returns cuts for a better bound."""
        self._spent_before, most_work = self._spent, 2 * self._allowance + PATIENCE
        self._budget = Budget(self._budget.deadline, most_work)  # one hard knapsack ends it
        try:
            inner = self._inner or self._begin()
            self._bound = max(self._bound, outer := self._outer_value())
            while self._spent < self._allowance and not self._has_ended:
                if not inner.improve(self._budget):
                    self._widen(inner)
                self._has_ended |= _reaches(self._bound, self._attained)
            if _reaches(max(outer, self._offered), self._bound):
                return []
            self._offered = self._bound
            return self._hulls.cuts(self._best, family, self._budget)
        except LimitReached:
            self._has_ended = True
            self._budget.deadline.check()
            return []

    def _begin(self) -> InnerLP:
        self._hulls = hulls = Hulls(self._relaxation, self._engine)
        points, x = np.array(self._points), self._points[-1]
        is_low, is_high = x <= hulls.lower + AT_BOUND, x >= hulls.upper - AT_BOUND
        core = (np.ptp(points, axis=0) > AT_BOUND) | ~(is_low | is_high)
        if not (core.any() and hulls.are_well_scaled() and np.abs(x).max() < 1e15):
            raise LimitReached(Limit.LP_FAILURE)
        self._best = hulls.prices_of(self._relaxation)
        inner = InnerLP(hulls, np.where(is_low, hulls.lower, np.where(is_high, hulls.upper, x)))
        inner.release(core, [k for each in points for k in self._engine.near(each)], self._budget)
        self._inner = inner
        return inner

    def _widen(self, inner: InnerLP) -> None:
        """The inner LP is optimal on its core."""
        knapsacks = inner.unlinked(self._engine.near(inner.point))
        if inner.is_inside and not knapsacks:
            if not _reaches(inner.value, self._attained):
                self._last_progress = self._spent
            self._attained = min(self._attained, inner.value)
        elif not knapsacks and _reaches(self._bound, inner.value):
            inner.raise_penalty()
            return
        centre, target, wanted = self._best, inner.prices(self._best), np.zeros_like(inner.core)
        for step in range(MOST_STEPS_BACK):
            lacking = self._try(centre.towards(target, 3.0**-step), inner)
            wanted = lacking if lacking.any() else wanted
            if lacking.sum() <= MOST_GROWTH * inner.core.sum() + 10:
                break
        if wanted.any() or knapsacks:
            inner.release(wanted, knapsacks, self._budget)
        elif not inner.is_inside:
            inner.raise_penalty()
        else:
            self._has_ended = True

    def _try(self, prices: Prices, inner: InnerLP) -> Mask:
        """Keeps prices if they are the best. Returns the columns that they draw off a bound."""
        hulls, reference = self._hulls, inner.reference
        prices = hulls.settled(prices, ~inner.core)
        is_heavy = (reference > hulls.lower)[hulls.columns] == (hulls.weights > 0)
        prices.profits[:] *= 1 + TIE * np.where(is_heavy, 1, -1) * ~inner.core[hulls.columns]
        bound, best = hulls.bound(prices, self._budget)
        if bound > self._bound:
            self._bound, self._best, self._last_progress = bound, prices, self._spent
        costs = hulls.reduced_costs(prices)
        moves = ((costs < 0) & (reference < hulls.upper)) | (
            (costs > 0) & (reference > hulls.lower)
        )
        is_outside = ~inner.core[hulls.columns]
        for _ in range(MOST_STEPS_BACK):
            is_drawn = is_outside & (best != reference[hulls.columns]) & (prices.profits != 0)
            moves[hulls.columns[is_drawn]] = True
            if not is_drawn.any() or (moves & ~inner.core).sum() > LEAST_GROWTH * inner.core.sum():
                break
            prices = Prices(prices.rows, np.where(is_drawn, is_heavy * 2, 1) * prices.profits)
            best = hulls.bound(prices, self._budget)[1]
        if not (moves & ~inner.core).any():  # an entry without a profit may have made room
            has_profits = np.bincount(hulls.owners, prices.profits != 0)[hulls.owners] > 0
            moves[hulls.columns[has_profits & is_heavy & (best != reference[hulls.columns])]] = True
        return np.asarray(moves & ~inner.core)


def _reaches(bound: float, value: float, looseness: int = 1) -> bool:
    return bound > -np.inf and bound >= value - looseness * AGREEMENT * max(1, abs(bound))
