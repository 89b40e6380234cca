"""The travelling salesman problem: a short tour, a bound, and a search of the edges left open."""

import dataclasses
import math
import os
import time
from collections.abc import Iterable

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.cut import CutoffCut
from knapcut._core.numbers import Number, to_deadline, to_fraction
from knapcut._core.statistics import Statistics
from knapcut._kernels.core.budget import Deadline
from knapcut._model.formats.source import PathLike
from knapcut._model.formats.tsplib import TourProblem, read_tsplib
from knapcut._search.papers import RESTS_ON_HIGHS, Options, PaperMethod, run
from knapcut._search.result import Answer
from knapcut._search.tours.distances import Distances, Nodes
from knapcut._search.tours.graph import Graph
from knapcut._search.tours.one_trees import OneTree, best_one_tree
from knapcut._search.tours.short_tours import fit_a_tour, short_tour

TOUR_METHOD: PaperMethod = "aggregated-cardinality"
LOCAL_SEARCH_SHARE = 0.5
"""Of the time limit, at most. The rest is for the bound, and then for the search."""
FIRST_EDGES = 20_000
"""The first search takes at most this many. More would make each of its steps too slow."""
GROWTH = 4
"""The next search takes this many times more. Less repeats more work; more overshoots."""
SECONDS_PER_EDGE = 2e-5
"""About the longest step between two looks at the clock. A larger search ends that much earlier."""


def solve_tour(
    distances: PathLike | TourProblem | Iterable[Iterable[Number]],
    method: PaperMethod = TOUR_METHOD,
    time_limit: float | Deadline | None = None,
    *,
    frequency: int | None = None,
) -> Answer:
    """The shortest round trip.

    At a time limit, even one of 0, the answer has a tour and a finite bound.

    Parameters
    ----------
    distances : matrix, str or PathLike
        A symmetric matrix of distances, or the path of a TSPLIB file.
    method : str
        One of the four methods of `solve` for 0-1 models.
    time_limit : float, optional
        The most seconds that the call may take. By default there is no limit.
    frequency : int, optional
        The number of LP solutions whose regions "aggregated-cardinality" joins: K in Oğuz's paper.

    Returns
    -------
    Answer
        The shortest `tour` that was found. `x` has a value for each pair of nodes, in the order (0,
        1), (0, 2), ..., (1, 2), ...

    Raises
    ------
    InputError
        If the matrix is not symmetric, or the file is bad.

    Examples
    --------
    >>> answer = solve_tour([[0, 1, 9, 2], [1, 0, 3, 9], [9, 3, 0, 4], [2, 9, 4, 0]])
    >>> answer.objective, answer.tour
    (Fraction(10, 1), (0, 1, 2, 3))
    """
    start, deadline = time.perf_counter(), to_deadline(time_limit)
    options = Options.checked(method, frequency)
    given = read_tsplib(distances) if isinstance(distances, str | os.PathLike) else distances
    if isinstance(given, TourProblem):
        answer = _solve(Distances(given.distances, given.fixed_edges), options, deadline)
    else:
        answer = _solve(Distances(given), options, deadline)
    seconds = time.perf_counter() - start
    statistics = Statistics({options.method: seconds}, {options.method: 1})
    return dataclasses.replace(
        answer, method=options.method, seconds=seconds, statistics=statistics
    )


def _solve(distances: Distances, options: Options, deadline: Deadline) -> Answer:
    if (size := distances.size) < 3:
        length = to_fraction(2 * distances.exact(0, 1) if size == 2 else 0)
        return Answer("optimal", length, (2,) * (size - 1), length, tour=tuple(range(size)))
    if not fit_a_tour(distances.fixed_edges, size):
        note = "no tour has all the fixed edges: three meet at a node, or some form a shorter cycle"
        return Answer("infeasible", None, None, math.inf, notes=(note,))
    tour = short_tour(distances, deadline.part(LOCAL_SEARCH_SHARE))
    enough = distances.most_cost_below(distances.length(tour))
    tree = best_one_tree(distances.costs, distances.cost(tour), enough, deadline)
    search, count = _Search(distances, tour, distances.bound(tree.bound)), FIRST_EDGES
    while search.is_open and not deadline.expired():
        if not search.try_edges(tree, count, options, deadline):
            break
        count *= GROWTH
    return search.answer(deadline)


