"""A relaxation's columns and activities as one list of variables, and sums of its rows."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._kernels.lp_rows import add_rows
from knapcut._knapsack import Knapsack
from knapcut._knapsack.coarse import coarsened
from knapcut._lp import Program
from knapcut._numbers import Exact, Floats, dot, round_inward, to_floats
from knapcut._origins import Derivation, RowOrigin, Source, Terms, rank_of
from knapcut._rounding.row import Rounding, RoundingRow
from knapcut._shortening import shorten

AT_SIDE = 1e-9


class Extension:
    """Variable v is a column if below `size`, else the activity of a whole row of the program."""

    def __init__(self, program: Program, integer: Sequence[bool], cut_bits: int) -> None:
        self.program, self.size, self.cut_bits = program, program.size, cut_bits
        self.lower: list[Any] = [_plain(bound) for bound in program.lower]
        self.upper: list[Any] = [_plain(bound) for bound in program.upper]
        for j in np.flatnonzero(integer).tolist():
            self.lower[j], self.upper[j] = round_inward(self.lower[j], self.upper[j])
        self.float_lower, self.float_upper = to_floats(self.lower), to_floats(self.upper)
        lengths = [len(indices) for indices, _ in program.rows]
        self.entry_rows = np.repeat(np.arange(len(lengths)), lengths)
        self.entry_columns = np.fromiter(chain.from_iterable(r[0] for r in program.rows), np.intp)
        self.entry_values = to_floats(list(chain.from_iterable(row[1] for row in program.rows)))
        columns = np.array(integer, dtype=bool)
        self.integer = np.concatenate([columns, np.zeros(len(lengths), dtype=bool)])
        self.whole = np.concatenate([columns, self._by_row(~columns[self.entry_columns]) == 0])
        """The integer columns, and the activities that are whole because of them."""

    def _by_row(self, entries: Any) -> Floats:
        return np.bincount(self.entry_rows, entries, len(self.program.rows)).astype(np.float64)

    @cached_property
    def row_sizes(self) -> Floats:
        sizes = np.zeros(len(self.program.rows))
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

    def extend_exactly(self, x: Sequence[Exact]) -> list[Exact]:
        return [*x, *(dot(values, map(x.__getitem__, js)) for js, values in self.program.rows)]

    def source(self, variable: int) -> tuple[Source, int]:
        """The row or cut of an activity, and by what it was multiplied to make it whole."""
        row, scales = variable - self.size, self.program.row_scales
        return (
            (row, scales[row]) if row < len(scales) else (self.program.cuts[row - len(scales)], 1)
        )

    def terms(self, pairs: Iterable[tuple[int, Exact]], factor: Exact) -> Terms:
        sources = ((self.source(v), value) for v, value in pairs if v >= self.size and value)
        return tuple((source, factor * value * scale) for (source, scale), value in sources)


def _plain(bound: Any) -> Any:
    return int(bound) if type(bound) is not float and bound.denominator == 1 else bound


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

    @cached_property
    def knapsack(self) -> Knapsack:
        row = self.for_rounding(False)
        return Knapsack._from_exact(row.weights, 0, row.lower, row.upper, row.integer)

    @cached_property
    def working_knapsack(self) -> Knapsack:
        return coarsened(self.knapsack, self.pivot)

    @cached_property
    def multipliers(self) -> Terms:
        return self.extension.terms(zip(self.variables, self.weights, strict=True), -1)

    @cached_property
    def rank(self) -> int:
        """That of this row's cuts."""
        cuts = (source for source, _ in self.multipliers if isinstance(source, Cut))
        return 1 + max(map(rank_of, cuts), default=0)

    def costs(self, reduced_costs: Floats) -> Floats:
        costs = np.zeros(len(self.positions))
        columns = self.positions[self.positions < self.extension.size]
        costs[: len(columns)] = np.abs(reduced_costs[columns])
        return costs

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
        sums = [0] * size
        for v, value in terms:
            if v < size:
                sums[v] = value
        on_activities = [(v, value) for v, value in terms if v >= size]
        add_rows(sums, extension.program.rows, [(v - size, value) for v, value in on_activities])
        bits = math.inf if exact else extension.cut_bits
        cut, factor = shorten(sums, mpq(rhs), extension.lower, extension.upper, bits)
        activities = extension.terms(on_activities, factor)
        return cut._labelled(family, origin._replace(activities=activities, rank=self.rank))
