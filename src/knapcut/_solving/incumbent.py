"""A 0-1 model's constraints as whole rows, and its best known solution."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import InputError
from knapcut._model import Model, require_model
from knapcut._numbers import clear_denominators, dot, round_inward
from knapcut._sides import model_sides

Lazy: TypeAlias = Callable[[tuple[int, ...]], Cut | Iterable[Cut] | None]


def as_binary(model: Model) -> Model:
    """The model with its bounds rounded. An error names a variable that is not 0-1."""
    require_model(model)
    bounds = []
    for name, *ends, whole in zip(
        model.variable_names, model.lower, model.upper, model.integer, strict=True
    ):
        lower, upper = round_inward(*ends)
        if not whole and not ends[0] == ends[1] == lower:
            raise InputError(f"model: it must be 0-1, but the variable {name} is continuous")
        if lower < 0 or upper > 1:
            raise InputError(
                f"model: it must be 0-1, but the variable {name} ranges from {lower} to {upper}"
            )
        bounds.append((mpq(lower), mpq(upper)))
    lower, upper = zip(*bounds, strict=True) if bounds else ((), ())
    return model._replace(lower=lower, upper=upper, integer=(True,) * len(bounds))


class Incumbent:
    """Objective values are whole here, and minimized: `costs · x` with coprime costs."""

    def __init__(self, model: Model, lazy: Lazy | None = None) -> None:
        self.model, self.lazy, self.size = model, lazy, len(model.objective)
        self.rows = [
            Cut._from_terms(self.size, zip(side.indices, side.values, strict=True), side.rhs)
            for side in model_sides(model)
        ]
        """Every constraint that is known so far. The list only grows."""
        self.model_rows = len(self.rows)
        costs, scale = clear_denominators(model.objective)
        divisor, sign = math.gcd(*costs) or 1, 1 if model.sense == "min" else -1
        self.costs = [sign * cost // divisor for cost in costs]
        self.unit = mpq(sign * divisor, scale)
        self.least_cost: int = sum(cost for cost in self.costs if cost < 0)
        """No 0-1 point costs less."""
        self.x: tuple[int, ...] | None = None
        self.target: int = sum(cost for cost in self.costs if cost > 0)
        """Only solutions of at most this cost are still of interest."""

    def objective(self, cost: mpq | int) -> mpq:
        return cost * self.unit + self.model.offset

    def cost(self, objective: mpq) -> mpq:
        return (objective - self.model.offset) / self.unit

    def offer(self, x: Sequence[int]) -> bool:
        """Takes a point within the bounds if it is better and feasible, lazy constraints too."""
        cost = int(dot(self.costs, x))
        if cost > self.target or any(_violates(x, row) for row in reversed(self.rows)):
            return False
        if self.lazy and (cuts := self._ask(self.lazy, tuple(x))):
            self.rows += cuts
            if any(_violates(x, cut) for cut in cuts):
                return False
        self.x, self.target = tuple(x), cost - 1
        return True

    def _ask(self, lazy: Lazy, x: tuple[int, ...]) -> list[Cut]:
        answer = lazy(x)
        cuts = [] if answer is None else list(answer) if isinstance(answer, Iterable) else [answer]
        for cut in cuts:
            if not isinstance(cut, Cut) or cut.size != self.size:
                raise InputError(f"lazy: expected Cuts with {self.size} coefficients, got {cut!r}")
            if self.x and _violates(self.x, cut):
                raise InputError(f"lazy: {cut!r} removes a point that it has accepted before")
        return cuts


def _violates(x: Sequence[int], row: Cut) -> bool:
    return bool(dot(row.values, map(x.__getitem__, row.indices)) > row.rhs)
