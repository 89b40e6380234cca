"""Every facet of a small knapsack's hull, by the double description method (Motzkin and others).

The inequalities `a · x <= b` that hold for some points and rays form a cone of vectors (a, b).
Its extreme rays are the facets of their hull. The oracle either confirms such a ray for the whole
knapsack, or gives the point that violates it most, which then joins the others.
"""

import math
from collections.abc import Callable
from operator import mul
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._core.numbers import Integers, Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.adjacency import adjacent_pairs
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.separator import Search
from knapcut._sets.maximizing import Request, best_points

MOST_VARIABLES = 12
MOST_FACETS, MOST_POINTS = 25_000, 10_000
"""At any stage of the method."""
MOST_LISTED = 2**16
SHORT = 2**19
"""Below this, the products of a step fit machine integers."""

Whole: TypeAlias = NDArray[Any]
"""Of machine integers while they are short, and else of Python's."""


def all_facets(row: KnapsackRow, is_down_closed: bool, budget: Budget) -> list[Cut]:
    """In a set that `is_down_closed`, every variable may move towards the bound at which it weighs
    least. Taking those moves as rays leaves only the maximal points, and a far smaller cone.
    """
    if (size := len(row)) > MOST_VARIABLES:
        raise InputError(f"facets: the limit is {MOST_VARIABLES} variables, and there are {size}")
    signs = np.where(row.weights.signs() < 0, 1, -1)
    listed = _in_lexicographic_order(row, -signs, budget)
    moves = np.eye(size, size + 1, dtype=int) * signs[:, None]
    lowerings = moves.tolist() if is_down_closed else []

    def most_violating(inequality: list[int]) -> list[int] | None:
        known = (each for each in lowerings + listed if sum(map(mul, each, inequality)) > 0)
        return next(known, None) or _most_violating(row, inequality, budget)

    cone = _Cone(_simplex(size, most_violating))
    for each in lowerings + listed:
        cone.add(each, budget)
    while len(doubtful := np.flatnonzero(~cone.is_valid)):
        for k in doubtful.tolist():
            if generator := _most_violating(row, cone.rays[k].tolist(), budget):
                cone.add(generator, budget)
                break
            cone.is_valid[k] = True
    inequalities = cone.rays.tolist()
    for j, ray in enumerate(lowerings):
        bound = ray[j] * (row.variables.upper if ray[j] > 0 else row.variables.lower)[j]
        if bound < math.inf:
            inequalities.append([*ray[:-1], bound])
    facets = {
        Cut(profits, limit)
        for *profits, limit in inequalities
        if workspace.is_facet(row, Rationals(profits), limit, budget)
    }
    return sorted(facets, key=lambda cut: (len(cut.indices), cut.indices, cut.rhs, cut.values))


def _in_lexicographic_order(row: KnapsackRow, signs: Integers, budget: Budget) -> list[list[int]]:
    """The points of a small integer set, as generators. In this order, the cones on the way are
    hardly larger than the last. In the oracle's they can be a hundred times as large.
    """
    counts = [
        high - low + 1 for low, high in zip(row.variables.lower, row.variables.upper, strict=True)
    ]
    if not (row.variables.integer.all() and 0 < math.prod(counts) <= MOST_LISTED):
        return []
    profits = [sign * math.prod(counts[j + 1 :]) for j, sign in enumerate(signs.tolist())]
    points = best_points(row, profits, MOST_LISTED, Request(budget.deadline, None, 0))
    return [[*map(int, each.x), -1] for each in points if each.x is not None]


def _most_violating(row: KnapsackRow, inequality: list[int], budget: Budget) -> list[int] | None:
    """A whole multiple of (x, -1) for a point x, or (r, 0) for a ray. None if there is neither."""
    *profits, limit = inequality
    status, x, ray, *_ = workspace.maximize(
        row, Rationals(profits), limit, Search.EVERY_SEARCH, budget
    )
    if status == "limit":
        raise budget.limit()
    if x is None:
        return None
    vector = [*x, -1] if ray is None else [*ray, 0]
    scale = math.lcm(*(int(value.denominator) for value in vector))
    return [int(value * scale) for value in vector]


def _simplex(size: int, most_violating: Callable[[list[int]], list[int] | None]) -> Whole:
    """The facets of a simplex that spans the hull. Facet k is tight at all its generators but k."""
    lines = np.eye(size + 1, dtype=int).astype(object)[[size, *range(size)]]
    rays = lines[:0]
    while len(lines):
        line, lines = lines[0], lines[1:]
        for ray in (line, -line):
            if generator := most_violating((-ray).tolist()):
                vector = np.array(generator, dtype=object)
                slack = -(ray @ vector)
                lines, rays = (
                    _coprime(slack * each + np.outer(each @ vector, ray)) for each in (lines, rays)
                )
                rays = np.vstack([rays, ray])
                break
    return rays


def _coprime(vectors: Whole) -> Whole:
    return np.asarray(vectors // np.gcd.reduce(vectors, axis=1, initial=0)[:, None])


class _Cone:
    """Bit g of `_tight[k]` tells whether ray k holds with equality at generator g."""

    def __init__(self, rays: Whole) -> None:
        self.rays, self.is_valid = rays, np.zeros(len(rays), dtype=bool)
        self._rank = self._count = len(rays)
        self._largest = np.abs(rays).max(initial=0)
        every = 2**self._rank - 1
        self._tight = np.array([every - 2**k for k in range(self._rank)], np.uint64).reshape(-1, 1)

    def add(self, generator: list[int], budget: Budget) -> None:
        """Each ray that it violates gives way to its sums with its neighbours that it does not."""
        is_short = max(self._largest, sum(map(abs, generator))) < SHORT
        rays = self.rays.astype(np.int64 if is_short else object, copy=False)
        excess = rays @ np.array(generator, dtype=rays.dtype)
        if not (excess > 0).any():
            return
        signs = (excess > 0).astype(np.int8) - (excess < 0)
        violated, kept = adjacent_pairs(self._tight, signs, self._rank - 2, budget)
        if self._count >= MOST_POINTS or len(rays) + len(kept) > MOST_FACETS:
            raise InputError(
                f"facets: the limit is {MOST_FACETS} facets and {MOST_POINTS} vertices, "
                "and this hull needs more"
            )
        sums = excess[violated, None] * rays[kept] - excess[kept, None] * rays[violated]
        stays, new = signs <= 0, np.zeros(len(sums), dtype=bool)
        self.rays = np.vstack([rays[stays], _coprime(sums)])
        self._largest = np.abs(self.rays).max(initial=0)
        self.is_valid = np.concatenate([self.is_valid[stays], new])
        self._tight = np.vstack([self._tight[stays], self._tight[violated] & self._tight[kept]])
        word, bit = divmod(self._count, 64)
        if word == self._tight.shape[1]:
            self._tight = np.pad(self._tight, ((0, 0), (0, 1)))
        self._tight[np.concatenate([signs[stays] == 0, ~new]), word] |= np.uint64(1 << bit)
        self._count += 1
