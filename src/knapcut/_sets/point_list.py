"""The public class: a finite set, given by its points."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Integers,
    Number,
    clear_denominators,
    dot,
    to_count,
    to_deadline,
    to_exact,
    to_fraction,
    to_list,
)
from knapcut._core.showing import brief
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.point_list import Points
from knapcut._model import Model, require_model
from knapcut._sets.deepest import separate
from knapcut._sets.listing import LARGEST_SPAN, POINT_LIMIT, Domains, Side, System, sides_of
from knapcut._sets.results import Maximum, Separation

EXACT_BITS = 52
"""Whole sums of this length are exact in doubles."""


class PointList:
    """Whole points, bit-packed. Each coordinate spans at most 256 consecutive values.

    Parameters
    ----------
    points : iterable of sequences of int
        The points, which all have the same number of coordinates.

    Raises
    ------
    InputError
        If a coordinate is not whole, or spans too many values.

    Examples
    --------
    >>> triangle = PointList([(0, 0), (2, 0), (0, 1)])
    >>> triangle.maximize([1, 3]).x
    (0, 1)
    >>> triangle.separate([1.5, 0.5]).cut
    Cut(x0 + 2 x1 <= 2)
    """

    def __init__(self, points: Iterable[Iterable[Number]]) -> None:
        rows = to_list(list(points) if getattr(points, "ndim", 0) else points, "points")
        size = len(to_list(rows[0], "points[0]")) if rows else 0
        exact = [to_exact(row, f"points[{k}]", size) for k, row in enumerate(rows)]
        columns = list(zip(*exact, strict=True))
        for j, column in enumerate(columns):
            if any(value.denominator != 1 for value in column):
                raise InputError(f"points: coordinate {j} is not whole")
            if max(column) - min(column) > LARGEST_SPAN:
                raise InputError(
                    f"points: coordinate {j} spans more than {LARGEST_SPAN + 1} values"
                )
        origin = [int(min(column)) for column in columns]
        shifted = [[int(a - b) for a, b in zip(row, origin, strict=True)] for row in exact]
        self.__setstate__((origin, np.array(shifted, dtype=np.uint8).reshape(len(rows), size)))

    @classmethod
    def from_model(
        cls,
        model: Model,
        variables: Iterable[int | str],
        limit: int = POINT_LIMIT,
        time_limit: float | None = None,
    ) -> Self | None:
        """The assignments of some integer variables that every row allows, when all other variables
        take the bounds that help that row most.

        Parameters
        ----------
        model : Model
            The model whose rows the assignments must meet.
        variables : iterable of int or str
            The indices or the names of the integer variables.
        limit : int
            The most points that the list may have.
        time_limit : float, optional
            The most seconds that the call may take. By default there is no limit.

        Returns
        -------
        PointList or None
            The assignments, or None if there are more than the limit or the time runs out.

        Raises
        ------
        InputError
            If a variable is unknown, is continuous, or has too many values.

        Examples
        --------
        >>> len(PointList.from_model(Model([0, 0], [[6, 4]], 0, 9, upper=1, integer=True), [0, 1]))
        3
        """
        budget, limit = Budget(to_deadline(time_limit)), min(to_count(limit, "limit"), 2**60)
        require_model(model)
        domains = Domains(model._arrays.variables)
        chosen = _indices(model, domains, to_list(variables, "variables"))
        points = _enumerate(list(sides_of(model._arrays.rows)), domains, chosen, limit, budget)
        if points is None:
            return None
        listed = cls.__new__(cls)
        listed._origin, listed._points = [domains.lower[j] for j in chosen.tolist()], points
        return listed

    @property
    def dimension(self) -> int:
        """The number of coordinates of each point."""
        return self._points.dimension

    def __len__(self) -> int:
        return self._points.count

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return self._chosen(np.arange(len(self)))

    def __repr__(self) -> str:
        return f"PointList({len(self)} points, dimension {self.dimension})"

    def __getstate__(self) -> tuple[list[int], NDArray[np.uint8]]:
        return self._origin, self._points.coordinates(np.arange(len(self)))

    def __setstate__(self, state: tuple[list[int], NDArray[np.uint8]]) -> None:
        self._origin, shifted = state
        self._points = Points(shifted.max(axis=0, initial=0).astype(np.intp))
        self._points.extend(shifted)

    def maximize(self, profits: Iterable[Number]) -> Maximum:
        """The greatest `profits · x` over the points, exactly.

        Parameters
        ----------
        profits : sequence of numbers
            A profit for each variable.

        Returns
        -------
        Maximum
            The best point, or the status "infeasible" if the list is empty.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> PointList([(0, 0), (2, 0), (0, 1)]).maximize([1, 1]).x
        (2, 0)
        """
        exact = to_exact(profits, "profits", self.dimension)
        if not self:
            return Maximum("infeasible", None, None, -math.inf)
        whole, _ = clear_denominators(exact)
        # Long profits lose their last bits in the scan, which then keeps all that may be best.
        drop = max(0, (LARGEST_SPAN * sum(map(abs, whole))).bit_length() - EXACT_BITS)
        weights = np.array([profit >> drop for profit in whole], dtype=np.float64)
        near = self._points.near_best(weights, LARGEST_SPAN * self.dimension if drop else 0)
        best = max(self._chosen(near), key=lambda x: dot(whole, x))
        value = to_fraction(dot(exact, best))
        return Maximum("optimal", value, best, value)

    def separate(
        self,
        point: Iterable[Number],
        norm: Literal["l1", "linf"] = "l1",
        time_limit: float | None = None,
    ) -> Separation:
        """The deepest cut, or a convex combination; see `knapcut.separate`.

        Parameters
        ----------
        point : sequence of numbers
            A value for each variable.
        norm : {"l1", "linf"}
            The norm of a cut's coefficients, by which its violation is divided to give its depth.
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
        >>> PointList([(0, 0), (2, 0), (0, 1)]).separate([1, 0.25]).status
        'inside'
        """
        return separate(self, point, norm, time_limit)

    def _chosen(self, numbers: Integers) -> Iterator[tuple[int, ...]]:
        for row in self._points.coordinates(numbers):
            yield tuple(a + b for a, b in zip(row.tolist(), self._origin, strict=True))


def _enumerate(
    sides: list[Side], domains: Domains, chosen: Integers, limit: int, budget: Budget
) -> Points | None:
    slacks = map(domains.slack, sides)
    if any(slack is not None and slack < 0 for slack in slacks):
        return Points(domains.spans[chosen])
    rows = [row for row in map(domains.whole_row, sides) if row]
    places = {j: place for place, j in enumerate(chosen.tolist())}
    checks = [_exact_check(row.side, domains, places) for row in rows if row.is_rounded]
    accept = (lambda values: all(check(values) for check in checks)) if checks else None
    return System(domains, rows).enumerator(chosen).points(limit, budget, accept)


def _exact_check(
    side: Side, domains: Domains, places: dict[int, int]
) -> Callable[[list[int]], bool]:
    """Whether the side allows the listed variables these values, counted from their bounds."""
    terms = [(j, value) for j, value in zip(side.indices, side.values, strict=True) if j in places]
    room = domains.slack(side)
    assert room is not None
    room += sum(min(value, 0) * domains.span_list[j] for j, value in terms)
    return lambda values: bool(sum(value * values[places[j]] for j, value in terms) <= room)


def _indices(model: Model, domains: Domains, variables: Sequence[object]) -> Integers:
    names = {name: j for j, name in enumerate(model.variable_names)}
    indices = []
    for variable in variables:
        j = names.get(variable) if isinstance(variable, str) else to_count(variable, "variables")
        if j is None or j >= len(model.integer):
            raise InputError(f"variables: the model has no variable {brief(variable)}")
        if domains.spans[j] < 0:
            raise InputError(
                f"variables: {model.variable_names[j]} is not an integer variable "
                f"with 1 to {LARGEST_SPAN + 1} values"
            )
        indices.append(j)
    if len(set(indices)) < len(indices):
        raise InputError("variables: one is listed twice")
    return np.array(indices, dtype=np.intp)
