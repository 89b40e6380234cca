"""The closure from within: an LP over points of the knapsacks (Dantzig and Wolfe).

Only a *core* of the columns may leave a reference solution, and the LP's variables are their
changes. A knapsack is down-closed, so a solution is in its hull if no variable weighs more than in
some convex combination of its points. Each core entry has a *link* row that says so.
"""

from dataclasses import dataclass, field

import numpy as np

from knapcut._closure.hulls import Hulls, Prices, best_vector
from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Floats, Integers, Mask, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Variables
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp.float_lp import FloatLP
from knapcut._lp.float_program import Matrix

FIRST_PENALTY, LAST_PENALTY = 100.0, 1e7
"""Per unit of the largest cost, for missing link rows. The first keeps the duals moderate. If
the last does not suffice, the closure is probably empty."""
LEAST_GAIN = 1e-8
"""Of a new point: ten times the LP solver's tolerance."""
LARGEST_COORDINATE = 1e9
"""Of a point. Beyond that, the LP solver's tolerance on its weight would be too coarse."""
SMOOTHING = (0.8, 0.5, 0.0)
"""Shares of the earlier duals at which points are sought. Duals swing; their means do better."""

Column = tuple[Integers, Floats]


@dataclass
class _Block:
    """One knapsack in the LP."""

    convexity_row: int
    entries: Integers = field(default_factory=lambda: np.zeros(0, np.intp))
    face: KnapsackRow = field(init=False)


