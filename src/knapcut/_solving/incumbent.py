"""A 0-1 model's constraints as whole rows, and its best known solution."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import InputError
from knapcut._kernels.budget import Budget
from knapcut._lp.program import charge, is_finite
from knapcut._model import Model, require_model
from knapcut._numbers import Bound, clear_denominators, dot, round_inward
from knapcut._results import brief

Lazy: TypeAlias = Callable[[tuple[int, ...]], Cut | Iterable[Cut] | None]


def as_binary(model: Model) -> Model:
    """The model with its bounds rounded. An error names a variable that is not 0-1."""
    require_model(model)
    if all(model.integer) and _are_bits(model.lower) and _are_bits(model.upper):
        return model
    bounds, rounded = [], dict[tuple[int, int, bool], tuple[mpq, mpq]]()
    for name, lower, upper, whole in zip(
        model.variable_names, model.lower, model.upper, model.integer, strict=True
    ):
        if (key := (id(lower), id(upper), whole)) not in rounded:  # equal bounds are often shared
            rounded[key] = _binary_bounds(name, lower, upper, whole)
        bounds.append(rounded[key])
    lowers, uppers = (tuple([pair[end] for pair in bounds]) for end in (0, 1))
    return model._replace(lower=lowers, upper=uppers, integer=(True,) * len(bounds))


def _are_bits(bounds: Sequence[Bound]) -> bool:
    return bounds.count(mpq(0)) + bounds.count(mpq(1)) == len(bounds)


def _binary_bounds(name: str, least: Bound, most: Bound, is_integer: bool) -> tuple[mpq, mpq]:
    lower, upper = round_inward(least, most)
    if not is_integer and not least == most == lower:
        raise InputError(f"model: it must be 0-1, but the variable {name} is continuous")
    if lower < 0 or upper > 1:
        raise InputError(
            f"model: it must be 0-1, but the variable {name} "
            f"ranges from {brief(lower)} to {brief(upper)}"
        )
    return mpq(lower), mpq(upper)


class Incumbent:
    """Objective values are whole here, and minimized: `costs · x` with coprime costs."""

    def __init__(self, model: Model, lazy: Lazy | None = None) -> None:
        self.model, self.lazy, self.size = model, lazy, len(model.objective)
        self.rows: list[Cut] = []
        """Every constraint that is known so far. The list only grows."""
        self.model_rows = 0
        costs, scale = clear_denominators(model.objective)
        divisor, sign = math.gcd(*costs) or 1, 1 if model.sense == "min" else -1
        self.costs = costs if sign * divisor == 1 else [sign * cost // divisor for cost in costs]
        self.unit = mpq(sign * divisor, scale)
        self.least_cost: int = (sum(self.costs) - sum(map(abs, self.costs))) // 2
        """No 0-1 point costs less."""
        self.x: tuple[int, ...] | None = None
        self.target: int = sum(self.costs) - self.least_cost
        """Only solutions of at most this cost are still of interest."""

    def take_model_rows(self, budget: Budget) -> None:
        """Comes before any offer. It is a step of its own, since a limit may cut it short."""
        for row in self.model.rows:
            for sign, side in ((1, row.upper), (-1, row.lower)):
                if is_finite(side):
                    charge(budget, 2000 + 200 * len(row.values))
                    values = list(row.values) if sign > 0 else [-value for value in row.values]
                    cut = Cut._from_sparse(self.size, list(row.indices), values, sign * side)
                    self.rows.append(cut)
        self.model_rows = len(self.rows)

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
                raise InputError(
                    f"lazy: expected Cuts with {self.size} coefficients, got {brief(cut)}"
                )
            if self.x and _violates(self.x, cut):
                raise InputError(f"lazy: {cut!r} removes a point that it has accepted before")
        return cuts


def _violates(x: Sequence[int], row: Cut) -> bool:
    return bool(dot(row.values, map(x.__getitem__, row.indices)) > row.rhs)
