"""A knapsack, prepared for rounding: floating point chooses how, and the cut is exact."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Mask, Rationals, clear_denominators, to_float
from knapcut._core.origins import Function
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.rounding import RoundingSearch, Thoroughness
from knapcut._kernels.sets.separator import RoundingFunction

FUNCTIONS: dict[Function, int] = {
    "floor": RoundingFunction.FLOOR,
    "mir": RoundingFunction.MIR,
    "strong": RoundingFunction.STRONG,
}
LEAST_DEPTH = 1e-6
"""Above the LP solver's tolerance, so that the cut moves its solution."""
FLOAT_BITS = 300
"""Longer weights are scaled down for the search, so that products of three fit doubles."""


class Method(NamedTuple):
    function: Function
    raises_fraction: bool = False
    """Whether to multiply by Gomory's t, which lifts the right-hand side's fraction to 1/2."""
    thoroughness: int = Thoroughness.THOROUGH


class Rounding(NamedTuple):
    """Each variable is measured from one of its bounds, its anchor; from 0 if that is infinite."""

    function: Function
    multiplier: mpq
    at_upper: Mask


def gomory_factor(side: mpq) -> int:
    """The least t with 1/2 <= t f(side), for which t f(side) < 1 too; 1 if the side is whole."""
    fraction = side % 1
    return int(math.ceil(1 / (2 * fraction))) if fraction else 1


class RoundingRow:
    """A row with whole weights. Multipliers refer to it divided by `scale`."""

    def __init__(self, row: KnapsackRow, scale: int = 1) -> None:
        self.row, self.scale = row, scale
        self.weights, self.variables = row.weights, row.variables

    @classmethod
    def of(cls, row: KnapsackRow) -> "RoundingRow":
        scale = 1 if row.weights.whole().all() else clear_denominators(row.weights)[1]
        return cls(KnapsackRow(row.weights * scale, row.capacity * scale, row.variables), scale)

    @cached_property
    def integer(self) -> Mask:
        return self.variables.integer

    @cached_property
    def float_row(self) -> tuple[Floats, float]:
        """The weights and the capacity, at a scale that fits doubles."""
        weights = self.weights.floats()
        if np.abs(weights).max(initial=0) < 2.0**FLOAT_BITS:
            return weights, to_float(self.row.capacity)
        drop = max(map(abs, self.weights)).bit_length() - FLOAT_BITS
        weights = Rationals([weight >> drop for weight in self.weights]).floats()
        return weights, to_float(mpq(self.row.capacity) / (1 << drop))

    @cached_property
    def float_bounds(self) -> tuple[Floats, Floats]:
        return self.variables.lower.floats(), self.variables.upper.floats()

    def obstacle(self, function: Function) -> str | None:
        """Why the function does not apply to this row, if it does not."""
        (weights, _), (lower, upper) = self.float_row, self.float_bounds
        continuous = ~self.integer & (weights != 0) & (lower != upper)
        if function != "mir" and (continuous & np.isinf(np.where(weights > 0, lower, upper))).any():
            return "a continuous variable or slack has no bound to be relaxed to"
        if (continuous & np.isinf(lower) & np.isinf(upper)).any():
            return "a continuous variable is free"
        return None

    def choose(self, point: Floats, method: Method, pivot: int = -1) -> Rounding | None:
        """A rounding whose cut the point seems to violate."""
        (weights, capacity), (lower, upper) = self.float_row, self.float_bounds
        function, flags = FUNCTIONS[method.function], self.integer.view(np.uint8)
        found = RoundingSearch(function, method.raises_fraction).run(
            weights, capacity, point, lower, upper, flags, pivot, method.thoroughness, LEAST_DEPTH
        )
        if found is None:
            return None
        divisor, factor, at_upper = found
        multiplier = mpq(factor * self.scale, abs(self.weights[divisor]))
        rounding = Rounding(method.function, multiplier, at_upper)
        if method.raises_fraction:
            return rounding._replace(multiplier=multiplier * gomory_factor(self.side(rounding)))
        return rounding

    def anchors(self, rounding: Rounding) -> Rationals:
        ends = self.variables.upper.where(rounding.at_upper, self.variables.lower)
        return ends.where(ends.finite(), Rationals.full(len(ends), 0))

    def side(self, rounding: Rounding) -> mpq:
        """The right-hand side a_0 that is to be rounded."""
        left = self.row.capacity - dot(self.weights, self.anchors(rounding))
        return left * rounding.multiplier / self.scale

    def round(self, rounding: Rounding) -> tuple[Rows, int] | None:
        """The cut, and the factor that made it whole. None if a variable without a bound to measure
        it from would have to be rounded, or a continuous one with any function but MIR.
        """
        function, multiplier, at_upper = rounding
        flags = at_upper.view(np.uint8)
        return workspace.round_row(self.row, flags, multiplier / self.scale, FUNCTIONS[function])

    def cut(self, rounding: Rounding) -> Cut | None:
        if (rounded := self.round(rounding)) is None:
            return None
        return Cut._from_row(shortened(rounded[0], self.variables, math.inf))


def shortened(cut: Rows, variables: Variables, bits: float) -> Rows:
    """In coprime integers of about this many bits, unless a free variable forbids rounding. It
    follows from the cut and the bounds.
    """
    return workspace.substitute(cut, Rows(cut.width), variables, bits)[0]
