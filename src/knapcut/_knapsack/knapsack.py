"""The public class: a mixed-integer knapsack set."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Self, get_args

from knapcut._cut import Cut
from knapcut._errors import InputError, LimitReached
from knapcut._fenchel.exact_lp import Term
from knapcut._fenchel.results import Maximum, Separation, Vector, to_separation
from knapcut._kernels.budget import Budget
from knapcut._kernels.vectors import all_of_type, all_positive_ints
from knapcut._knapsack import optimization, separation
from knapcut._knapsack.face import Shape
from knapcut._knapsack.kernel import StandardKnapsack
from knapcut._knapsack.standard_form import StandardForm
from knapcut._numbers import (
    Bound,
    Exact,
    Number,
    dot,
    to_bounds,
    to_choice,
    to_deadline,
    to_exact,
    to_flag,
    to_flags,
    to_fraction,
    to_public_bound,
    to_rational,
)
from knapcut._results import brief

Method = Literal["auto", "branch-and-bound", "dynamic-program"]
METHODS: tuple[Method, ...] = get_args(Method)


class Knapsack:
    """The set of x with `weights · x <= capacity`, `lower <= x <= upper`, and x whole where
    `integer` says so. The last three take one value, or one per variable.

    >>> knapsack = Knapsack([6, 4], 9, upper=math.inf)
    >>> knapsack.maximize([5, 3]).x
    (0, 2)
    >>> knapsack.separate([1.5, 0]).cut
    Cut(3 x0 + 2 x1 <= 4)

    A knapsack never changes, and a call leaves nothing behind for the next.
    """

    _plain: StandardKnapsack | None = None
    """The knapsack itself, if it was given in standard form."""

    def __init__(
        self,
        weights: Iterable[Number],
        capacity: Number,
        lower: Number | Iterable[Number] = 0,
        upper: Number | Iterable[Number] = 1,
        integer: bool | Iterable[bool] = True,
    ) -> None:
        exact = to_exact(weights, "weights")
        self._weights: Sequence[Exact] = exact
        self._capacity: Exact = (
            capacity if type(capacity) is int else to_rational(capacity, "capacity")
        )
        self._lower: Sequence[Bound] = to_bounds(lower, "lower", len(exact), math.inf)
        self._upper: Sequence[Bound] = to_bounds(upper, "upper", len(exact), -math.inf)
        self._integer: Sequence[bool] = to_flags(integer, "integer", len(exact))
        is_plain = type(lower) is type(upper) is type(capacity) is int and integer is True
        if is_plain and lower == 0 < upper and capacity >= 0 and all_positive_ints(exact):  # type: ignore[operator]
            self._plain = StandardKnapsack(exact, self._lower, self._upper, capacity)  # type: ignore[arg-type]

    @classmethod
    def _from_exact(
        cls,
        weights: Sequence[Exact],
        capacity: Exact,
        lower: Sequence[Bound],
        upper: Sequence[Bound],
        integer: Sequence[bool],
    ) -> Self:
        """Builds a knapsack from data that are already checked."""
        knapsack = cls.__new__(cls)
        knapsack._weights, knapsack._capacity = weights, capacity
        knapsack._lower, knapsack._upper, knapsack._integer = lower, upper, integer
        return knapsack

    @cached_property
    def weights(self) -> tuple[Fraction, ...]:
        return tuple(map(to_fraction, self._weights))

    @property
    def capacity(self) -> Fraction:
        return to_fraction(self._capacity)

    @cached_property
    def lower(self) -> tuple[Fraction | float, ...]:
        return tuple(map(to_public_bound, self._lower))

    @cached_property
    def upper(self) -> tuple[Fraction | float, ...]:
        return tuple(map(to_public_bound, self._upper))

    @cached_property
    def integer(self) -> tuple[bool, ...]:
        return tuple(self._integer)

    @property
    def dimension(self) -> int:
        """The number of variables, which `len` gives too."""
        return len(self._weights)

    def __len__(self) -> int:
        return len(self._weights)

    def __repr__(self) -> str:
        return f"Knapsack({len(self)} variables, {sum(self._integer)} integer)"

    def __contains__(self, point: Any) -> bool:
        """Whether a point is in the set itself, exactly."""
        x = to_exact(point, "point", len(self))
        variables = zip(x, self._lower, self._upper, self._integer, strict=True)
        return all(
            lower <= value <= upper and (value.denominator == 1 or not whole)
            for value, lower, upper, whole in variables
        ) and bool(dot(self._weights, x) <= self._capacity)

    def maximize(
        self,
        profits: Iterable[Number],
        time_limit: float | None = None,
        *,
        method: Method = "auto",
        domination: bool = True,
        reduced_cost_bounds: bool = True,
    ) -> Maximum:
        """The greatest `profits · x` over the set, exactly.

        By default branch and bound and the dynamic program take turns. The two switches apply to
        branch and bound; no choice changes the optimal value.
        """
        budget = Budget(to_deadline(time_limit))
        to_choice(method, "method", METHODS)
        exact = to_exact(profits, "profits", len(self._weights))
        options = {
            "branch_and_bound": method != "dynamic-program",
            "dynamic_program": method != "branch-and-bound",
            "domination": to_flag(domination, "domination"),
            "reduced_cost_bounds": to_flag(reduced_cost_bounds, "reduced_cost_bounds"),
        }
        if self._plain and all_of_type(exact, int):
            return optimization.maximize_plain(self._plain, exact, budget, options)
        return optimization.maximize(self._form, exact, budget, None, **options)

    def separate(self, point: Iterable[Number], time_limit: float | None = None) -> Separation:
        """A valid cut that the point violates, or a proof that it is inside the convex hull."""
        budget = Budget(to_deadline(time_limit))
        try:
            return to_separation(self._separate(to_exact(point, "point", len(self)), budget))
        except (LimitReached, MemoryError):
            return Separation("limit")

    def counterexample(self, cut: Cut) -> Vector | None:
        """A point of the set that the cut removes, or None if the cut is valid.

        >>> Knapsack([6, 4], 9).counterexample(Cut([1, 1], 0))
        (0, 1)
        """
        if not isinstance(cut, Cut) or cut.size != len(self):
            raise InputError(f"cut: expected a Cut with {len(self)} coefficients, got {brief(cut)}")
        return self._counterexample(cut, Budget())

    def _counterexample(self, cut: Cut, budget: Budget) -> Vector | None:
        best = optimization.maximize(self._form, cut.coefficients, budget, above=cut.rhs)
        if best.status == "unbounded" and best.x and best.ray:
            excess, gain = dot(cut.coefficients, best.x) - cut.rhs, dot(cut.coefficients, best.ray)
            steps = max(0, -excess // gain + 1)
            return tuple(x + steps * step for x, step in zip(best.x, best.ray, strict=True))
        if best.value is not None and best.value > cut.rhs:
            return best.x
        if best.status == "limit":
            raise LimitReached
        return None

    def _separate(self, point: Sequence[Exact], budget: Budget) -> Cut | list[Term]:
        return separation.separate(self._form, self._shape, point, budget)

    @cached_property
    def _form(self) -> StandardForm:
        return StandardForm(self._weights, self._capacity, self._lower, self._upper, self._integer)

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self._form.knapsack)
