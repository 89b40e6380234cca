"""The exact linear program, in the one form that every exact algorithm here works on."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._kernels.lp_rows import combine_rows, least_value, row_activities, subtract_multiple
from knapcut._numbers import Bound

Vector: TypeAlias = dict[int, mpq]
"""A sparse vector."""

IntegerRow: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]
"""Column indices and their integer coefficients."""

ZERO = mpq(0)
ONE = mpq(1)

_Result = TypeVar("_Result")


def finished(result: _Result | None) -> _Result:
    """A kernel's result, unless the kernel was stopped."""
    if result is None:
        raise LimitReached
    return result


def charge(budget: Budget, work: int) -> None:
    if budget.charge(work):
        raise LimitReached


def is_finite(bound: Bound) -> bool:
    return type(bound) is not float


@dataclass(frozen=True)
class DualBound:
    """A bound on the objective, and the multipliers that prove it.

    `objective = sum(multiplier * row or cut) + reduced_costs` holds exactly. When minimizing,
    `value` is the offset plus the least value of each of these terms: a positive multiplier or
    reduced cost takes the lower side or bound, a negative one the upper. When maximizing, it is
    the offset plus the greatest value of each.

    A proof of infeasibility is such a bound for the objective 0 with offset 0, whose value is
    positive when minimizing and negative when maximizing. Where a column's bounds or a row's sides
    cross, it has no multipliers.
    """

    value: mpq
    row_multipliers: dict[int, mpq]
    cut_multipliers: tuple[tuple[Cut, mpq], ...]
    reduced_costs: tuple[mpq, ...]


@dataclass(frozen=True)
class Program:
    """Minimize `costs · x` over bounds on the variables.

    Variables below `size` are the columns x. Variable `size + i` is the activity `rows[i] · x`.
    The rows are the model's, each times its entry of `row_scales`, and then the cuts.
    """

    size: int
    costs: Vector
    rows: list[IntegerRow]
    lower: list[Bound]
    upper: list[Bound]
    row_scales: Sequence[int]
    cuts: Sequence[Cut]
    sign: int
    """1 if the model minimizes and -1 if it maximizes, in which case `costs` is negated."""
    offset: mpq

    def has_crossed_bounds(self) -> bool:
        return any(
            lower > upper if is_finite(lower) and is_finite(upper) else _is_void(lower, upper)
            for lower, upper in zip(self.lower, self.upper, strict=True)
        )

    def activities(self, point: Vector, rows: Iterable[int], budget: Budget) -> Vector:
        return finished(row_activities(self.rows, point, self.size, rows, budget))

    def reduce(self, form: Vector, multipliers: Vector, budget: Budget) -> Vector:
        """Adds `multipliers[i] * (activity i - rows[i] · x)`, which is 0, to a linear form."""
        negated = {row: -value for row, value in multipliers.items() if value}
        reduced = finished(combine_rows(self.rows, negated, self.size, budget))
        subtract_multiple(reduced, -ONE, form)
        subtract_multiple(reduced, ONE, {self.size + row: value for row, value in negated.items()})
        return reduced

    def split(
        self, form: Vector, factor: int = 1
    ) -> tuple[Vector, Vector, tuple[tuple[Cut, mpq], ...]]:
        """The terms of `factor * form` on columns, on the model's own rows, and on cuts."""
        columns, rows, cuts = {}, {}, []
        first_cut = self.size + len(self.row_scales)
        for variable in sorted(form):
            value = form[variable] if factor == 1 else factor * form[variable]
            if variable < self.size:
                columns[variable] = value
            elif variable < first_cut:
                rows[variable - self.size] = value * self.row_scales[variable - self.size]
            else:
                cuts.append((self.cuts[variable - first_cut], value))
        return columns, rows, tuple(cuts)

    def dense(self, vector: Vector) -> tuple[mpq, ...]:
        return tuple([vector.get(column, ZERO) for column in range(self.size)])

    def bound_from(self, reduced: Vector) -> DualBound | None:
        """The bound that a reduced form of the costs proves, if it is finite."""
        least = least_value(reduced, self.lower, self.upper)
        return None if least is None else self._publish(reduced, self.sign * least + self.offset)

    def contradiction_from(self, reduced: Vector) -> DualBound | None:
        """The proof of infeasibility in a reduced form of 0, if that is positive on the bounds."""
        least = least_value(reduced, self.lower, self.upper)
        return None if least is None or least <= 0 else self._publish(reduced, self.sign * least)

    def crossed_bounds_proof(self) -> DualBound:
        return self._publish({}, mpq(self.sign))

    def _publish(self, reduced: Vector, value: mpq) -> DualBound:
        columns, rows, cuts = self.split(reduced, self.sign)
        return DualBound(value, rows, cuts, self.dense(columns))


def _is_void(lower: Bound, upper: Bound) -> bool:
    return lower == math.inf or upper == -math.inf
