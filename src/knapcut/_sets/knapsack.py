"""The public class: a mixed-integer knapsack set."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError, LimitReached
from knapcut._core.numbers import (
    Bound,
    Exact,
    Number,
    Rationals,
    to_choice,
    to_count,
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
from knapcut._kernels.sets.pricing import maximize as price
from knapcut._kernels.sets.separator import Search
from knapcut._sets.all_facets import all_facets
from knapcut._sets.maximizing import Maxima, Request, best_points, maximize, maximize_many, to_gap
from knapcut._sets.results import Maximum, Separation, Vector, to_separation
from knapcut._sets.separation import separate
from knapcut._sets.side_constraints import Count, Restrictions, to_indices, to_restrictions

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
_DERIVED = {
    *("_row", "_bounds", "_restrictions", "weights", "lower", "upper", "integer"),
    *("at_most_one", "exactly_one", "_plain", "_form", "_shape"),
}
"""Attributes that follow from the data. The last three occur in pickles of version 1."""
MOST_FOR_FACET_TEST = 1000
"""Variables. The test takes cubic time."""
MOST_SHARED = 20_000
"""Knapsacks of up to this many variables share the arrays of equal bounds."""


@lru_cache(maxsize=16)
def _shared_variables(size: int, lower: int, upper: int) -> Variables:
    return Variables(Rationals.full(size, lower), Rationals.full(size, upper), True)


class Parts(NamedTuple):
    """A knapsack's data as lists."""

    weights: Sequence[Exact]
    capacity: Exact
    lower: Sequence[Bound]
    upper: Sequence[Bound]
    integer: Sequence[bool]


