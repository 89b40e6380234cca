"""The best solution and the best bound of a search, in exact arithmetic."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._closure.granularity import objective_step
from knapcut._core.cut import Cut
from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Bound, Floats, Rationals, to_fraction, to_public_bound
from knapcut._core.statistics import Ledger
from knapcut._kernels.core.products import dot
from knapcut._model import Model
from knapcut._search.lazy import Lazy, ask, violates
from knapcut._search.result import SearchProgress

REPORT_SECONDS = 0.1
MOST_TURNED_DOWN = 4
LARGEST_GAP = 10**9


class Gap(NamedTuple):
    """How far the bound may stay from the objective. It is false if an optimum is wanted."""

    share: mpq | int = 0
    distance: mpq | int = 0

    def __bool__(self) -> bool:
        return bool(self.share or self.distance)

    def at(self, objective: mpq) -> mpq:
        return max(min(self.share, LARGEST_GAP) * abs(objective), self.distance)


NO_GAP = Gap()


class Standing:
    """A *cost* is the objective without its offset, negated if it is maximized."""

    def __init__(
        self,
        model: Model,
        gap: Gap = NO_GAP,
        lazy: Lazy | None = None,
        progress: Callable[[SearchProgress], object] | None = None,
        node_limit: float = math.inf,
    ) -> None:
        self.model, self.gap, self.lazy, self._progress = model, gap, lazy, progress
        self.costs = model._arrays.costs * model._sign
        self.step = objective_step(model._arrays) if self.costs.signs().any() else mpq(1)
        """All costs are multiples of it."""
        self.x: Rationals | None = None
        self.cost: Bound = math.inf
        self.goal: Bound = math.inf
        """The search ends once no solution can cost less."""
        self.bound: Bound = -math.inf
        self.nodes, self.node_limit = 0, node_limit
        self.lazy_rows: list[Cut] = []
        self.turned_down: deque[Floats] = deque(maxlen=MOST_TURNED_DOWN)
        """The latest proposals that would have been better, had they been solutions."""
        self.ledger, self.root_cuts = Ledger(), list[Cut]()
        self.start = self._last_report = time.perf_counter()

    @property
    def cutoff(self) -> Bound:
        """No solution of interest costs more."""
        if self.step is None or isinstance(self.goal, float):
            return self.goal
        return self._rounded_up(self.goal) - self.step

    def _rounded_up(self, cost: Bound) -> Bound:
        """To a cost that a solution can have."""
        if self.step is None or isinstance(cost, float):
            return cost
        return int(math.ceil(cost / self.step)) * self.step

    @property
    def is_settled(self) -> bool:
        return self.closes(self.bound)

    def closes(self, bound: Bound) -> bool:
        return bool(bound >= self.goal or bound > self.cutoff)

    def raise_bound(self, bound: Bound) -> None:
        """By one that holds for the solutions of interest."""
        self.bound = max(self.bound, min(self._rounded_up(bound), self.goal))
        self.report()

    def offer(self, x: Rationals) -> bool:
        """Takes a point if it is a better solution, by the lazy constraints too."""
        cost = mpq(dot(self.costs, x))
        if cost >= self.cost or not self.model._arrays.is_solution(x):
            return False
        if violates(x, reversed(self.lazy_rows)):
            return False
        if self.lazy:
            self.lazy_rows += (cuts := ask(self.lazy, x, self.x))
            if violates(x, cuts):
                return False
        self.x, self.cost = x, cost
        self.goal = min(self.goal, self._rounded_up(cost - self.gap.at(self.objective(cost))))
        self.report(at_once=True)
        return True

    def objective(self, cost: Bound) -> Bound:
        if isinstance(cost, float):
            return self.model._sign * cost
        return self.model._sign * cost + self.model.offset

    def cost_of(self, objective: Bound) -> Bound:
        if isinstance(objective, float):
            return self.model._sign * objective
        return self.model._sign * (objective - self.model.offset)

    @property
    def nodes_left(self) -> float:
        return self.node_limit - self.nodes

    def report(self, *, at_once: bool = False) -> None:
        """Tells the progress. Raises LimitReached at the node limit, unless it is `at_once`."""
        now = time.perf_counter()
        if self._progress and (at_once or now - self._last_report > REPORT_SECONDS):
            best = None if self.x is None else to_fraction(self.objective(self.cost))
            bound = to_public_bound(self.objective(min(self.bound, self.cost)))
            self._progress(SearchProgress(self.nodes, now - self.start, best, bound))
            self._last_report = now
        if self.nodes_left <= 0 and not (at_once or self.is_settled):
            raise LimitReached(Limit.NODES)
