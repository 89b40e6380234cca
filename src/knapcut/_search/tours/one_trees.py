"""Held and Karp's bound (1970, 1971), in whole numbers and so without rounding.

A 1-tree is a spanning tree of the nodes but 0, and two edges at 0. Every tour is one. A penalty on
each edge at a node adds twice that to every tour, so any penalties give a bound.
"""

from dataclasses import dataclass

import numpy as np

from knapcut._core.numbers import Integers
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.search.tours import spanning_tree
from knapcut._search.tours.distances import COST_BITS, Nodes

PATIENCE = 20
"""Steps without a better bound before the step is halved. More is slower, and a little tighter."""
SMALLEST_STEP = 2.0**-10
MOST_STEPS = 1000
"""Past these two, the bound hardly moves."""
MOMENTUM = 0.97
"""The share of the last direction that is kept. It delays turns, but lets whole clusters move."""
LARGEST_PENALTY = 2 ** (COST_BITS + 2)
"""This keeps the sums within machine words."""


@dataclass(frozen=True)
class OneTree:
    """The cheapest one under the penalties."""

    penalties: Integers
    order: Nodes
    """The nodes but 0, each after its parent."""
    parents: Nodes
    nearest_to_zero: Nodes
    excess_degrees: Integers
    bound: int
    """No tour costs less."""

    @classmethod
    def of(cls, costs: Integers, penalties: Integers) -> "OneTree":
        order, parents = spanning_tree(costs, penalties)
        nearest = 1 + np.argpartition(costs[0, 1:] + penalties[1:], 1)[:2]
        tails, heads = np.append(order[1:], nearest), np.append(parents[order[1:]], [0, 0])
        excess = np.bincount(np.append(tails, heads), minlength=len(costs)) - 2
        bound = int(costs[tails, heads].sum()) + int(penalties @ excess)
        return cls(penalties, order, parents, nearest, excess, bound)

    def surcharges(self, costs: Integers) -> Integers:
        """A tour with the edge (i, j) costs at least `bound + surcharges[i, j]`.

        Forcing an edge into the tree saves at most the dearest edge of the cycle that it closes.
        """
        penalized = costs + self.penalties + self.penalties[:, None]
        dearest = np.full(costs.shape, np.iinfo(np.int64).min // 2)
        for joined, node in enumerate(self.order[1:].tolist(), start=1):
            earlier, parent = self.order[:joined], self.parents[node]
            path = np.maximum(dearest[parent, earlier], penalized[node, parent])
            dearest[node, earlier] = dearest[earlier, node] = path
        dearest[0] = dearest[:, 0] = penalized[0, self.nearest_to_zero].max()
        return np.asarray(np.maximum(penalized - dearest, 0))


def best_one_tree(costs: Integers, tour_cost: int, enough: int, deadline: Deadline) -> OneTree:
    """Subgradient ascent with Polyak's steps. It ends early at a bound above `enough`."""
    best = tree = OneTree.of(costs, np.zeros(len(costs), dtype=np.int64))
    direction, step, failures = np.zeros(len(costs)), 1.0, 0
    for _ in range(MOST_STEPS):
        is_tour = not tree.excess_degrees.any()
        if is_tour or best.bound > enough or step < SMALLEST_STEP or deadline.expired():
            break
        direction = MOMENTUM * direction + tree.excess_degrees
        square = max(1.0, float(direction @ direction))
        change = step * (tour_cost - tree.bound) / square * direction
        penalties = np.clip(tree.penalties + change, -LARGEST_PENALTY, LARGEST_PENALTY)
        tree = OneTree.of(costs, np.rint(penalties).astype(np.int64))
        if tree.bound > best.bound:
            best, failures = tree, 0
        elif (failures := failures + 1) == PATIENCE:
            tree, step, failures = best, step / 2, 0
    return best
