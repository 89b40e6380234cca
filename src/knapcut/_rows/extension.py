"""A relaxation's columns and activities as one list of variables, and sums of its rows."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Exact, Floats, Mask, Rationals
from knapcut._core.origins import Derivation, RowOrigin, Source, Terms, rank_of
from knapcut._core.shortening import shorten
from knapcut._kernels.model.rows import Variables
from knapcut._lp import Program
from knapcut._sets.knapsack import Knapsack, Parts
from knapcut._sets.rounding import Rounding, RoundingRow

AT_SIDE = 1e-9
"""The LP solver's tolerance."""


class Extension:
    """Variable v is a column if below `size`, else the activity of a whole row of the program."""

    def __init__(self, program: Program, cut_bits: int) -> None:
        self.program, self.size, self.cut_bits = program, program.size, cut_bits
        rows, columns = program.rows, program.model.integer
        self.integer = np.concatenate([columns, np.zeros(rows.height, dtype=bool)])
        variables = Variables(program.lower, program.upper, self.integer)
        self.lower, self.upper = variables.lower.tolist(), variables.upper.tolist()
        self.float_lower, self.float_upper = variables.lower.floats(), variables.upper.floats()
        self.entry_rows, self.entry_columns = rows.row_numbers, rows.columns
        self.entry_values = rows.values.floats()
        self.whole = np.concatenate([columns, self._by_row(~columns[self.entry_columns]) == 0])
        """The integer columns, and the activities that are whole because of them."""

    def _by_row(self, entries: Floats | Mask) -> Floats:
        return np.bincount(self.entry_rows, entries, self.program.height).astype(np.float64)

    @cached_property
    def row_sizes(self) -> Floats:
        sizes = np.zeros(self.program.height)
        np.maximum.at(sizes, self.entry_rows, np.abs(self.entry_values))
        return sizes

    def extend(self, x: Floats) -> Floats:
        """A point with its activities. Values within rounding error of a bound are put on it."""
        with np.errstate(all="ignore"):
            terms = self.entry_values * x[self.entry_columns]
            point = np.concatenate([x, self._by_row(terms)])
            noise = AT_SIDE * self.row_sizes + 1e-14 * self._by_row(np.abs(terms))
            noise = np.concatenate([np.full(self.size, AT_SIDE), noise])
            point = np.where(point <= self.float_lower + noise, self.float_lower, point)
            return np.where(point >= self.float_upper - noise, self.float_upper, point)

    def sum_of_rows(self, factors: dict[int, int]) -> Rationals:
        """With a factor for each of some activities."""
        multipliers = {v - self.size: factor for v, factor in factors.items()}
        return self.program.rows.combination(Rationals.from_terms(self.program.height, multipliers))

    def source(self, variable: int) -> tuple[Source, int]:
        """The row or cut of an activity, and by what it was multiplied to make it whole."""
        row, model = variable - self.size, self.program.model
        if row < model.height:
            return row, int(model.scales[row])
        return self.program.cuts[row - model.height], 1

    def terms(self, pairs: Iterable[tuple[int, Exact]], factor: Exact) -> Terms:
        sources = ((self.source(v), value) for v, value in pairs if v >= self.size and value)
        return tuple((source, factor * value * scale) for (source, scale), value in sources)


class CombinedRow:
    """One inequality of the identity `weights · variables = 0`, which is a sum of rows."""

    def __init__(
        self,
        extension: Extension,
        variables: list[int],
        weights: list[int],
        pivot: int = -1,
        is_mirror: bool = False,
    ) -> None:
        self.extension, self.variables, self.weights = extension, variables, weights
        self.pivot, self.is_mirror = pivot, is_mirror
        self.positions = np.array(variables, dtype=np.intp)
        self._for_rounding: dict[bool, RoundingRow] = {}

    def mirror(self) -> "CombinedRow":
        negated = [-weight for weight in self.weights]
        return CombinedRow(self.extension, self.variables, negated, self.pivot, True)

    def labels(self) -> list[int | str]:
        size = self.extension.size
        return [v if v < size else f"r{v - size}" for v in self.variables]

    def for_rounding(self, whole_slacks: bool) -> RoundingRow:
        if whole_slacks not in self._for_rounding:
            extension = self.extension
            integer = (extension.whole if whole_slacks else extension.integer)[self.positions]
            lower = [extension.lower[v] for v in self.variables]
            upper = [extension.upper[v] for v in self.variables]
            row = RoundingRow(self.weights, 0, lower, upper, integer.tolist())
            row.float_bounds = (
                extension.float_lower[self.positions],
                extension.float_upper[self.positions],
            )
            self._for_rounding[whole_slacks] = row
        return self._for_rounding[whole_slacks]

    @property
    def parts(self) -> Parts:
        row = self.for_rounding(False)
        return Parts(row.weights, 0, row.lower, row.upper, row.integer)

    @cached_property
    def knapsack(self) -> Knapsack:
        return Knapsack._of(self.parts)

    @cached_property
    def multipliers(self) -> Terms:
        return self.extension.terms(zip(self.variables, self.weights, strict=True), -1)

    @cached_property
    def rank(self) -> int:
        """That of this row's cuts."""
        cuts = (source for source, _ in self.multipliers if isinstance(source, Cut))
        return 1 + max(map(rank_of, cuts), default=0)

    def to_model(self, cut: Cut, family: str, *, exact: bool = False) -> Cut:
        terms = [
            (self.variables[k], value) for k, value in zip(cut.indices, cut.values, strict=True)
        ]
        return self._substitute(terms, cut.rhs, family, RowOrigin(self.multipliers), exact)

    def rounded(self, row: RoundingRow, rounding: Rounding, family: str) -> Cut | None:
        rounded = row.round(rounding)
        if rounded is None:
            return None
        size, source = self.extension.size, self.extension.source
        places = list(zip(self.variables, rounding.signs, rounding.anchors, strict=True))
        at_lower = [source(v)[0] for v, sign, _ in places if v >= size and sign > 0]
        columns = [place for place in places if place[0] < size]
        derivation = Derivation.of(rounding.function, columns, at_lower)
        multipliers = tuple((key, value * rounding.multiplier) for key, value in self.multipliers)
        terms = [term for term in zip(self.variables, rounded[0], strict=True) if term[1]]
        return self._substitute(terms, rounded[1], family, RowOrigin(multipliers, (), derivation))

    def _substitute(
        self,
        terms: list[tuple[int, int]],
        rhs: Exact,
        family: str,
        origin: RowOrigin,
        exact: bool = False,
    ) -> Cut:
        extension, size = self.extension, self.extension.size
        on_columns = Rationals.from_terms(size, {v: value for v, value in terms if v < size})
        on_activities = [(v, value) for v, value in terms if v >= size]
        sums = (on_columns + extension.sum_of_rows(dict(on_activities))).terms()
        bits = math.inf if exact else extension.cut_bits
        cut, factor = shorten(sums, rhs, size, (extension.lower, extension.upper), bits)
        activities = extension.terms(on_activities, factor)
        return cut._labelled(family, origin._replace(activities=activities, rank=self.rank))
