"""A 0-1 model's constraints as whole rows, and its best known solution."""

import math
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._core.numbers import Rationals, clear_denominators
from knapcut._core.showing import brief
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.products import dot
from knapcut._model import Model, require_model
from knapcut._search.lazy import Lazy, ask, violates
from knapcut._sets.listing import sides_of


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
        if cost > self.target or violates(point, reversed(self.rows)):
            return False
        if self.lazy:
            self.rows += (
                cuts := ask(self.lazy, point, None if self.x is None else Rationals(self.x))
            )
            if violates(point, cuts):
                return False
        self.adopt(x)
        return True

    def adopt(self, x: Sequence[int]) -> None:
        """Takes a solution unchecked."""
        self.x, self.target = tuple(x), int(dot(self._costs, Rationals(x))) - 1
