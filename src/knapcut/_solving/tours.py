"""The travelling salesman problem: a 2-matching model, with subtour constraints as lazy ones."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import InputError
from knapcut._formats.source import PathLike
from knapcut._formats.tsplib import read_tsplib
from knapcut._kernels.budget import Deadline
from knapcut._model import Model
from knapcut._numbers import Exact, Floats, Number, to_deadline, to_exact, to_fraction, to_list
from knapcut._solving.result import Answer
from knapcut._solving.solve import Method, run

TOUR_METHOD: Method = "aggregated-cardinality"
LEAST_VIOLATION = 1e-4
MOST_NODES = 1500


def solve_tour(
    distances: PathLike | Iterable[Iterable[Number]],
    method: Method = TOUR_METHOD,
    time_limit: float | Deadline | None = None,
    *,
    frequency: int | None = None,
) -> Answer:
    """The shortest round trip, for a symmetric matrix of distances or a TSPLIB file.

    `x` has a value for each pair of nodes, in the order (0, 1), (0, 2), ..., (1, 2), ...

    >>> answer = solve_tour([[0, 1, 9, 2], [1, 0, 3, 9], [9, 3, 0, 4], [2, 9, 4, 0]])
    >>> answer.objective, answer.tour
    (Fraction(10, 1), (0, 1, 2, 3))
    """
    deadline, matrix = to_deadline(time_limit), _to_matrix(distances)
    if len(matrix) < 3:
        length = to_fraction(sum(map(sum, matrix)))
        return Answer(
            "optimal", length, (2,) * (len(matrix) - 1), length, tour=tuple(range(len(matrix)))
        )
    graph = _Graph(matrix)
    answer = run(graph.model(), method, deadline, (), graph.subtours, graph.separate, frequency)
    return dataclasses.replace(answer, tour=answer.x and tuple(next(graph.cycles(answer.x))))


def _to_matrix(distances: Any) -> list[list[Exact]]:
    if isinstance(distances, str | os.PathLike):
        distances = read_tsplib(distances).distances
    rows = to_list(list(distances) if isinstance(distances, np.ndarray) else distances, "distances")
    if not 1 <= len(rows) <= MOST_NODES:
        raise InputError(
            f"distances: expected 1 to the limit of {MOST_NODES} nodes, got {len(rows)}"
        )
    matrix = [to_exact(row, f"distances[{i}]", len(rows)) for i, row in enumerate(rows)]
    for i, j in combinations(range(len(matrix)), 2):
        if matrix[i][j] != matrix[j][i]:
            raise InputError(f"distances: [{i}][{j}] and [{j}][{i}] differ; they must be symmetric")
    for i, row in enumerate(matrix):
        row[i] = 0
    return matrix


class _Graph:
    def __init__(self, matrix: list[list[Exact]]) -> None:
        self.matrix, self.size = matrix, len(matrix)
        self.ends = np.triu_indices(self.size, 1)

    def model(self) -> Model:
        pairs = list(combinations(range(self.size), 2))
        degrees: list[dict[int, mpq]] = [{} for _ in self.matrix]
        one = mpq(1)
        for edge, (i, j) in enumerate(pairs):
            degrees[i][edge] = degrees[j][edge] = one
        return Model([self.matrix[i][j] for i, j in pairs], degrees, 2, 2, 0, 1, True)

    def cycles(self, x: Sequence[int]) -> Iterator[list[int]]:
        neighbours: dict[int, list[int]] = {node: [] for node in range(self.size)}
        for i, j in np.transpose(self.ends)[np.flatnonzero(x)].tolist():
            neighbours[i].append(j)
            neighbours[j].append(i)
        while neighbours:
            cycle, following = [], [min(neighbours)]
            while following:
                cycle.append(following[0])
                following = [node for node in neighbours.pop(cycle[-1]) if node in neighbours]
            yield cycle

    def subtours(self, x: tuple[int, ...]) -> list[Cut]:
        return self._cuts(cycle for cycle in self.cycles(x) if len(cycle) < self.size)

    def separate(self, x: Floats) -> list[Cut]:
        """Every cut below 2 that the phases of Stoer and Wagner's algorithm come across."""
        weights = np.zeros((self.size, self.size))
        weights[self.ends] = x
        weights += weights.T
        groups, found = [[node] for node in range(self.size)], []
        while len(groups) > 1:
            # Two groups that an edge of weight 1 joins can be taken as one, while no cut is lost.
            i, j = divmod(int(weights.argmax()), len(groups))
            if weights[i, j] < 1 - LEAST_VIOLATION / self.size:
                i, j = _last_two_in_adjacency_order(weights)
            found += [groups[k] for k in (i, j) if weights[k].sum() < 2 - LEAST_VIOLATION]
            weights[i] += weights[j]
            weights[:, i] += weights[:, j]
            weights[i, i], groups[i] = 0, groups[i] + groups[j]
            weights = np.delete(np.delete(weights, j, 0), j, 1)
            del groups[j]
        return self._cuts(found)

    def _cuts(self, node_sets: Iterable[list[int]]) -> list[Cut]:
        """Fewer edges than nodes may lie within a set. Its smaller side makes the shorter row."""
        cuts = []
        for nodes in node_sets:
            inside = np.isin(np.arange(self.size), nodes, invert=2 * len(nodes) > self.size)
            edges = np.flatnonzero(inside[self.ends[0]] & inside[self.ends[1]]).tolist()
            cuts.append(
                Cut._from_whole(len(self.ends[0]), edges, [1] * len(edges), int(inside.sum()) - 1)
            )
        return list(dict.fromkeys(cuts))


def _last_two_in_adjacency_order(weights: Floats) -> tuple[int, int]:
    attached, order = np.zeros(len(weights)), []
    for _ in weights:
        order.append(int(attached.argmax()))
        attached += weights[order[-1]]
        attached[order[-1]] = -np.inf
    return order[-2], order[-1]
