"""An LP in doubles as plain arrays, and what a solver says of it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from knapcut._core.numbers import Floats, Integers, Mask

Verdict: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]


class Matrix(NamedTuple):
    """Sparse rows with their sides."""

    starts: Integers
    columns: Integers
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def empty(cls, lower: Floats, upper: Floats) -> "Matrix":
        return cls(
            np.zeros(len(lower) + 1, np.intp), np.zeros(0, np.intp), np.zeros(0), lower, upper
        )

    @property
    def rows(self) -> Integers:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.lower)), np.diff(self.starts))

    def only(self, chosen: Mask) -> "Matrix":
        starts, kept = np.cumsum(np.r_[0, np.diff(self.starts)[chosen]]), chosen[self.rows]
        sides = self.lower[chosen], self.upper[chosen]
        return Matrix(starts, self.columns[kept], self.values[kept], *sides)

    def misses(self, point: Floats) -> Floats:
        """By how much the point violates each row, relative to the row's largest term or 1."""
        rows, terms = self.rows, self.values * point[self.columns]
        activities, sizes = np.bincount(rows, terms, len(self.lower)), np.ones(len(self.lower))
        np.maximum.at(sizes, rows, np.abs(terms))
        return np.maximum(self.lower - activities, activities - self.upper) / sizes


class FloatProgram(NamedTuple):
    """The costs are minimized. A bound or a side of 1e20 or more is none."""

    costs: Floats
    lower: Floats
    upper: Floats
    matrix: Matrix


@dataclass
class Solution:
    """The vectors of one solve. Missing values are 0."""

    point: Floats
    activities: Floats
    reduced_costs: Floats
    duals: Floats
    value: float = 0.0
    ray: Floats | None = None
    """Of an infeasible LP: multipliers of the rows that should prove that."""

    @classmethod
    def of(cls, values: Floats, reduced_costs: Floats, width: int, value: float) -> Self:
        """From vectors over the columns and then the activities."""
        for vector in (values, reduced_costs):
            vector[~np.isfinite(vector)] = 0
        return cls(
            values[:width], values[width:], reduced_costs[:width], reduced_costs[width:], value
        )