class InnerLP:
    def __init__(self, hulls: Hulls, reference: Floats) -> None:
        """The reference meets the rows. Off the core that is yet to come, it is at its bounds."""
        self._hulls, self.reference = hulls, reference
        self.core: Mask = np.zeros(len(reference), dtype=bool)
        self._blocks: dict[int, _Block] = {}
        self._link_row = np.full(len(hulls.columns), -1)
        self._place = np.full(len(reference), -1)
        self._costs, self._penalized = np.zeros(0), list[int]()
        self._penalty, self._cost_unit = FIRST_PENALTY, float(np.abs(hulls.costs).max() or 1)
        self._smoothed: Floats = np.zeros(0)
        self._height = height = hulls.model.height
        self._row_units = np.full(height, 1e-300)
        np.maximum.at(self._row_units, hulls.entry_rows, np.abs(hulls.entry_values))
        terms = hulls.entry_values * reference[hulls.entry_columns]
        activities = np.bincount(hulls.entry_rows, terms, height)
        with np.errstate(over="ignore"):
            lower = np.minimum(hulls.row_lower - activities, 0) / self._row_units
            upper = np.maximum(hulls.row_upper - activities, 0) / self._row_units
        self._lp = FloatLP(np.zeros(0), np.zeros(0), Matrix.empty(lower, upper), is_cold=False)

    def _add_rows(self, count: int, lower: float, upper: float) -> Integers:
        self._lp.add_rows(Matrix.empty(np.full(count, lower, float), np.full(count, upper, float)))
        self._height += count
        return np.arange(self._height - count, self._height)

    def _add_columns(
        self, columns: list[Column], costs: Floats, lower: Floats, upper: Floats
    ) -> None:
        if not columns:
            return
        rows, values = (np.concatenate(parts) for parts in zip(*columns, strict=True))
        starts = np.cumsum([0, *(len(rows) for rows, _ in columns)])
        self._lp.add_columns(Matrix(starts, rows, values, lower, upper))
        self._costs = np.concatenate([self._costs, costs])
        self._lp.set_costs(self._costs)

    def _add_weights(self, columns: list[Column], cost: float) -> None:
        zeros = np.zeros(len(columns))
        self._add_columns(columns, zeros + cost, zeros, zeros + np.inf)

    def release(self, chosen: Mask, knapsacks: list[int], budget: Budget) -> None:
        """Adds columns to the core, and links these knapsacks too."""
        hulls, new = self._hulls, np.flatnonzero(chosen)
        self.core = self.core | chosen
        moves = self.core[hulls.columns]
        is_linked = np.isin(hulls.owners, [*self._blocks, *knapsacks])
        linked = np.flatnonzero(moves & is_linked & (self._link_row < 0))
        self._link_row[linked] = self._add_rows(len(linked), -np.inf, 0)
        self._place[new] = len(self._costs) + np.arange(len(new))
        columns = [self._column_of(j) for j in new.tolist()]
        ranges = (bounds[new] - self.reference[new] for bounds in (hulls.lower, hulls.upper))
        self._add_columns(columns, hulls.costs[new] / self._cost_unit, *ranges)
        old = linked[~chosen[hulls.columns[linked]]]
        places, signs = self._place[hulls.columns[old]], np.sign(hulls.weights[old])
        self._lp.add_entries(self._link_row[old], places, signs)
        for k in np.unique(hulls.owners[linked]).tolist():
            self._widen(k, linked[hulls.owners[linked] == k], budget)
        self._smoothed = np.zeros(0)

    def _column_of(self, j: int) -> Column:
        hulls = self._hulls
        in_rows = np.flatnonzero(hulls.entry_columns == j)
        links = np.flatnonzero(hulls.columns == j)
        rows, links = hulls.entry_rows[in_rows], links[self._link_row[links] >= 0]
        values = hulls.entry_values[in_rows] / self._row_units[rows], np.sign(hulls.weights[links])
        return np.concatenate([rows, self._link_row[links]]), np.concatenate(values)

    def _widen(self, k: int, new: Integers, budget: Budget) -> None:
        """Earlier points stay, since they agree with the reference on the new entries."""
        hulls, span, is_new = self._hulls, self._hulls.spans[k], k not in self._blocks
        if is_new:
            self._blocks[k] = _Block(int(self._add_rows(1, 1, 1)[0]))
        block, row, columns = self._blocks[k], hulls.rows[k], hulls.columns[span]
        moves, variables = self.core[columns], row.variables
        ends = variables.upper.where(
            self.reference[columns] > hulls.lower[columns], variables.lower
        )
        room = row.capacity - dot(row.weights, Rationals.full(len(row), 0).where(moves, ends))
        free = Variables(variables.lower[moves], variables.upper[moves], variables.integer[moves])
        block.face = KnapsackRow(row.weights[moves], room, free)
        block.entries = span.start + np.flatnonzero(moves)
        self._penalized.append(len(self._costs))
        self._add_weights([(self._link_row[new], -np.ones(len(new)))], self._penalty)
        if is_new:
            self._add_weights([self._best_column(block, np.ones(len(new)), budget)], 0)

    def _best_column(self, block: _Block, gains: Floats, budget: Budget) -> Column:
        """For gains by unit of weight's direction, which are not negative."""
        signs = np.sign(self._hulls.weights[block.entries])
        found = best_vector(block.face, signs * gains, budget)
        if found is None or not np.abs(found[0]).max() < LARGEST_COORDINATE:
            raise LimitReached(Limit.LP_FAILURE)
        vector, is_point = found
        change = vector - is_point * self.reference[self._hulls.columns[block.entries]]
        values = np.append(-signs * change, is_point)
        rows = np.append(self._link_row[block.entries], block.convexity_row)
        return rows[values != 0], values[values != 0]

    def improve(self, budget: Budget) -> bool:
        """Solves the LP, and adds points that improve it. Returns whether there were any."""
        if self._lp.solve(budget.deadline) != "optimal":
            budget.deadline.check()
            raise LimitReached(Limit.LP_FAILURE)
        self._solution, columns = self._lp.solution, list[Column]()
        budget.require(self._lp.work)
        duals = self._solution.duals
        earlier = self._smoothed if len(self._smoothed) else duals
        for block in self._blocks.values():
            found: dict[bytes, Column] = {}
            for share in SMOOTHING:
                gains = -(share * earlier + (1 - share) * duals)[self._link_row[block.entries]]
                if gains.max() > 0:
                    rows, values = self._best_column(block, np.maximum(gains, 0), budget)
                    if duals[rows] @ values > LEAST_GAIN:
                        found[rows.tobytes() + values.tobytes()] = rows, values
            columns += found.values()
        self._smoothed = SMOOTHING[0] * earlier + (1 - SMOOTHING[0]) * duals
        self._add_weights(columns, 0)
        return bool(columns)

    def raise_penalty(self) -> None:
        if self._penalty >= LAST_PENALTY:
            raise LimitReached(Limit.LP_FAILURE)
        self._penalty *= 10
        self._costs[self._penalized] = self._penalty
        self._lp.set_costs(self._costs)

    @property
    def is_inside(self) -> bool:
        """Whether the last solution meets the link rows."""
        return bool(self._solution.point[self._penalized].sum() <= LEAST_GAIN)

    def unlinked(self, knapsacks: list[int]) -> list[int]:
        moving = set(self._hulls.owners[self.core[self._hulls.columns]].tolist())
        return sorted(moving.intersection(knapsacks).difference(self._blocks))

    @property
    def point(self) -> Floats:
        return self.reference + np.where(self.core, self._solution.point[self._place], 0)

    @property
    def value(self) -> float:
        """With the penalties."""
        point = self._solution.point
        change = self._cost_unit * (self._costs[: len(point)] @ point)
        return float(self._hulls.costs @ self.reference + change)

    def prices(self, others: Prices) -> Prices:
        """The duals, and the other prices where the core has no say."""
        hulls, duals = self._hulls, self._solution.duals * self._cost_unit
        height, moves = hulls.model.height, self.core[hulls.columns]
        is_touched = np.bincount(hulls.entry_rows, self.core[hulls.entry_columns], height) > 0
        gains = np.maximum(-duals[self._link_row], 0) * (self._link_row >= 0)
        return Prices(
            np.where(is_touched, duals[:height] / self._row_units, others.rows),
            np.where(moves, gains * np.sign(hulls.weights), others.profits),
        )
