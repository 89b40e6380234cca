"""A host's rows as its tolerance widens them, and their cuts for one floating-point solution."""

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Floats, Mask, Rationals, to_vector
from knapcut._families.quick_rounding import AggregatedRounding
from knapcut._hosts.tolerance import opened, relaxed_rows
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets.engine import Engine
from knapcut._lp import Program
from knapcut._model.arrays import Arrays
from knapcut._rows.aggregation import CUT_BITS, TRIES
from knapcut._rows.at_most_one import GubKnapsacks
from knapcut._rows.extension import Extension
from knapcut._sets.engine import Effort, Knapsacks, Separations

ROW_SETS = "formulation", "gub", "aggregated"


@dataclass
class RowCuts:
    of_sides: dict[tuple[int, int], Rows] = field(default_factory=dict)
    """By the row and the sign of the side."""
    of_sums: list[tuple[int, Rows]] = field(default_factory=list)
    """With the row that each sum starts from."""
    unfinished: set[int] = field(default_factory=set)
    """The rows that ran out of work."""
    work: int = 0

    def with_rows(self) -> list[tuple[int, Rows]]:
        return [(row, cut) for (row, _), cut in self.of_sides.items()] + self.of_sums


class HostRows:
    def __init__(self, given: Arrays, tolerance: mpq, row_sets: Collection[str]) -> None:
        self._tolerance, self._row_sets = tolerance, row_sets
        lower = _as_the_host_sees(given.lower, given.integer, -1, tolerance)
        upper = _as_the_host_sees(given.upper, given.integer, 1, tolerance)
        sides = (
            opened(given.rows.lower, -1, given.scales),
            opened(given.rows.upper, 1, given.scales),
        )
        rows = given.rows.with_numbers(given.rows.values, *sides)
        self.model = dataclasses.replace(given, lower=lower, upper=upper, rows=rows)
        self._plain = Knapsacks(Engine.of(self._knapsack_rows(), self.model.variables))
        is_mixed = given.integer.any() and not given.integer.all()
        self._rounding = AggregatedRounding("") if is_mixed and "aggregated" in row_sets else None

    @cached_property
    def float_bounds(self) -> tuple[Floats, Floats]:
        return self.model.lower.floats(), self.model.upper.floats()

    def within(self, lower: Floats, upper: Floats) -> "HostRows":
        """For a node. Its bounds count where they are tighter."""
        model, (lowest, highest) = self.model, self.float_bounds
        raised, lowered = np.flatnonzero(lower > lowest), np.flatnonzero(upper < highest)
        node = dataclasses.replace(
            model,
            lower=model.lower.replaced(raised, to_vector(lower[raised], "lower")),
            upper=model.upper.replaced(lowered, to_vector(upper[lowered], "upper")),
        )
        return HostRows(node, self._tolerance, self._row_sets)

    def _knapsack_rows(self) -> Rows:
        """Sides that are their own hulls before they are moved stay without cuts."""
        model = self.model
        engine = Engine.of(model.rows, model.variables)
        useful = [np.zeros(model.height, dtype=bool) for _ in range(2)]
        for row, sign in map(engine.source, range(engine.count)):
            useful[sign > 0][row] = True
        return relaxed_rows(model.rows, model.scales, self._tolerance, useful)

    @cached_property
    def _all_rows(self) -> Rows:
        """Sides of whole activities are rounded back."""
        model, every = self.model, np.ones(self.model.height, dtype=bool)
        rows = relaxed_rows(model.rows, model.scales, self._tolerance, [every, every])
        is_whole = model.rows_within(model.integer)
        sides = rows.lower.rounded(is_whole, 1), rows.upper.rounded(is_whole, -1)
        return rows.with_numbers(rows.values, *sides)

    @cached_property
    def _gub(self) -> GubKnapsacks:
        return GubKnapsacks(self._plain.engine, self._all_rows, self.model.variables)

    @cached_property
    def _extension(self) -> Extension:
        """Doubles propose sums from the sides as given, since that is where LP solutions lie."""
        model = dataclasses.replace(self.model, rows=self._all_rows)
        program = Program(model, (), model.costs, model.lower, model.upper, 1, mpq(0))
        extension = Extension(program, CUT_BITS)
        extension.float_lower[model.width :] = self.model.rows.lower.floats()
        extension.float_upper[model.width :] = self.model.rows.upper.floats()
        return extension

    def separate(self, point: Floats, costs: Floats | None, effort: Effort) -> RowCuts:
        found = RowCuts()
        self._take(found, self._plain.separate(point, costs, effort), self._plain.engine.source)
        try:
            if "gub" in self._row_sets and self._plain.engine.count:
                effort.deadline.check()
                separations = self._gub.separate(point, costs, effort)
                self._take(found, separations, lambda k: self._gub.origins[k][:2])
        except LimitReached:
            return found
        self._add_sums(found, point, effort)
        return found

    def separate_rest(
        self, point: Floats, costs: Floats | None, effort: Effort, done: RowCuts, columns: Mask
    ) -> RowCuts:
        """Only where wider bounds on these columns have given no cut."""
        found, engine = RowCuts(), self._plain.engine
        is_same = self.model.rows_within(~columns)
        sides = ((number, engine.source(number)) for number in engine.near(point))
        numbers = [k for k, side in sides if not (is_same[side[0]] or side in done.of_sides)]
        self._take(found, self._plain.separate(point, costs, effort, numbers), engine.source)
        if not done.of_sums:
            self._add_sums(found, point, effort)
        return found

    @staticmethod
    def _take(
        found: RowCuts, separations: Separations, side_of: Callable[[int], tuple[int, int]]
    ) -> None:
        found.of_sides |= {side_of(number): cut for number, cut in separations.cuts}
        found.unfinished |= {side_of(number)[0] for number in separations.unfinished}
        found.work += separations.work

    def _add_sums(self, found: RowCuts, point: Floats, effort: Effort) -> None:
        """Chance has a say in the sums, so a point with no cut gets more tries."""
        for _ in range(TRIES):
            if self._rounding is None or effort.deadline.expired():
                return
            with np.errstate(all="ignore"):
                cuts, work = self._rounding.with_steps(self._extension, point, effort)
            found.work += work
            found.of_sums = [
                (steps[0], cut._row)
                for steps, cut in cuts
                if len(steps) > 1 and cut._depth(point) > effort.tolerance
            ]
            if found.of_sums or found.of_sides:
                return


def _as_the_host_sees(
    bounds: Rationals, integer: Mask, direction: int, tolerance: mpq
) -> Rationals:
    """To a solver, an integer variable of at most 2.9999999999999996 may be 3."""
    bounds = opened(bounds, direction)
    moved: Rationals = bounds + direction * tolerance
    return moved.rounded(integer, -direction).where(integer, bounds)
