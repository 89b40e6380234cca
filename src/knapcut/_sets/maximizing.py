"""Maximizing over a knapsack: for one vector of profits, for many, and for the k best points."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Exact,
    Floats,
    Rationals,
    is_scalar,
    to_float,
    to_fraction,
    to_public_bound,
    to_public_vector,
    to_rational,
    to_vector,
)
from knapcut._core.showing import brief
from knapcut._core.threads import in_parallel, run_together
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.core.products import dot
from knapcut._kernels.sets import pricing, workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.pricing import Pricing
from knapcut._kernels.sets.separator import Search
from knapcut._sets.results import Maximum

WITHOUT_BOUND = Maximum("limit", None, None, math.inf)
EMPTY = Maximum("infeasible", None, None, -math.inf)


class Request(NamedTuple):
    """The options of a call, checked."""

    deadline: Deadline
    cutoff: Exact | None = None
    gap: float = 0.0
    searches: int = int(Search.EVERY_SEARCH)


def to_gap(gap: object) -> float:
    if (share := to_rational(gap, "gap")) < 0:
        raise InputError(f"gap: must not be negative, got {brief(gap)}")
    return min(to_float(share), 1e100)


def maximize(
    row: KnapsackRow, profits: object, request: Request, priced: Pricing | None, place: int = 0
) -> Maximum:
    """Takes what the pricing kernel has found for the problem in this place, if that settles it."""
    outcome = None if priced is None else priced.outcome(place)
    if outcome is not None and (found := _to_maximum(row, outcome, request)):
        return found
    exact = to_vector(profits, "profits", len(row))
    try:
        budget = Budget(request.deadline)
        outcome = workspace.maximize(
            row, exact, request.cutoff, request.searches, budget, True, request.gap
        )
    except MemoryError:
        return WITHOUT_BOUND
    found = _to_maximum(row, outcome, request)
    assert found is not None
    return found


def _to_maximum(
    row: KnapsackRow, outcome: "workspace.Maximized", request: Request
) -> Maximum | None:
    """None for a search that has stopped at a point just below the cutoff, where a better one may
    attain it.
    """
    status, x, ray, value, excess, nodes = outcome
    cutoff = request.cutoff
    if ray is not None and x is not None:
        return Maximum(status, None, to_public_vector(x), math.inf, to_public_vector(ray))
    bound = excess if excess == math.inf else value + excess
    if x is not None and (cutoff is None or value >= cutoff):
        fields = {"value": to_fraction(value), "bound": to_public_bound(bound), "nodes": nodes}
        return Maximum._with(status=status, _x=x, **fields)
    if status == "limit" and (cutoff is None or bound >= cutoff):
        return None if x is not None else Maximum(status, None, None, to_public_bound(bound))
    if cutoff is None or status == "infeasible" or (x is None and _is_empty(row, request.deadline)):
        return EMPTY
    return Maximum("cutoff", None, None, to_fraction(cutoff), nodes=nodes)


def _is_empty(row: KnapsackRow, deadline: Deadline) -> bool:
    """False if the limit comes first."""
    if pricing.is_plain(row):
        return False
    nothing = Rationals.full(len(row), 0)
    status, *_ = workspace.maximize(row, nothing, None, Search.EVERY_SEARCH, Budget(deadline))
    return status == "infeasible"


def best_points(row: KnapsackRow, profits: object, count: int, request: Request) -> list[Maximum]:
    exact = to_vector(profits, "profits", len(row))
    try:
        status, points = workspace.rank(row, exact, count, request.cutoff, Budget(request.deadline))
    except MemoryError:
        return [WITHOUT_BOUND]
    if status == "unbounded":
        return [maximize(row, exact, request, None)]
    values = [to_fraction(dot(exact, x)) for x in points]
    found = [
        Maximum._with(status="optimal", value=value, _x=x, bound=value)
        for x, value in zip(points, values, strict=True)
    ]
    if status == "limit":
        found.append(Maximum("limit", None, None, values[-1] if values else math.inf))
    return found


class Maxima(Sequence[Maximum]):
    """The result of `Knapsack.maximize_many`: a sequence with a `Maximum` for each problem.

    Each is made when it is read. The arrays `x` and `values` are far quicker, for all at once.
    """

    def __init__(self, size: int, priced: Pricing | None, others: dict[int, Maximum]) -> None:
        self._size, self._priced, self._others = size, priced, others

    def __len__(self) -> int:
        return len(self._others) if self._priced is None else self._priced.count

    @overload
    def __getitem__(self, index: int) -> Maximum: ...
    @overload
    def __getitem__(self, index: slice) -> list[Maximum]: ...
    def __getitem__(self, index: int | slice) -> Maximum | list[Maximum]:
        place = range(len(self))[index]
        if isinstance(place, range):
            return [self[each] for each in place]
        if self._priced is None or place in self._others:
            return self._others[place]
        return self._priced.maximum(place, Maximum)

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Sequence) else NotImplemented

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"Maxima({len(self)} problems)"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._size, None, dict(enumerate(self)))

    @cached_property
    def x(self) -> NDArray[Any]:
        """The best points as the rows of an array, with zeros for a problem that has none.

        It holds int64 where all entries fit, and else Python's ints and fractions.
        """
        rows = {place: each.x or (0,) * self._size for place, each in self._others.items()}
        fits = all(type(v) is int and abs(v) < 2**63 for row in rows.values() for v in row)
        points = (
            np.zeros((len(self), self._size), np.int64)
            if self._priced is None
            else self._priced.points
        )
        points = points if fits else points.astype(object)
        for place, row in rows.items():
            points[place] = row
        points.flags.writeable = False
        return points

    @cached_property
    def values(self) -> Floats:
        """The profits of those points, summed in doubles, or NaN where a `Maximum` has no value."""
        values = np.zeros(len(self)) if self._priced is None else self._priced.float_values()
        for place, each in self._others.items():
            values[place] = math.nan if each.value is None else to_float(each.value)
        values.flags.writeable = False
        return values


def maximize_many(row: KnapsackRow, profits: Any, request: Request, threads: int) -> Maxima:
    if is_scalar(profits) or getattr(profits, "ndim", 2) != 2:
        raise InputError("profits: expected a matrix, with a row of profits for each problem")
    vectors = profits if isinstance(profits, np.ndarray) else _as_matrix(profits)
    stoppable = request.deadline.within(math.inf)
    request = request._replace(deadline=stoppable)
    priced = pricing.prepare(row, vectors, 2, stoppable, request.cutoff, request.gap)
    if priced is not None:
        run_together(priced.work, min(threads, priced.count), stoppable.cancel)
    left = range(len(vectors)) if priced is None else priced.unsolved()

    def solve(place: int) -> Maximum:
        if priced is not None and priced.outcome(place) is not None:
            return maximize(row, vectors[place], request, priced, place)
        exact = to_vector(vectors[place], f"profits[{place}]", len(row))
        if stoppable.expired():
            return WITHOUT_BOUND
        alone = pricing.maximize(
            row, vectors[place], stoppable, request.cutoff, request.gap, Maximum
        )
        return alone if isinstance(alone, Maximum) else maximize(row, exact, request, alone)

    others = dict(zip(left, in_parallel(solve, left, threads, stoppable), strict=True))
    return Maxima(len(row), priced, others)


def _as_matrix(vectors: Iterable[Any]) -> Any:
    """An array if that changes no number; else a list."""
    listed = vectors.to_numpy() if hasattr(vectors, "to_numpy") else list(vectors)
    if isinstance(listed, np.ndarray) or not all(type(each) in (list, tuple) for each in listed):
        return listed
    kinds = {type(profit) for vector in listed for profit in vector}
    if kinds in ({int}, {float}) and len(set(map(len, listed))) == 1:
        matrix = np.array(listed)
        return matrix if kinds == {float} or matrix.dtype == np.int64 else listed
    return listed
