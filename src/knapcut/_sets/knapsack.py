"""The public class: a mixed-integer knapsack set."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError, LimitReached
from knapcut._core.numbers import (
    Bound,
    Exact,
    Mask,
    Number,
    Rationals,
    to_choice,
    to_deadline,
    to_flag,
    to_flags,
    to_fraction,
    to_limits,
    to_public_bound,
    to_public_vector,
    to_rational,
    to_vector,
)
from knapcut._core.showing import brief
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Variables
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.separator import Search
from knapcut._sets.results import Maximum, Separation, Vector, to_separation
from knapcut._sets.separation import separate

Method: TypeAlias = Literal["auto", "branch-and-bound", "dynamic-program"]
_SEARCHES: dict[Method, int] = {
    "auto": Search.EVERY_SEARCH - Search.DOMINATION - Search.REDUCED_COSTS,
    "branch-and-bound": int(Search.TREE),
    "dynamic-program": (
        Search.PROGRAM | Search.TABLE | Search.CARDINALITY | Search.HALVES | Search.BEAM
    ),
}
_DOMINATION, _REDUCED_COSTS = int(Search.DOMINATION), int(Search.REDUCED_COSTS)
_AUTO, _EVERY_SEARCH = "auto", int(Search.EVERY_SEARCH)
_DERIVED = {"_row", "_bounds", "weights", "lower", "upper", "integer", "_plain", "_form", "_shape"}
"""Attributes that follow from the data. The last three occur in pickles of version 1."""


class Parts(NamedTuple):
    """A knapsack's data as lists."""

    weights: Sequence[Exact]
    capacity: Exact
    lower: Sequence[Bound]
    upper: Sequence[Bound]
    integer: Sequence[bool]


