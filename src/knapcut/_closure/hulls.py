"""The knapsacks of a formulation side by side, in doubles, and the Lagrangian bound over them."""

from typing import NamedTuple

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Mask, to_vector
from knapcut._core.origins import RowOrigin
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.engine import Engine
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.separator import Search
from knapcut._lp import Relaxation

PROFIT_BITS = 36
"""The LP solver could not tell longer coefficients apart."""
WIDEST_ROW = 1e7
WORK_PER_CALL = 30_000
NOISE = 1e-9
"""Of the largest cost."""


class Prices(NamedTuple):
    """Multipliers for the model's whole rows, and a profit for each entry of each knapsack."""

    rows: Floats
    profits: Floats

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(own + share * (far - own) for own, far in zip(self, other, strict=True)))


def whole_profits(profits: Floats) -> Integers:
    largest = np.abs(profits).max(initial=0)
    return np.asarray(np.rint(profits / (largest or 1) * 2**PROFIT_BITS), np.intp)


def best_vector(row: KnapsackRow, profits: Floats, budget: Budget) -> tuple[Floats, bool] | None:
    """A best point, or an improving ray, and whether it is a point. None for an empty set."""
    budget.require(WORK_PER_CALL)
    exact = to_vector(whole_profits(profits), "profits")
    status, x, ray, *_ = workspace.maximize(row, exact, None, Search.EVERY_SEARCH, budget)
    if status == "limit":
        raise budget.limit()
    return None if x is None else ((ray or x).floats(), ray is None)


class Hulls:
    """Costs are minimized. The entries of knapsack k are `spans[k]`."""

    def __init__(self, relaxation: Relaxation, engine: Engine) -> None:
        self.model, self._engine = relaxation.model._arrays, engine
        self.rows, places = zip(*map(engine.knapsack, range(engine.count)), strict=True)
        ends = np.cumsum([len(each) for each in places]).tolist()
        self.spans = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.columns: Integers = np.concatenate(places)
        self.owners: Integers = np.repeat(np.arange(engine.count), list(map(len, places)))
        self.weights: Floats = np.concatenate([row.weights.floats() for row in self.rows])
        matrix, variables = self.model.rows, self.model.variables
        self.entry_rows, self.entry_columns = matrix.row_numbers, matrix.columns
        self.entry_values, self.costs = matrix.values.floats(), relaxation.program().costs.floats()
        self.row_lower, self.row_upper = matrix.lower.floats(), matrix.upper.floats()
        self.lower, self.upper = variables.lower.floats(), variables.upper.floats()
        self.noise = NOISE * float(np.abs(self.costs).max(initial=0) or 1)

    def are_well_scaled(self) -> bool:
        """Whether a tolerance on a row's largest entry still sees its smallest."""
        sizes, starts = np.abs(self.entry_values), np.unique(self.entry_rows, return_index=True)[1]
        if not np.abs(np.r_[sizes, self.costs]).max() < 1e100:
            return False
        smallest = np.minimum.reduceat(sizes, starts)
        return bool((np.maximum.reduceat(sizes, starts) <= WIDEST_ROW * smallest).all())

    def prices_of(self, relaxation: Relaxation) -> Prices:
        """Those that the LP's duals stand for: a knapsack's profits are the sum of its cuts."""
        multipliers, profits = relaxation.multipliers(), np.zeros(len(self.columns))
        numbers: dict[object, int] = {self._engine.source(k): k for k in range(self._engine.count)}
        for cut, multiplier in zip(relaxation.cuts, multipliers[self.model.height :], strict=True):
            if multiplier and isinstance(cut._origin, RowOrigin) and cut._origin.multipliers:
                [(row, factor)] = cut._origin.multipliers
                if (k := numbers.get((row, 1 if factor > 0 else -1))) is not None:
                    places = np.searchsorted(self.columns[self.spans[k]], cut._row.columns)
                    profits[self.spans[k]][places] -= multiplier * cut._row.values.floats()
        return Prices(multipliers[: self.model.height], profits)

    def _by_column(self, entries: Floats) -> Floats:
        return np.bincount(self.columns, entries, self.model.width).astype(np.float64)

    def reduced_costs(self, prices: Prices) -> Floats:
        terms = self.entry_values * prices.rows[self.entry_rows]
        of_rows = np.bincount(self.entry_columns, terms, self.model.width)
        costs = self.costs - of_rows + self._by_column(prices.profits)
        return np.where(np.abs(costs) > self.noise, costs, 0)

    def settled(self, prices: Prices, chosen: Mask) -> Prices:
        """Moves the reduced costs of the chosen columns into their knapsacks, which can only raise
        the bound. Those with the dearest capacity take most.
        """
        sizes, signs = np.abs(self.weights), np.sign(self.weights)
        has_side = np.isfinite(np.where(prices.rows > 0, self.row_lower, self.row_upper))
        prices = Prices(prices.rows * has_side, prices.profits)
        costs = self.reduced_costs(prices)[self.columns]
        rates = np.bincount(self.owners, np.abs(prices.profits)) + self.noise
        rates = rates / np.bincount(self.owners, sizes)
        shares = np.where(signs * costs < 0, rates[self.owners] * sizes, np.abs(prices.profits))
        shares = shares * chosen[self.columns]
        shares /= np.maximum(self._by_column(shares), 1e-300)[self.columns]
        profits = prices.profits - costs * shares
        return Prices(prices.rows, np.where(signs * profits > self.noise, profits, 0))

    def bound(self, prices: Prices, budget: Budget) -> tuple[float, Floats]:
        """The Lagrangian bound, and for each entry its value in its knapsack's best point."""
        best, costs = np.zeros(len(self.columns)), self.reduced_costs(prices)
        bound = _least(prices.rows, self.row_lower, self.row_upper)
        bound += _least(costs, self.lower, self.upper)
        for k in np.unique(self.owners[prices.profits != 0]).tolist():
            span = self.spans[k]
            found = best_vector(self.rows[k], prices.profits[span], budget)
            if found is None or not found[1]:
                bound = -np.inf
            best[span] = found[0] if found else 0
        return bound - float(prices.profits @ best), best

    def cuts(self, prices: Prices, family: str, budget: Budget) -> list[Cut]:
        """One for each knapsack with profits. With them, the LP attains the Lagrangian bound."""
        cuts = []
        for k in np.unique(self.owners[prices.profits != 0]).tolist():
            profits = to_vector(whole_profits(prices.profits[self.spans[k]]), "profits")
            status, x, _, most, *_ = workspace.maximize(
                self.rows[k], profits, None, Search.EVERY_SEARCH, budget
            )
            if status == "optimal" and x is not None:
                terms = zip(self.columns[self.spans[k]].tolist(), profits, strict=True)
                cut = Cut._from_terms(self.model.width, terms, most)
                cuts.append(cut._labelled(family, RowOrigin((self._engine.source(k),))))
        return cuts


def _least(factors: Floats, lower: Floats, upper: Floats) -> float:
    return float(factors @ np.where(factors > 0, lower, np.where(factors < 0, upper, 0)))