class Knapsack:
    """The set of x with `weights · x <= capacity`, within bounds, and with any side constraints.

    A knapsack never changes, and no result depends on an earlier call.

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
    at_most_one : sequence of sequences of int, optional
        Groups of 0-1 variables, by index, of which at most one is 1. Groups may overlap, so a pair
        is a conflict.
    exactly_one : sequence of sequences of int, optional
        Groups of 0-1 variables, of which exactly one is 1.
    count : int or pair of int, optional
        How many of the 0-1 variables are 1: exactly, or at least and at most. None leaves an end
        open. Other variables are not counted.
    min_weight : number, optional
        A lower limit on `weights · x`. With the capacity as its value, the row is an equation.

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
    Cut(2 x0 + x1 <= 2)
    >>> Knapsack([4, 3, 2, 2], 7, at_most_one=[[0, 1]], count=(2, 3)).maximize([9, 7, 2, 1]).x
    (1, 0, 1, 0)
    """

    _restrictions: Restrictions | None = None

    def __init__(
        self,
        weights: Iterable[Number],
        capacity: Number,
        lower: Number | Iterable[Number] = 0,
        upper: Number | Iterable[Number] = 1,
        integer: bool | Iterable[bool] = True,
        *,
        at_most_one: Iterable[Iterable[int]] | None = None,
        exactly_one: Iterable[Iterable[int]] | None = None,
        count: Count | None = None,
        min_weight: Number | None = None,
    ) -> None:
        exact = to_vector(weights, "weights")
        room = capacity if type(capacity) is int else to_rational(capacity, "capacity")
        size = len(exact)
        if integer is True and type(lower) is type(upper) is int and size <= MOST_SHARED:
            variables = _shared_variables(size, lower, upper)
            self._bounds = variables.lower, variables.upper
        else:
            self._bounds = to_limits(lower, "lower", size, -1), to_limits(upper, "upper", size, 1)
            flags = integer if type(integer) is bool else to_flags(integer, "integer", size)
            variables = Variables(*self._bounds, flags)
        self._row = KnapsackRow(exact, room, variables)
        if not (
            at_most_one is None and exactly_one is None and count is None and min_weight is None
        ):
            self._restrict(at_most_one, exactly_one, count, min_weight)

    def _restrict(self, *side_constraints: Any) -> None:
        row = self._row
        if restrictions := to_restrictions(row.variables, *side_constraints):
            self._restrictions = restrictions
            self._row = KnapsackRow(
                row.weights, row.capacity, row.variables, restrictions.compiled()
            )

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
        if self._restrictions:
            own["_side_constraints"] = (
                self.at_most_one,
                self.exactly_one,
                self.count,
                self.min_weight,
            )
        return own | {f"_{name}": value for name, value in self._parts()._asdict().items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = {name: value for name, value in state.items() if name not in _DERIVED}
        self._take(Parts(*(own.pop(f"_{name}") for name in Parts._fields)))
        if "_side_constraints" in own:
            self._restrict(*own.pop("_side_constraints"))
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

    @cached_property
    def at_most_one(self) -> tuple[tuple[int, ...], ...]:
        """The groups of variables of which at most one is 1."""
        return self._restrictions.at_most_one.tuples() if self._restrictions else ()

    @cached_property
    def exactly_one(self) -> tuple[tuple[int, ...], ...]:
        """The groups of variables of which exactly one is 1."""
        return self._restrictions.exactly_one.tuples() if self._restrictions else ()

    @property
    def count(self) -> tuple[int, int] | None:
        """The least and the greatest number of 0-1 variables that are 1, if that is limited."""
        return self._restrictions.count if self._restrictions else None

    @property
    def min_weight(self) -> Fraction | float:
        """The lower limit on `weights · x`, or -inf if there is none."""
        return to_public_bound(self._restrictions.min_weight) if self._restrictions else -math.inf

    @property
    def dimension(self) -> int:
        """The number of variables, which `len` gives too."""
        return len(self._row)

    def __len__(self) -> int:
        return len(self._row)

    def __repr__(self) -> str:
        parts = [f"{len(self)} variables", f"{sum(self.integer)} integer"]
        if restrictions := self._restrictions:
            if groups := restrictions.at_most_one.size + restrictions.exactly_one.size:
                parts.append("1 group" if groups == 1 else f"{groups} groups")
            if restrictions.count is not None:
                parts.append("a count")
            if restrictions.min_weight > -math.inf:
                parts.append("a least weight")
        return f"Knapsack({', '.join(parts)})"

    def __contains__(self, point: object) -> bool:
        """Whether a point is in the set itself, exactly."""
        x, row = to_vector(point, "point", len(self)), self._row
        return bool(
            (x.signs(row.variables.lower) >= 0).all()
            and (x.signs(row.variables.upper) <= 0).all()
            and x.whole()[row.variables.integer].all()
            and (weight := dot(row.weights, x)) <= row.capacity
            and (self._restrictions is None or self._restrictions.allow(x, weight))
        )

    def maximize(
        self,
        profits: Iterable[Number],
        time_limit: float | None = None,
        *,
        cutoff: Number | None = None,
        gap: Number = 0,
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
        cutoff : number, optional
            Only points with at least this profit count. That is quicker where there is none, as
            in the last round of a column generation.
        gap : number
            The search may stop once the bound is within this share of the value.
        method : {"auto", "branch-and-bound", "dynamic-program"}
            The search for a row without side constraints. By default these two and several others
            take turns. No choice changes the optimal value.
        domination, reduced_cost_bounds : bool
            The two switches of Fukasawa and Goycoolea's branch and bound.

        Returns
        -------
        Maximum
            The best point and a bound, with the status "optimal", "infeasible", "unbounded",
            "cutoff" or "limit". A search that the gap has ended has the last.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> Knapsack([3, 2, 2], 4).maximize([1.2, 0.8, 0.7]).value
        Fraction(3, 2)
        >>> Knapsack([3, 2, 2], 4).maximize([1.2, 0.8, 0.7], cutoff=2).status
        'cutoff'
        """
        deadline = None if time_limit is None else to_deadline(time_limit)
        least = cutoff if cutoff is None or type(cutoff) is int else to_rational(cutoff, "cutoff")
        share = 0.0 if type(gap) is int and not gap else to_gap(gap)
        priced, searches = None, _EVERY_SEARCH
        if method is _AUTO and domination is reduced_cost_bounds is True:
            found = price(self._row, profits, deadline, least, share, Maximum)
            if isinstance(found, Maximum):
                return found
            priced = found
        else:
            searches = _SEARCHES[to_choice(method, "method", _SEARCHES)]
            searches += _DOMINATION * to_flag(domination, "domination")
            searches += _REDUCED_COSTS * to_flag(reduced_cost_bounds, "reduced_cost_bounds")
        request = Request(to_deadline(deadline), least, share, searches)
        return maximize(self._row, profits, request, priced)

    def maximize_many(
        self,
        profits: Iterable[Iterable[Number]],
        time_limit: float | None = None,
        *,
        cutoff: Number | None = None,
        gap: Number = 0,
        threads: int = 1,
    ) -> Maxima:
        """Solves one problem for each row of a matrix of profits, in a single call.

        Parameters
        ----------
        profits : matrix
            A row of profits for each problem. A NumPy array is the quickest.
        time_limit : float, optional
            The most seconds for all problems together. By default there is no limit.
        cutoff, gap : number
            As for `maximize`, and the same for every problem.
        threads : int
            The number of threads that share the problems. It never changes the results.

        Returns
        -------
        Maxima
            A sequence with the `Maximum` of each problem.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or shape.

        Examples
        --------
        >>> found = Knapsack([3, 2, 2], 4).maximize_many([[9, 4, 4], [7, 4, 4]])
        >>> found[0].value, found.x.tolist()
        (Fraction(9, 1), [[1, 0, 0], [0, 1, 1]])
        """
        request = _to_request(time_limit, cutoff, gap)
        return maximize_many(self._row, profits, request, to_count(threads, "threads", least=1))

    def best(
        self,
        profits: Iterable[Number],
        k: int,
        time_limit: float | None = None,
        *,
        cutoff: Number | None = None,
    ) -> list[Maximum]:
        """The k best points, the best first. Any two differ in an integer variable.

        Parameters
        ----------
        profits : sequence of numbers
            A profit for each variable.
        k : int
            The most points to list.
        time_limit : float, optional
            The most seconds that the call may take. By default there is no limit.
        cutoff : number, optional
            Only points with at least this profit are listed.

        Returns
        -------
        list of Maximum
            Each is optimal among the points that do not come before it. The list is shorter than k
            if there are no more. At a limit it ends in an entry with the status "limit" and no
            point, and if the profit is unbounded, its one entry says so.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> [each.x for each in Knapsack([3, 2, 2], 4).best([7, 5, 4], 3)]
        [(0, 1, 1), (1, 0, 0), (0, 1, 0)]
        """
        count = min(to_count(k, "k", least=1), sys.maxsize)
        return best_points(self._row, profits, count, _to_request(time_limit, cutoff, 0))

    def separate(self, point: Iterable[Number], time_limit: float | None = None) -> Separation:
        """A valid cut that the point violates, or a proof that it is inside the convex hull.

        If the set is bounded and full-dimensional, and all its variables are integers, the cut is a
        facet of the hull, unless a limit on work has ended its lifting.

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
        self._require_cut(cut)
        with _memory_as_the_only_limit():
            return self._counterexample(cut, Budget())

    def facets(self) -> list[Cut]:
        """Every facet of the set's convex hull, those from bounds included, the sparsest first.

        The equations of a hull that is not full-dimensional are no facets, and are not listed. Each
        facet is then given in one of its forms.

        Returns
        -------
        list of Cut
            One inequality with coprime coefficients for each facet.

        Raises
        ------
        InputError
            If the knapsack has more than 12 variables, or if the hull of the vertices found so far
            passes 25,000 facets or 10,000 vertices. With arbitrary weights, 11 variables are within
            those limits, and 12 seldom are.

        Examples
        --------
        >>> Knapsack([6, 4], 9, upper="inf").facets()
        [Cut(-x0 <= 0), Cut(-x1 <= 0), Cut(2 x0 + x1 <= 2)]
        """
        with _memory_as_the_only_limit():
            restrictions = self._restrictions
            is_down_closed = not restrictions or restrictions.are_packing(self._row.weights)
            return all_facets(self._row, is_down_closed, Budget())

    def is_facet(self, cut: Cut) -> bool:
        """Whether a cut is valid, and defines a facet of the set's convex hull.

        A facet is a face of one dimension less than the hull, so an equation of the hull is none.

        Parameters
        ----------
        cut : Cut
            An inequality over the variables of the knapsack, which may have up to 1,000 of them.

        Returns
        -------
        bool
            The exact answer.

        Raises
        ------
        InputError
            If the cut does not match the knapsack, or the knapsack has too many variables.

        Examples
        --------
        >>> row = Knapsack([5, 5, 5, 9], 11)
        >>> row.is_facet(Cut([1, 1, 1, 0], 2)), row.is_facet(Cut([1, 1, 1, 2], 2))
        (False, True)
        """
        self._require_cut(cut)
        if len(self) > MOST_FOR_FACET_TEST:
            raise InputError(
                f"is_facet: the limit is {MOST_FOR_FACET_TEST} variables, and there are {len(self)}"
            )
        with _memory_as_the_only_limit():
            return workspace.is_facet(self._row, Rationals(cut.coefficients), cut.rhs, Budget())

    def lift(self, cut: Cut, order: Iterable[int] | None = None) -> Cut:
        """Gives the variables that a cut leaves out their strongest coefficients, one by one.

        They start at the bound at which they weigh least; with side constraints, 0-1 variables
        start at 0. A facet of that face becomes a facet of the set, if each can leave its bound.

        Parameters
        ----------
        cut : Cut
            An inequality that is valid while the variables with the coefficient 0 are at those
            bounds.
        order : sequence of int, optional
            The variables to lift first. The others follow by index, and those that have a
            coefficient already are passed over.

        Returns
        -------
        Cut
            The lifted inequality, which is valid for the set.

        Raises
        ------
        InputError
            If the cut is not valid on that face, the face is empty, or an argument is wrong.

        Examples
        --------
        >>> Knapsack([5, 5, 5, 9], 11).lift(Cut([1, 1, 1, 0], 2))
        Cut(x0 + x1 + x2 + 2 x3 <= 2)
        """
        self._require_cut(cut)
        coefficients, every = cut.coefficients, np.ones(len(self), dtype=bool)
        first = [] if order is None else to_indices(order, "order", every)
        lifted = [j for j in dict.fromkeys([*first, *range(len(self))]) if not coefficients[j]]
        with _memory_as_the_only_limit():
            row = workspace.lift_in_order(
                self._row, Rationals(coefficients), cut.rhs, lifted, Budget()
            )
        if row is None:
            raise InputError(
                "cut: it must be valid for the points that have its other variables at their "
                "lightest bounds, and there must be such a point"
            )
        return Cut._from_row(row)

    def _require_cut(self, cut: object) -> None:
        if not isinstance(cut, Cut) or cut.size != len(self):
            raise InputError(f"cut: expected a Cut with {len(self)} coefficients, got {brief(cut)}")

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


def _to_request(time_limit: object, cutoff: object, gap: object) -> Request:
    least = None if cutoff is None else to_rational(cutoff, "cutoff")
    return Request(to_deadline(time_limit), least, to_gap(gap))


@contextmanager
def _memory_as_the_only_limit() -> Iterator[None]:
    """For a call without a time limit, whose result has no status."""
    try:
        yield
    except LimitReached as error:
        raise MemoryError(error.limit.value) from None