class Knapsack:
    """The set of x with `weights · x <= capacity`, within bounds, and whole where that is asked.

    A knapsack never changes, and a call leaves nothing behind for the next.

    Parameters
    ----------
    weights : sequence of numbers
        A weight for each variable, of any sign.
    capacity : number
        The right-hand side of the row.
    lower : number or sequence of numbers
        The lower bounds: one number for all variables, or one for each.
    upper : number or sequence of numbers
        The upper bounds: one number for all variables, or one for each.
    integer : bool or sequence of bool
        Which variables must take integer values.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length.

    Examples
    --------
    >>> knapsack = Knapsack([6, 4], 9, upper="inf")
    >>> knapsack.maximize([5, 3]).x
    (0, 2)
    >>> knapsack.separate([1.5, 0]).cut
    Cut(3 x0 + 2 x1 <= 4)
    """

    def __init__(
        self,
        weights: Iterable[Number],
        capacity: Number,
        lower: Number | Iterable[Number] = 0,
        upper: Number | Iterable[Number] = 1,
        integer: bool | Iterable[bool] = True,
    ) -> None:
        exact = to_vector(weights, "weights")
        room = capacity if type(capacity) is int else to_rational(capacity, "capacity")
        size = len(exact)
        self._bounds = to_limits(lower, "lower", size, -1), to_limits(upper, "upper", size, 1)
        flags: bool | Mask = (
            integer if type(integer) is bool else to_flags(integer, "integer", size)
        )
        self._row = KnapsackRow(exact, room, Variables(*self._bounds, flags))

    @classmethod
    def _of(cls, parts: Parts) -> Self:
        """Builds a knapsack from data that are already checked."""
        knapsack = cls.__new__(cls)
        knapsack._take(parts)
        return knapsack

    @classmethod
    def _from_row(cls, row: KnapsackRow) -> Self:
        knapsack = cls.__new__(cls)
        knapsack._row, knapsack._bounds = row, (row.variables.lower, row.variables.upper)
        return knapsack

    def _take(self, parts: Parts) -> None:
        self._bounds = Rationals(parts.lower), Rationals(parts.upper)
        variables = Variables(*self._bounds, np.array(parts.integer, dtype=bool))
        self._row = KnapsackRow(Rationals(parts.weights), parts.capacity, variables)

    def _parts(self) -> Parts:
        row, (lower, upper) = self._row, self._bounds
        return Parts(
            row.weights.tolist(), row.capacity, lower.tolist(), upper.tolist(), self.integer
        )

    def __getstate__(self) -> dict[str, object]:
        own = {name: value for name, value in vars(self).items() if name not in _DERIVED}
        return own | {f"_{name}": value for name, value in self._parts()._asdict().items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = {name: value for name, value in state.items() if name not in _DERIVED}
        self._take(Parts(*(own.pop(f"_{name}") for name in Parts._fields)))
        vars(self).update(own)

    @cached_property
    def weights(self) -> tuple[Fraction, ...]:
        """The weight of each variable."""
        return tuple(map(to_fraction, self._row.weights))

    @property
    def capacity(self) -> Fraction:
        """The right-hand side of the row."""
        return to_fraction(self._row.capacity)

    @cached_property
    def lower(self) -> tuple[Fraction | float, ...]:
        """The lower bound of each variable, or -inf where there is none."""
        return tuple(map(to_public_bound, self._bounds[0]))

    @cached_property
    def upper(self) -> tuple[Fraction | float, ...]:
        """The upper bound of each variable, or inf where there is none."""
        return tuple(map(to_public_bound, self._bounds[1]))

    @cached_property
    def integer(self) -> tuple[bool, ...]:
        """Whether each variable must take integer values."""
        return tuple(self._row.variables.integer.tolist())

    @property
    def dimension(self) -> int:
        """The number of variables, which `len` gives too."""
        return len(self._row)

    def __len__(self) -> int:
        return len(self._row)

    def __repr__(self) -> str:
        return f"Knapsack({len(self)} variables, {sum(self.integer)} integer)"

    def __contains__(self, point: object) -> bool:
        """Whether a point is in the set itself, exactly."""
        x, row = to_vector(point, "point", len(self)), self._row
        return bool(
            (x.signs(row.variables.lower) >= 0).all()
            and (x.signs(row.variables.upper) <= 0).all()
            and x.whole()[row.variables.integer].all()
            and dot(row.weights, x) <= row.capacity
        )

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

        Parameters
        ----------
        profits : sequence of numbers
            A profit for each variable.
        time_limit : float, optional
            The most seconds that the call may take. By default there is no limit.
        method : {"auto", "branch-and-bound", "dynamic-program"}
            The search to use. By default these two and several others take turns. No choice changes
            the optimal value.
        domination, reduced_cost_bounds : bool
            The two switches of Fukasawa and Goycoolea's branch and bound.

        Returns
        -------
        Maximum
            The best point and a bound, with the status "optimal", "infeasible", "unbounded" or
            "limit".

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Knapsack([3, 2, 2], 4).maximize([1.2, 0.8, 0.7]).value
        Fraction(3, 2)
        """
        budget = Budget(to_deadline(time_limit))
        searches = _EVERY_SEARCH
        if not (method is _AUTO and domination is reduced_cost_bounds is True):
            searches = _SEARCHES[to_choice(method, "method", _SEARCHES)]
            searches += _DOMINATION * to_flag(domination, "domination")
            searches += _REDUCED_COSTS * to_flag(reduced_cost_bounds, "reduced_cost_bounds")
        exact = to_vector(profits, "profits", len(self._row))
        try:
            status, x, ray, profit, gap, nodes = workspace.maximize(
                self._row, exact, None, searches, budget
            )
        except MemoryError:
            return Maximum("limit", None, None, math.inf)
        if x is None:
            return Maximum(status, None, None, -math.inf)
        if ray is not None:
            return Maximum(status, None, to_public_vector(x), math.inf, to_public_vector(ray))
        value = to_fraction(profit)
        bound = value + to_fraction(gap) if gap else value
        return Maximum._with(status=status, value=value, _x=x, bound=bound, nodes=nodes)

    def separate(self, point: Iterable[Number], time_limit: float | None = None) -> Separation:
        """A valid cut that the point violates, or a proof that it is inside the convex hull.

        Parameters
        ----------
        point : sequence of numbers
            A value for each variable.
        time_limit : float, optional
            The most seconds that the call may take. By default there is no limit.

        Returns
        -------
        Separation
            A `cut` with the status "cut", a `combination` with the status "inside", or neither with
            the status "limit".

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Knapsack([5, 5, 5], 11).separate([1, 1, 0.2]).cut
        Cut(x0 + x1 + x2 <= 2)
        """
        budget, row = Budget(to_deadline(time_limit)), self._row
        try:
            return to_separation(separate(row, to_vector(point, "point", len(row)), budget))
        except (LimitReached, MemoryError):
            return Separation("limit")

    def counterexample(self, cut: Cut) -> Vector | None:
        """A point of the set that the cut removes, or None if the cut is valid.

        Parameters
        ----------
        cut : Cut
            An inequality over the variables of the knapsack.

        Returns
        -------
        tuple or None
            A point of the set that violates the cut, or None if there is none.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Knapsack([6, 4], 9).counterexample(Cut([1, 1], 0))
        (0, 1)
        """
        if not isinstance(cut, Cut) or cut.size != len(self):
            raise InputError(f"cut: expected a Cut with {len(self)} coefficients, got {brief(cut)}")
        try:
            return self._counterexample(cut, Budget())
        except LimitReached as error:
            raise MemoryError(error.limit.value) from None

    def _counterexample(self, cut: Cut, budget: Budget) -> Vector | None:
        profits = Rationals(cut.coefficients)
        status, x, ray, *_ = workspace.maximize(
            self._row, profits, cut.rhs, Search.EVERY_SEARCH, budget
        )
        if x is not None and ray is not None:
            x += ray * max(0, (cut.rhs - dot(profits, x)) // dot(profits, ray) + 1)
        if x is None and status == "limit":
            raise budget.limit()
        return None if x is None else to_public_vector(x)
