"""Tours on chosen edges: a 2-matching model, with subtour constraints as lazy ones."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model
from knapcut._search.tours.distances import Distances, Nodes

LEAST_VIOLATION = 1e-4
"""A cut that is violated by less moves the bound too little to be worth a row."""


class Graph:
    """It has a variable for each of `pairs`, which are increasing places in the list of all."""

    def __init__(self, distances: Distances, pairs: Nodes, deadline: Deadline) -> None:
        self.distances, self.size, self.deadline = distances, distances.size, deadline
        self.ends = tuple(end[pairs] for end in np.nonzero(distances.is_pair))

    def model(self) -> Model:
        edges = list(zip(*(end.tolist() for end in self.ends), strict=True))
        degrees: list[dict[int, mpq]] = [{} for _ in range(self.size)]
        one, fixed = mpq(1), set(self.distances.fixed_edges)
        for variable, (i, j) in enumerate(edges):
            degrees[i][variable] = degrees[j][variable] = one
        lengths = [self.distances.exact(i, j) for i, j in edges]
        return Model(lengths, degrees, 2, 2, [int(edge in fixed) for edge in edges], 1, True)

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
        weights: dict[int, dict[int, float]] = {node: {} for node in range(self.size)}
        for i, j, value in zip(*(part[x > 0].tolist() for part in (*self.ends, x)), strict=True):
            weights[i][j] = weights[j][i] = value
        groups, found = {node: [node] for node in weights}, []
        for i, j in self._merges(weights):
            found += [groups[k] for k in (i, j) if sum(weights[k].values()) < 2 - LEAST_VIOLATION]
            groups[i] = groups[i] + groups.pop(j)
            for other, value in weights.pop(j).items():
                del weights[other][j]
                if other != i:
                    weights[i][other] = weights[other][i] = weights[i].get(other, 0.0) + value
        return self._cuts(found)

    def _merges(self, weights: dict[int, dict[int, float]]) -> Iterator[tuple[int, int]]:
        """Pairs of groups. The caller merges the second into the first before it asks again."""
        whole, waiting = 1 - LEAST_VIOLATION / self.size, list(weights)
        while len(weights) > 1:
            self.deadline.check()
            if not waiting:
                i, j = _last_two_in_adjacency_order(weights)
            else:
                # Two groups that an edge of weight 1 joins can be taken as one; no cut is lost.
                i = waiting.pop()
                j = next((k for k, value in weights.get(i, {}).items() if value >= whole), i)
            if i != j:
                yield i, j
                waiting.append(i)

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


def _last_two_in_adjacency_order(weights: dict[int, dict[int, float]]) -> tuple[int, int]:
    outside, frontier, order = dict.fromkeys(weights), dict[int, float](), []
    while outside:
        group = max(frontier, key=frontier.__getitem__) if frontier else next(iter(outside))
        order.append(group)
        del outside[group]
        frontier.pop(group, None)
        for other, value in weights[group].items():
            if other in outside:
                frontier[other] = frontier.get(other, 0.0) + value
    return order[-2], order[-1]
