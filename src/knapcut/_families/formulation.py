"""The model's own rows as knapsacks. An equality or a ranged row gives two."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from knapcut._cut import Cut
from knapcut._families.rows import RowPoint, SourceRow
from knapcut._kernels.budget import Deadline
from knapcut._knapsack import Knapsack
from knapcut._lp import Relaxation
from knapcut._model import Model, Row
from knapcut._numbers import Exact, Floats, clear_denominators, to_floats
from knapcut._origins import Derivation, RowOrigin, Terms
from knapcut._rounding.row import Rounding, RoundingRow

FRACTIONAL = 1e-9
COARSE_ROW = 10**6
"""In a row of larger whole weights, the LP solver's tolerance can hide an infeasible point."""


class FormulationRow:
    pivot, is_mirror = -1, False

    def __init__(self, model: Model, index: int, sign: int) -> None:
        self.model, self.index, self.sign = model, index, sign
        self.multipliers: Terms = ((index, sign),)
        self.columns = np.array(model.rows[index].indices, dtype=np.intp)

    @cached_property
    def knapsack(self) -> Knapsack:
        model, row, sign = self.model, self.model.rows[self.index], self.sign
        return Knapsack._from_exact(
            row.values if sign > 0 else [-value for value in row.values],
            row.upper if sign > 0 else -row.lower,
            [model.lower[j] for j in row.indices],
            [model.upper[j] for j in row.indices],
            [model.integer[j] for j in row.indices],
        )

    @property
    def working_knapsack(self) -> Knapsack:
        return self.knapsack

    @cached_property
    def _rounding_row(self) -> RoundingRow:
        return RoundingRow.of(self.knapsack)

    def labels(self) -> None:
        return None

    def for_rounding(self, whole_slacks: bool) -> RoundingRow:
        return self._rounding_row

    def to_model(self, cut: Cut, family: str, *, exact: bool = False) -> Cut:
        return self._placed(cut, family, RowOrigin(self.multipliers))

    def rounded(self, row: RoundingRow, rounding: Rounding, family: str) -> Cut | None:
        indices = self.model.rows[self.index].indices
        places = list(zip(indices, rounding.signs, rounding.anchors, strict=True))
        derivation = Derivation.of(rounding.function, places, [self.index] * (self.sign < 0))
        origin = RowOrigin(((self.index, self.sign * rounding.multiplier),), (), derivation)
        cut = row.cut(rounding)
        return cut and self._placed(cut, family, origin)

    def _placed(self, cut: Cut, family: str, origin: RowOrigin) -> Cut:
        indices = map(self.model.rows[self.index].indices.__getitem__, cut.indices)
        placed = Cut._from_whole(len(self.model.objective), indices, cut.values, cut.rhs)
        return placed._labelled(family, origin)

    def costs(self, reduced_costs: Floats) -> Floats:
        return np.abs(reduced_costs[self.columns])


def is_own_hull(model: Model, row: Row) -> bool:
    """Whether the row has equal weights on integer variables, and all else is whole in them."""
    values = [value for j, value in zip(row.indices, row.values, strict=True) if model.integer[j]]
    sizes = set(map(abs, {id(value): value for value in values}.values()))
    if len(sizes) != 1:
        return not sizes
    unit = sizes.pop()
    ends = [row.lower, row.upper]
    if len(values) < len(row.values):
        ends += [
            value * end
            for j, value in zip(row.indices, row.values, strict=True)
            if not model.integer[j]
            for end in (model.lower[j], model.upper[j])
            if type(end) is not float
        ]
    return all(type(end) is float or (end / unit).denominator == 1 for end in ends)


class FormulationRows:
    """Screens all rows at once: most hold no fractional variable, or have slack to spare."""

    def __init__(self, model: Model) -> None:
        rows = [i for i, row in enumerate(model.rows) if not is_own_hull(model, row)]
        self.sides = [(FormulationRow(model, i, 1), FormulationRow(model, i, -1)) for i in rows]
        chosen = [model.rows[i] for i in rows]
        self.columns = np.array([j for row in chosen for j in row.indices], dtype=np.intp)
        self.values = to_floats([value for row in chosen for value in row.values])
        self.starts = np.cumsum([0, *(len(row.indices) for row in chosen)])[:-1]
        self.lower = to_floats([row.lower for row in chosen])
        self.upper = to_floats([row.upper for row in chosen])
        self.has_side = np.array(
            [(type(row.upper) is not float, type(row.lower) is not float) for row in chosen]
        )
        self.integer = np.array(model.integer, dtype=bool)
        self.is_fine = np.array([_is_fine(row) for row in chosen], dtype=bool)

    def candidates(
        self, relaxation: Relaxation, point: Floats, deadline: Deadline
    ) -> list[RowPoint]:
        return self.near(point)

    def widen(self, deadline: Deadline) -> bool:
        return False

    def at_exact_point(self, point: list[Exact]) -> Iterator[tuple[SourceRow, list[Exact]]]:
        for place, side in np.argwhere(self.has_side).tolist():
            row = self.sides[place][side]
            yield row, [point[j] for j in row.model.rows[row.index].indices]

    def tighten(self, model: Model, variables: list[int]) -> None:
        """From now on, the rows of these integer variables take their bounds from this model."""
        entries = np.isin(self.columns, variables).nonzero()[0]
        for place in np.unique(np.searchsorted(self.starts, entries, side="right") - 1).tolist():
            index = self.sides[place][0].index
            self.sides[place] = FormulationRow(model, index, 1), FormulationRow(model, index, -1)

    def near(self, point: Floats) -> list[RowPoint]:
        """The rows whose hulls the point may lie outside."""
        if not self.sides:
            return []
        fractional = self.integer & (np.abs(point - np.rint(point)) > FRACTIONAL)
        with np.errstate(all="ignore"):
            terms = self.values * point[self.columns]
            activity = np.add.reduceat(terms, self.starts)
            heaviest = np.maximum.reduceat(
                np.abs(self.values) * fractional[self.columns], self.starts
            )
            needed = heaviest + FRACTIONAL * np.add.reduceat(np.abs(terms), self.starts)
            slack = np.column_stack([self.upper - activity, activity - self.lower])
            safe = (slack > needed[:, None]) | ((heaviest == 0) & ~self.is_fine)[:, None]
        rows = [self.sides[i][side] for i, side in np.argwhere(self.has_side & ~safe).tolist()]
        return [RowPoint(row, point[row.columns]) for row in rows]


def _is_fine(row: Row) -> bool:
    sides = [side for side in (row.lower, row.upper) if type(side) is not float]
    whole, _ = clear_denominators([*set(row.values), *sides])
    return max(map(abs, whole)) > COARSE_ROW
