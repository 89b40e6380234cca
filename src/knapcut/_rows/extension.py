"""A relaxation's columns and activities as one list of variables, and sums of its rows."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.cut import Cut
from knapcut._core.numbers import Exact, Floats, Integers, Mask, Rationals
from knapcut._core.origins import Derivation, Packed, RowOrigin, Step, rank_of
from knapcut._kernels.model.float_matrix import FloatMatrix
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Program
from knapcut._model import Model
from knapcut._sets.knapsack import Knapsack
from knapcut._sets.rounding import Rounding, RoundingRow

AT_SIDE = 1e-9
"""The LP solver's tolerance."""


class Extension:
    """Variable v is a column if below `size`, else the activity of a whole row of the program."""

    def __init__(self, program: Program, cut_bits: int) -> None:
        self.program, self.size, self.cut_bits = program, program.size, cut_bits
        rows, columns = program.rows, program.model.integer
        self.integer = np.concatenate([columns, np.zeros(rows.height, dtype=bool)])
        self.variables = variables = Variables(program.lower, program.upper, self.integer)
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

    def is_nearer_to_upper(self, point: Floats) -> Mask:
        return self.float_upper - point < point - self.float_lower

    @cached_property
    def float_costs(self) -> Floats:
        return self.program.costs.floats()

    @cached_property
    def fits_doubles(self) -> bool:
        """With room for products."""
        return bool(np.abs(self.entry_values).max(initial=0) < 1e100)

    @cached_property
    def matrix(self) -> FloatMatrix:
        return FloatMatrix(self.program.rows)

    def combination(self, multipliers: Floats) -> Floats:
        """The sum of the rows, each times its multiplier."""
        terms = self.entry_values * multipliers[self.entry_rows]
        return np.bincount(self.entry_columns, terms, self.size).astype(np.float64)

    def imbalance(self, moves: Floats) -> Floats:
        """By how much each row exceeds its activity, after moves of all variables."""
        return self._by_row(self.entry_values * moves[self.entry_columns]) - moves[self.size :]

    @cached_property
    def sources(self) -> NDArray[Any]:
        """The model's rows by their numbers, and the cuts."""
        sources = np.arange(self.program.height).astype(object)
        for place, cut in enumerate(self.program.cuts, self.program.model.height):
            sources[place] = cut
        return sources

    @cached_property
    def ranks(self) -> Integers:
        of_cuts = [rank_of(cut) for cut in self.program.cuts]
        return np.array([0] * self.program.model.height + of_cuts, dtype=np.intp)

    def rank_of_sum(self, rows: Integers) -> int:
        """That of the cuts from a sum of these rows."""
        return 1 + int(self.ranks[rows].max(initial=0))

    def terms(self, variables: Integers, values: Rationals, factor: Exact) -> Packed:
        """Those of the activities, for the model's rows as they were given."""
        places = np.flatnonzero(variables >= self.size)
        rows = variables[places] - self.size
        return Packed(self.sources[rows], values[places] * self.program.row_scales[rows], factor)

    def row_of(self, identity: Rows) -> "CombinedRow":
        return CombinedRow(self, identity.columns, identity.values)


class CombinedRow:
    """One inequality of the identity `weights · variables = 0`, which is a sum of rows."""

    groups: tuple[Step, ...] = ()

    def __init__(
        self, extension: Extension, positions: Integers, weights: Rationals, is_mirror: bool = False
    ) -> None:
        self.extension, self.positions, self.weights = extension, positions, weights
        self.pivot, self.is_mirror = -1, is_mirror
        self._for_rounding: dict[bool, RoundingRow] = {}

    def with_pivot(self, variable: int) -> "CombinedRow":
        """The pivot stays -1 if the variable has no weight."""
        place = int(np.searchsorted(self.positions, variable))
        self.pivot = place if variable in self.positions[place : place + 1] else -1
        return self

    def mirror(self) -> "CombinedRow":
        mirror = CombinedRow(self.extension, self.positions, -self.weights, True)
        mirror.pivot = self.pivot
        return mirror

    def name(self, model: Model) -> str:
        size, basic = self.extension.size, int(self.positions[self.pivot])
        if self.pivot < 0 or basic >= size + model._arrays.height:
            return "a sum of rows"
        name = model.variable_names[basic] if basic < size else model._row_names[basic - size]
        return f"the tableau row of {name}"

    def labels(self) -> list[int | str]:
        size = self.extension.size
        return [v if v < size else f"r{v - size}" for v in self.positions.tolist()]

    def for_rounding(self, whole_slacks: bool) -> RoundingRow:
        if whole_slacks not in self._for_rounding:
            extension, places = self.extension, self.positions
            integer = (extension.whole if whole_slacks else extension.integer)[places]
            bounds = extension.variables.lower[places], extension.variables.upper[places]
            row = KnapsackRow(self.weights, 0, Variables(*bounds, integer))
            self._for_rounding[whole_slacks] = RoundingRow(row)
        return self._for_rounding[whole_slacks]

    @cached_property
    def knapsack(self) -> Knapsack:
        return Knapsack._from_row(self.for_rounding(False).row)

    @property
    def multipliers(self) -> Packed:
        return self.extension.terms(self.positions, self.weights, -1)

    @cached_property
    def rank(self) -> int:
        """That of this row's cuts."""
        rows = self.positions[self.positions >= self.extension.size] - self.extension.size
        return self.extension.rank_of_sum(rows)

    def to_model(self, cut: Cut, family: str, *, exact: bool = False) -> Cut:
        cut_in_model, local, divisor = self._substitute(cut._row, exact)
        activities = self.extension.terms(local.columns, local.values, mpq(1, divisor))
        origin = RowOrigin(self.multipliers, activities, None, self.rank)
        return Cut._from_row(cut_in_model, family, origin)

    def rounded(self, row: RoundingRow, rounding: Rounding, family: str) -> Cut | None:
        if (rounded := row.round(rounding)) is None:
            return None
        extension, at_upper = self.extension, rounding.at_upper
        is_column = self.positions < extension.size
        at_lower = extension.sources[self.positions[~(is_column | at_upper)] - extension.size]
        derivation = Derivation.of(
            rounding.function, self.positions[is_column], at_upper, row.anchors(rounding), at_lower
        )._replace(whole_activities=row is self._for_rounding.get(True))
        multipliers = extension.terms(self.positions, self.weights, -rounding.multiplier)
        cut, _, divisor = self._substitute(rounded[0], False)
        origin = RowOrigin(multipliers, (), derivation, self.rank, mpq(rounded[1], divisor))
        return Cut._from_row(cut, family, origin)

    def _substitute(self, local: Rows, exact: bool) -> tuple[Rows, Rows, int]:
        """A cut in the columns; the same in all variables, as it was given; and their ratio."""
        extension = self.extension
        cut = local.renumbered(len(extension.variables), self.positions)
        bits = math.inf if exact else extension.cut_bits
        short, divisor = workspace.substitute(
            cut, extension.program.rows, extension.variables, bits
        )
        return short, cut, divisor
