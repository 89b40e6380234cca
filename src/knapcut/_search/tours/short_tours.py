"""A short tour, quickly: nearest neighbours, then iterated local search."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.tours import LocalSearch
from knapcut._search.tours.distances import Distances, Edge, Nodes

NEIGHBOURS = 10
"""More find more moves between clusters, and slow every step."""
DESCENT_WORK = 50_000_000
"""The first descent is granted this whatever the deadline: it takes a fifth off the length."""
KICKS_PER_NODE = 100
"""At most. A shorter tour spares the search many edges, but further kicks seldom find one."""
PAIRS_PER_KICK = 2
"""This keeps the kicks from taking longer than the search of a small graph does."""


def fit_a_tour(edges: Sequence[Edge], size: int) -> bool:
    """Whether some tour has all these distinct edges: they must form paths, or a whole tour."""
    other_end, degrees = list(range(size)), defaultdict[int, int](int)
    for count, (i, j) in enumerate(edges, start=1):
        degrees[i] += 1
        degrees[j] += 1
        if max(degrees[i], degrees[j]) > 2 or (other_end[i] == j and count < size):
            return False
        first, last = other_end[i], other_end[j]
        other_end[first], other_end[last] = last, first
    return True


def short_tour(distances: Distances, deadline: Deadline) -> Nodes:
    """It has the fixed edges, since no gain elsewhere makes up for the loss of one."""
    costs = distances.costs.copy()
    np.fill_diagonal(costs, np.iinfo(np.int64).max)
    count = min(NEIGHBOURS, distances.size - 1)
    nearest = np.argpartition(costs, count - 1, axis=1)[:, :count]
    ranks = np.take_along_axis(costs, nearest, axis=1).argsort(axis=1, kind="stable")
    tour = _nearest_neighbour_tour(distances)
    search = LocalSearch(distances.costs, np.take_along_axis(nearest, ranks, axis=1), tour)
    search.descend(Budget(work=DESCENT_WORK))
    pairs = math.comb(distances.size, 2)
    search.kick(min(KICKS_PER_NODE * distances.size, pairs // PAIRS_PER_KICK), Budget(deadline))
    return tour


def _nearest_neighbour_tour(distances: Distances) -> Nodes:
    """Enters a path of fixed edges only at an end; their cost then leads it through."""
    partners = defaultdict[int, list[int]](list)
    for i, j in distances.fixed_edges:
        partners[i].append(j)
        partners[j].append(i)
    is_open = np.array([len(partners[node]) < 2 for node in range(distances.size)])
    tour = [int(is_open.argmax())]
    while len(tour) < distances.size:
        here = tour[-1]
        is_open[here] = False
        is_open[[node for node in partners[here] if node not in tour[-2:]]] = True
        choices = np.flatnonzero(is_open)
        tour.append(int(choices[distances.costs[here, choices].argmin()]))
    return np.array(tour, dtype=np.intp)
