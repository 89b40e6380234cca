"""A knapsack, prepared for rounding: floating point chooses how, and the cut is exact."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.cut import Cut
from knapcut._core.numbers import (
    Bound,
    Exact,
    Floats,
    clear_denominators,
    dot,
    round_inward,
    to_float,
    to_floats,
)
from knapcut._core.origins import Function
from knapcut._kernels.sets.rounding import FLOOR, MIR, STRONG, RoundingSearch, round_exactly
from knapcut._sets.knapsack import Parts

FUNCTIONS: dict[Function, int] = {"floor": FLOOR, "mir": MIR, "strong": STRONG}
LEAST_DEPTH = 1e-6
"""Above the LP solver's tolerance, so that the cut moves its solution."""
FLOAT_BITS = 300
"""Longer weights are scaled down for the search, so that products of three fit doubles."""


class Method(NamedTuple):
    function: Function
    raises_fraction: bool = False
    """Whether to multiply by Gomory's t, which lifts the right-hand side's fraction to 1/2."""
    thorough: bool = True
    """Whether to search for scalings and complementings, or take the row as a tableau has it."""


class Rounding(NamedTuple):
    """Each variable is measured from its anchor, upwards if its sign is 1."""

    function: Function
    multiplier: mpq
    signs: list[int]
    anchors: list[Exact]


def gomory_factor(side: mpq) -> int:
    """The least t with 1/2 <= t f(side), for which t f(side) < 1 too; 1 if the side is whole."""
    fraction = side % 1
    return int(math.ceil(1 / (2 * fraction))) if fraction else 1


class RoundingRow:
    """`weights · x <= capacity`, with whole weights. Integer variables have whole bounds."""

    def __init__(
        self,
        weights: list[int],
        capacity: Exact,
        lower: Sequence[Bound],
        upper: Sequence[Bound],
        integer: list[bool],
        scale: int = 1,
    ) -> None:
        self.weights, self.capacity, self.scale = weights, capacity, scale
        self.lower, self.upper, self.integer = lower, upper, integer

    @classmethod
    def of(cls, knapsack: Parts) -> "RoundingRow":
        """Multipliers will refer to the knapsack's own weights, which are 1 / `scale` of these."""
        weights, scale = clear_denominators(knapsack.weights)
        bounds = [
            round_inward(low, high) if whole else (low, high)
            for low, high, whole in zip(
                knapsack.lower, knapsack.upper, knapsack.integer, strict=True
            )
        ]
        lower, upper = [low for low, _ in bounds], [high for _, high in bounds]
        return cls(weights, knapsack.capacity * scale, lower, upper, [*knapsack.integer], scale)

    @cached_property
    def float_row(self) -> tuple[Floats, float]:
        """The weights and the capacity, at a scale that fits doubles."""
        drop = max(0, max(map(abs, self.weights), default=0).bit_length() - FLOAT_BITS)
        weights = [weight >> drop for weight in self.weights] if drop else self.weights
        return to_floats(weights), to_float(mpq(self.capacity) / (1 << drop))

    @cached_property
    def float_bounds(self) -> tuple[Floats, Floats]:
        return to_floats(self.lower), to_floats(self.upper)

    @cached_property
    def _flags(self) -> NDArray[np.uint8]:
        return np.array(self.integer, dtype=np.uint8)

    def obstacle(self, function: Function) -> str | None:
        """Why the function does not apply to this row, if it does not."""
        (weights, _), (lower, upper) = self.float_row, self.float_bounds
        continuous = (self._flags == 0) & (weights != 0) & (lower != upper)
        if function != "mir" and continuous.any():
            return "a variable or a slack is continuous"
        if (continuous & np.isinf(lower) & np.isinf(upper)).any():
            return "a continuous variable is free"
        return None

    def choose(self, point: Floats, method: Method, pivot: int = -1) -> Rounding | None:
        """A rounding whose cut the point seems to violate."""
        (weights, capacity), (lower, upper) = self.float_row, self.float_bounds
        function = FUNCTIONS[method.function]
        found = RoundingSearch(
            weights, capacity, point, lower, upper, self._flags, function, method.raises_fraction
        ).run(pivot, method.thorough, LEAST_DEPTH)
        if found is None:
            return None
        _, divisor, factor, at_upper = found
        multiplier = mpq(factor * self.scale, abs(self.weights[divisor]))
        rounding = self.anchored(method.function, multiplier, at_upper.tolist())
        if method.raises_fraction:
            return rounding._replace(multiplier=multiplier * gomory_factor(self.side(rounding)))
        return rounding

    def anchored(self, function: Function, multiplier: mpq, at_upper: Sequence[int]) -> Rounding:
        bounds = zip(self.lower, self.upper, at_upper, strict=True)
        anchors = [high if flag else low for low, high, flag in bounds]
        anchors = [0 if type(anchor) is float else anchor for anchor in anchors]
        return Rounding(function, multiplier, [-1 if flag else 1 for flag in at_upper], anchors)

    def side(self, rounding: Rounding) -> mpq:
        """The right-hand side a_0 that is to be rounded."""
        left = self.capacity - dot(self.weights, rounding.anchors)
        return left * rounding.multiplier / self.scale

    def round(self, rounding: Rounding) -> tuple[list[int], Exact] | None:
        """The coefficients and the right-hand side of the cut. None if a variable without a bound
        to measure it from would have to be rounded, or a continuous one with any function but MIR.
        """
        function, multiplier, signs, anchors = rounding
        (factor, side), divisor = clear_denominators([multiplier / self.scale, self.side(rounding)])
        weights = [sign * factor * weight for sign, weight in zip(signs, self.weights, strict=True)]
        for j, (sign, low, high) in enumerate(zip(signs, self.lower, self.upper, strict=True)):
            if type(low if sign > 0 else high) is float:
                if weights[j] and (weights[j] % divisor or not self.integer[j]):
                    return None
            elif not self.integer[j]:
                if low == high:
                    weights[j] = 0
                elif weights[j] < 0 and function != "mir":
                    return None
        rounded, rhs = round_exactly(weights, side, divisor, self.integer, FUNCTIONS[function])
        coefficients = [sign * value for sign, value in zip(signs, rounded, strict=True)]
        return coefficients, rhs + dot(coefficients, anchors)

    def cut(self, rounding: Rounding) -> Cut | None:
        rounded = self.round(rounding)
        return rounded and Cut._from_terms(len(self.weights), enumerate(rounded[0]), rounded[1])
