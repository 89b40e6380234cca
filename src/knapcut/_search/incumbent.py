"""A 0-1 model's constraints as whole rows, and its best known solution."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._core.numbers import Rationals, clear_denominators
from knapcut._core.showing import brief
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.products import dot
from knapcut._kernels.sets.knapsack_row import is_violated
from knapcut._model import Model, require_model
from knapcut._sets.listing import sides_of

Lazy: TypeAlias = Callable[[tuple[int, ...]], Cut | Iterable[Cut] | None]


def as_binary(model: Model) -> Model:
    """The model with its bounds rounded. An error names a variable that is not 0-1."""
    require_model(model)
    arrays, every = model._arrays, np.ones(model._arrays.width, dtype=bool)
    lower, upper = arrays.lower.rounded(every, 1), arrays.upper.rounded(every, -1)
    is_fixed = (arrays.lower.signs(arrays.upper) == 0) & arrays.lower.whole()
    is_continuous = ~(arrays.integer | is_fixed)
    is_wide = (lower.signs() < 0) | (upper.signs(Rationals.full(arrays.width, 1)) > 0)
    for j in np.flatnonzero(is_continuous | is_wide)[:1].tolist():
        fault = (
            "is continuous"
            if is_continuous[j]
            else f"ranges from {brief(lower[j])} to {brief(upper[j])}"
        )
        raise InputError(
            f"model: it must be 0-1, but the variable {model.variable_names[j]} {fault}"
        )
    return model._replace(lower=lower, upper=upper, integer=every)


class Incumbent:
    """Objective values are whole here, and minimized: `costs · x` with coprime costs."""

    def __init__(self, model: Model, lazy: Lazy | None = None) -> None:
        self.model, self.lazy, self.size = model, lazy, model._arrays.width
        self.rows: list[Cut] = []
        """Every constraint that is known so far. The list only grows."""
        self.model_rows = 0
        costs, scale = clear_denominators(model._arrays.costs)
        divisor, sign = math.gcd(*costs) or 1, model._sign
        self.costs = costs if sign * divisor == 1 else [sign * cost // divisor for cost in costs]
        self._costs = Rationals(self.costs)
        self.unit = mpq(sign * divisor, scale)
        self.least_cost: int = (sum(self.costs) - sum(map(abs, self.costs))) // 2
        """No 0-1 point costs less."""
        self.x: tuple[int, ...] | None = None
        self.target: int = sum(self.costs) - self.least_cost
        """Only solutions of at most this cost are still of interest."""

    def take_model_rows(self, budget: Budget) -> None:
        """Comes before any offer. It is a step of its own, since a limit may cut it short."""
        for indices, values, rhs, _ in sides_of(self.model._arrays.rows):
            budget.require(3000 + 300 * len(values))
            self.rows.append(Cut._from_terms(self.size, zip(indices, values, strict=True), rhs))
        self.model_rows = len(self.rows)

    def objective(self, cost: mpq | int) -> mpq:
        return cost * self.unit + self.model.offset

    def cost(self, objective: mpq) -> mpq:
        return (objective - self.model.offset) / self.unit

    def offer(self, x: Sequence[int]) -> bool:
        """Takes a point within the bounds if it is better and feasible, lazy constraints too."""
        point = Rationals(x)
        cost = int(dot(self._costs, point))
        if cost > self.target or any(_violates(point, row) for row in reversed(self.rows)):
            return False
        if self.lazy and (cuts := self._ask(self.lazy, tuple(x))):
            self.rows += cuts
            if any(_violates(point, cut) for cut in cuts):
                return False
        self.x, self.target = tuple(x), cost - 1
        return True

    def _ask(self, lazy: Lazy, x: tuple[int, ...]) -> list[Cut]:
        answer = lazy(x)
        cuts = [] if answer is None else list(answer) if isinstance(answer, Iterable) else [answer]
        for cut in cuts:
            if not isinstance(cut, Cut) or cut.size != self.size:
                raise InputError(
                    f"lazy: expected Cuts with {self.size} coefficients, got {brief(cut)}"
                )
            if self.x and _violates(Rationals(self.x), cut):
                raise InputError(f"lazy: {cut!r} removes a point that it has accepted before")
        return cuts


def _violates(x: Rationals, row: Cut) -> bool:
    return is_violated(row._row, x)
