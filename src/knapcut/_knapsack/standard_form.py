"""The change of variables that brings any knapsack into the kernels' standard form.

Every variable is shifted to a bound and turned so that its weight is positive, and the row is
scaled to coprime integers. A continuous variable is measured in units of weight. With whole
capacity and bounds, it takes a whole number of these units at every vertex, so calling it an
integer variable of weight 1 changes neither the convex hull nor any maximum.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._fenchel.exact_lp import Inequality
from knapcut._kernels.standard_form import gather_point, scatter_terms, shift_and_turn
from knapcut._knapsack.kernel import StandardKnapsack
from knapcut._numbers import Bound, Exact, clear_denominators, round_inward


def _all_equal(values: Sequence[object]) -> bool:
    return values.count(values[0]) == len(values)


class StandardForm:
    """Standard variable k is `rates[k] * (x[columns[k]] - origin[columns[k]])`.

    Variables without weight or without a choice are *idle*: they have no standard variable, and
    rest at their origin.
    """

    knapsack: StandardKnapsack
    columns: Sequence[int]
    rates: list[Exact]
    origin: list[Exact]
    lower: list[Any]
    upper: list[Any]
    """The bounds of x, rounded inward where it is an integer."""
    has_crossed_bounds: bool
    is_rounded: bool
    """Whether the standard row is tighter than the given one."""

    def __init__(
        self,
        weights: Sequence[Exact],
        capacity: Exact,
        lower: Sequence[Bound],
        upper: Sequence[Bound],
        integer: Sequence[bool],
    ) -> None:
        self.size, self.integer = len(weights), integer
        self.is_identity = (
            self.size > 0
            and all(integer)
            and _all_equal(lower)
            and _all_equal(upper)
            and lower[0] == 0
            and upper[0] >= 1
            and min(weights) > 0
        )
        if self.is_identity:
            self._keep_variables(weights, capacity, round_inward(0, upper[0])[1])
        else:
            self._change_variables(weights, capacity, lower, upper)
        self.is_empty = self.has_crossed_bounds or (
            self.knapsack.capacity < 0 and None not in self.knapsack.lowers
        )

    def _keep_variables(self, weights: Sequence[Exact], capacity: Exact, upper: Any) -> None:
        size = self.size
        self.columns, self.rates, self.origin = range(size), [1] * size, [0] * size
        self.lower, self.upper, self.has_crossed_bounds = [0] * size, [upper] * size, False
        uppers = [None if upper == math.inf else upper] * size
        self._scale_integer_row(weights, [0] * size, uppers, capacity)

    def _change_variables(
        self,
        weights: Sequence[Exact],
        capacity: Exact,
        lower: Sequence[Bound],
        upper: Sequence[Bound],
    ) -> None:
        sizes, lowers, spans, capacity = shift_and_turn(self, weights, capacity, lower, upper)
        if all(self.integer) or all(self.integer[j] for j in self.columns):
            self._scale_integer_row(sizes, lowers, spans, capacity)
        else:
            self._scale_mixed_row(sizes, lowers, spans, capacity)

    def _scale_integer_row(
        self,
        sizes: Sequence[Exact],
        lowers: list[int | None],
        uppers: list[int | None],
        capacity: Exact,
    ) -> None:
        weights, scale = clear_denominators(sizes)
        divisor = math.gcd(*weights) or 1
        if divisor > 1:
            weights = [weight // divisor for weight in weights]
        whole, rest = divmod(capacity.numerator * scale, capacity.denominator * divisor)
        self.is_rounded = bool(rest)
        self.knapsack = StandardKnapsack(weights, lowers, uppers, int(whole))

    def _scale_mixed_row(
        self, sizes: list[Exact], lowers: list[int | None], spans: list[Any], capacity: Exact
    ) -> None:
        continuous = [not self.integer[j] for j in self.columns]
        lengths = [
            size * (span or 0) if is_continuous else size
            for size, span, is_continuous in zip(sizes, spans, continuous, strict=True)
        ]
        weights, scale = clear_denominators([*lengths, capacity])
        divisor = math.gcd(*weights) or 1
        weights = [weight // divisor for weight in weights]
        whole_capacity = weights.pop()
        for k, is_continuous in enumerate(continuous):
            if is_continuous:
                self.rates[k] *= mpq(scale, divisor) * sizes[k]
                spans[k] = None if spans[k] is None else weights[k]
                weights[k] = 1
        self.is_rounded = False
        self.knapsack = StandardKnapsack(weights, lowers, spans, whole_capacity)

    @cached_property
    def idle(self) -> list[int]:
        if len(self.columns) == self.size:
            return []
        return sorted(set(range(self.size)).difference(self.columns))

    def to_standard(self, x: Sequence[Exact]) -> list[Exact]:
        return (
            list(x) if self.is_identity else gather_point(x, self.columns, self.rates, self.origin)
        )

    def from_standard(self, z: Sequence[Exact], *, is_point: bool = True) -> list[Exact]:
        """A point or a ray in the given variables."""
        if self.is_identity:
            return list(z)
        x: list[Exact] = list(self.origin) if is_point else [0] * self.size
        for j, rate, value in zip(self.columns, self.rates, z, strict=True):
            if value:
                x[j] += value * rate if self.integer[j] else value / rate
        return x

    def standard_profits(self, profits: Sequence[Exact]) -> tuple[list[int], int]:
        """Whole profits per standard unit, and the factor by which they were scaled."""
        if self.is_identity:
            return clear_denominators(profits)
        return clear_denominators(
            profits[j] * rate if self.integer[j] else profits[j] / rate
            for j, rate in zip(self.columns, self.rates, strict=True)
        )

    def to_cut(self, inequality: Inequality) -> Cut:
        coefficients, rhs = inequality
        indices, values, shift = scatter_terms(coefficients, self.columns, self.rates, self.origin)
        return Cut._from_sparse(self.size, indices, values, rhs + shift)

    def row_cut(self) -> Cut:
        """The standard row itself."""
        return self.to_cut(Inequality(self.knapsack.weights, self.knapsack.capacity))