@dataclasses.dataclass
class _Search:
    distances: Distances
    tour: Nodes
    bound: mpq
    """No tour that is shorter than `tour` is shorter than this."""
    is_exact: bool = True
    rounds: int = 0
    cuts: tuple[CutoffCut, ...] = ()

    @property
    def is_open(self) -> bool:
        return bool(self.bound < self.distances.length(self.tour))

    def try_edges(self, tree: OneTree, count: int, options: Options, deadline: Deadline) -> bool:
        """Searches the tours on the `count` most promising edges. Returns False at the limit."""
        pairs, bound_elsewhere = self._promising_pairs(tree, count)
        reserve = SECONDS_PER_EDGE * max(0, len(pairs) - FIRST_EDGES - len(self.tour))
        if deadline.remaining() <= 2 * reserve:  # building the model takes such a step too
            return False
        deadline = deadline.part(1 - reserve / deadline.remaining()) if reserve else deadline
        graph, known = Graph(self.distances, pairs, deadline), self._has_pair()
        start = known[pairs].astype(int).tolist()
        answer = run(graph.model(), options, deadline, graph.subtours, graph.separate, start)
        if answer.x:
            self.tour = np.array(next(graph.cycles(list(map(int, answer.x)))), dtype=np.intp)
        if (bound := min(mpq(answer.bound), bound_elsewhere)) > self.bound:
            self.bound, self.is_exact = bound, answer.exact
        self.rounds += answer.rounds
        self.cuts = tuple(
            CutoffCut._from_whole(
                len(known), pairs[list(cut.indices)].tolist(), cut.values, cut.rhs
            )
            for cut in answer.cuts
        )
        return answer.status != "limit"

    def _promising_pairs(self, tree: OneTree, count: int) -> tuple[Nodes, mpq]:
        """With those of the tour; and a bound on the shorter tours that have any other edge."""
        distances, length = self.distances, self.distances.length(self.tour)
        surcharges = tree.surcharges(distances.costs)[distances.is_pair]
        useful = np.flatnonzero(surcharges <= distances.most_cost_below(length) - tree.bound)
        bound = length
        if len(useful) > count:
            ranked = useful[np.argpartition(surcharges[useful], count)]
            useful, least_left_out = ranked[:count], int(surcharges[ranked[count]])
            bound = distances.bound(tree.bound + least_left_out)
        return np.union1d(useful, np.flatnonzero(self._has_pair())), bound

    def _has_pair(self) -> NDArray[np.bool_]:
        """For each pair of nodes, whether the tour joins them."""
        is_joined, previous = np.zeros_like(self.distances.is_pair), np.roll(self.tour, 1)
        is_joined[self.tour, previous] = is_joined[previous, self.tour] = True
        return is_joined[self.distances.is_pair]

    def answer(self, deadline: Deadline) -> Answer:
        length, is_open = self.distances.length(self.tour), self.is_open
        first, *rest = np.roll(self.tour, -self.tour.argmin()).tolist()
        return Answer(
            "limit" if is_open else "optimal",
            to_fraction(length),
            tuple(self._has_pair().tobytes()),
            to_fraction(min(self.bound, length)),
            exact=self.is_exact,
            cuts=self.cuts,
            rounds=self.rounds,
            notes=(*[deadline.cause().value] * is_open, *[RESTS_ON_HIGHS] * (not self.is_exact)),
            tour=(first, *min(rest, rest[::-1])),
        )
