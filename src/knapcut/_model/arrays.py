"""A model's numbers, in the form that the kernels read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from knapcut._core.numbers import Mask, Rationals
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._model.arguments import Numbers


@dataclass(frozen=True, eq=False)
class Arrays:
    costs: Rationals
    lower: Rationals
    upper: Rationals
    integer: Mask
    rows: Rows
    """Each is the model's row times its scale. So a row of integer variables has a whole slack."""
    scales: Rationals
    """The least positive integers that make the rows' values and sides whole."""

    @classmethod
    def of(cls, numbers: Numbers, integer: Mask) -> Self:
        costs, _, entries, row_lower, row_upper, lower, upper = numbers
        rows = Rows.from_entries(
            len(costs), entries.rows, entries.columns, entries.values, row_lower, row_upper
        )
        return cls(costs, lower, upper, integer, *rows.made_whole())

    @property
    def width(self) -> int:
        return len(self.costs)

    @property
    def height(self) -> int:
        return self.rows.height

    @cached_property
    def variables(self) -> Variables:
        """With the bounds of integer variables rounded inward."""
        return Variables(self.lower, self.upper, self.integer)

    def is_binary(self) -> bool:
        lower, upper = self.variables.lower.floats(), self.variables.upper.floats()
        return bool((self.integer & (lower >= 0) & (upper <= 1)).all())

    def rows_within(self, columns: Mask) -> Mask:
        """Those that have no other variables."""
        others = np.bincount(self.rows.row_numbers, ~columns[self.rows.columns], self.height)
        return np.equal(others, 0)

    def given_rows(self) -> Rows:
        """At their own scale."""
        return self.rows.scaled(Rationals.full(self.height, 1) / self.scales)

    def has_same_solutions(self, other: "Arrays") -> bool:
        """By equal data."""
        return np.array_equal(self.integer, other.integer) and (
            (self.lower, self.upper, self.scales, self.rows)
            == (other.lower, other.upper, other.scales, other.rows)
        )

    def is_relaxed_solution(self, point: Rationals) -> bool:
        """Whether a point meets every bound and row."""
        return _is_between(point, self.lower, self.upper) and _is_between(
            self.rows.times(point), self.rows.lower, self.rows.upper
        )

    def is_solution(self, point: Rationals) -> bool:
        return bool(point.whole()[self.integer].all()) and self.is_relaxed_solution(point)


def _is_between(values: Rationals, lower: Rationals, upper: Rationals) -> bool:
    return bool((values.signs(lower) >= 0).all() and (values.signs(upper) <= 0).all())
