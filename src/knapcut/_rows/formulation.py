"""The model's own rows as knapsacks. An equality or a ranged row gives two."""

from collections.abc import Iterator
from functools import cached_property

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Rationals
from knapcut._core.origins import Derivation, GubOrigin, RowOrigin, Step, Terms
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.model.rows import Variables
from knapcut._kernels.sets.engine import Engine
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Relaxation
from knapcut._model import Model
from knapcut._model.arrays import Arrays
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._sets.engine import Effort, Knapsacks
from knapcut._sets.knapsack import Knapsack, Parts
from knapcut._sets.rounding import Rounding, RoundingRow


class FormulationRow:
    pivot, is_mirror = -1, False
    groups: tuple[Step, ...] = ()

    def __init__(
        self, model: Arrays, bounds: tuple[Rationals, Rationals], index: int, sign: int
    ) -> None:
        self._model, self._bounds, self.index, self.sign = model, bounds, index, sign
        self.multipliers: Terms = ((index, sign),)

    @cached_property
    def columns(self) -> Integers:
        return self._model.rows.only(self.index).columns

    @cached_property
    def _parts(self) -> Parts:
        """At the scale at which the row was given."""
        row = self._model.rows.only(self.index)
        factor = mpq(self.sign, self._model.scales[self.index])
        side = (row.upper if self.sign > 0 else row.lower)[0] * factor
        lower, upper = (bounds[self.columns].tolist() for bounds in self._bounds)
        integer = self._model.integer[self.columns].tolist()
        return Parts((row.values * factor).tolist(), side, lower, upper, integer)

    @cached_property
    def knapsack(self) -> Knapsack:
        return self._without_groups

    @cached_property
    def _without_groups(self) -> Knapsack:
        return Knapsack._of(self._parts)

    @cached_property
    def _rounding_row(self) -> RoundingRow:
        return RoundingRow.of(self._without_groups._row)

    def name(self, model: Model) -> str:
        return model._row_names[self.index]

    def labels(self) -> None:
        return None

    def for_rounding(self, whole_slacks: bool) -> RoundingRow:
        return self._rounding_row

    def to_model(self, cut: Cut, family: str, *, exact: bool = False) -> Cut:
        return self._placed(cut, family, RowOrigin(self.multipliers))

    def rounded(self, row: RoundingRow, rounding: Rounding, family: str) -> Cut | None:
        derivation = Derivation.of(
            rounding.function,
            self.columns,
            rounding.at_upper,
            row.anchors(rounding),
            [self.index] * (self.sign < 0),
        )
        origin = RowOrigin(((self.index, self.sign * rounding.multiplier),), (), derivation)
        cut = row.cut(rounding)
        return cut and self._placed(cut, family, origin)

    def _placed(self, cut: Cut, family: str, origin: RowOrigin | GubOrigin) -> Cut:
        return Cut._from_row(cut._row.renumbered(self._model.width, self.columns), family, origin)


class FormulationRows:
    """All sides that are not their own hulls, in one engine."""

    is_dense = False

    def __init__(self, model: Arrays) -> None:
        self._model, self._bounds = model, (model.lower, model.upper)
        self.engine = Engine.of(model.rows, model.variables)
        self._knapsacks = Knapsacks(self.engine)
        self._rows: dict[int, FormulationRow] = {}

    def _follow(self, relaxation: Relaxation) -> None:
        """The knapsacks take the bounds that fixing has tightened."""
        if relaxation.lower is not self._bounds[0] or relaxation.upper is not self._bounds[1]:
            self._bounds, self._rows = (relaxation.lower, relaxation.upper), {}
            self.engine.set_variables(Variables(*self._bounds, self._model.integer))

    def _row(self, number: int) -> FormulationRow:
        if number not in self._rows:
            source = self.engine.source(number)
            self._rows[number] = FormulationRow(self._model, self._bounds, *source)
        return self._rows[number]

    def candidates(self, relaxation: Relaxation, deadline: Deadline) -> list[RowPoint]:
        self._follow(relaxation)
        point = relaxation.point
        rows = map(self._row, deadline.watch(self.engine.near(point)))
        return [RowPoint(row, point[row.columns]) for row in rows]

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        self._follow(relaxation)
        return self.separate_point(relaxation.point, relaxation.reduced_costs, effort, family)

    def separate_point(
        self, point: Floats, costs: Floats | None, effort: Effort, family: str
    ) -> Findings:
        if not self.engine.count:
            return Findings()
        found = self._knapsacks.separate(point, costs, effort)
        source = self.engine.source
        cuts = [
            Cut._from_row(cut, family, RowOrigin((source(number),)))
            for number, cut in effort.deadline.watch(found.cuts)
        ]
        return Findings.of(cuts, found, self._row)

    def widen(self, deadline: Deadline) -> bool:
        return False

    def at_exact_point(
        self, point: Rationals, budget: Budget
    ) -> Iterator[tuple[SourceRow, KnapsackRow, Rationals]]:
        for number in self.engine.with_fractions(point):
            row, places = self.engine.knapsack(number)
            yield self._row(number), row, point[places]
