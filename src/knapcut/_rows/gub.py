"""The model's knapsacks together with their disjoint at-most-one rows: generalized upper bounds."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Rationals
from knapcut._core.origins import GubOrigin
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.sets.engine import Engine
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Relaxation
from knapcut._model.arrays import Arrays
from knapcut._rows.at_most_one import GubKnapsacks, with_groups
from knapcut._rows.formulation import FormulationRow
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._sets.engine import AT_BOUND, Effort
from knapcut._sets.knapsack import Knapsack


class GubRow(FormulationRow):
    def __init__(self, model: Arrays, origin: GubOrigin) -> None:
        super().__init__(model, (model.lower, model.upper), origin.row, origin.sign)
        self.groups, self._origin = origin.groups, origin

    @cached_property
    def knapsack(self) -> Knapsack:
        return with_groups(Knapsack._of(self._parts), self.columns, self.groups)

    def to_model(self, cut: Cut, family: str, *, exact: bool = False) -> Cut:
        return self._placed(cut, family, self._origin)


class GubRows:
    """Only the knapsacks that have groups, so it goes with `FormulationRows`."""

    is_dense = False

    def __init__(self, model: Arrays) -> None:
        self._model, self._rows = model, list[GubRow]()

    @cached_property
    def _knapsacks(self) -> GubKnapsacks:
        rows, variables = self._model.rows, self._model.variables
        return GubKnapsacks(Engine.of(rows, variables), rows, variables)

    def _all(self, deadline: Deadline) -> list[GubRow]:
        self._knapsacks.prepare(deadline)
        for origin in deadline.watch(self._knapsacks.origins[len(self._rows) :]):
            self._rows.append(GubRow(self._model, origin))
        return self._rows

    def candidates(self, relaxation: Relaxation, deadline: Deadline) -> list[RowPoint]:
        point = relaxation.point
        is_fractional = self._model.integer & (np.abs(point - np.rint(point)) > AT_BOUND)
        rows = deadline.watch(self._all(deadline))
        return [
            RowPoint(row, point[row.columns]) for row in rows if is_fractional[row.columns].any()
        ]

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        found = self._knapsacks.separate(relaxation.point, relaxation.reduced_costs, effort)
        origins = self._knapsacks.origins
        cuts = [Cut._from_row(cut, family, origins[k]) for k, cut in found.cuts]
        return Findings.of(cuts, found, lambda k: GubRow(self._model, origins[k]))

    def widen(self, deadline: Deadline) -> bool:
        return False

    def at_exact_point(
        self, point: Rationals, budget: Budget
    ) -> Iterator[tuple[SourceRow, KnapsackRow, Rationals]]:
        """Also those on which the point is whole, since a certificate lists every one."""
        for number, source in enumerate(self._all(budget.deadline)):
            row, places = self._knapsacks.engine.knapsack(number)
            yield source, row, point[places]
