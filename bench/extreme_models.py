"""Seeded 0-1 models that are very long, tall or dense, in the forms that the public calls take."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

import knapcut as kc

PREPARATION_SECONDS = 3
"""The time limit of the results that certificates are written for."""


class Problem:
    """Maximizes the profits of 0-1 variables, within the sides of the rows."""

    def __init__(self, profits: Any, matrix: Any, lower: Any, upper: Any) -> None:
        self.profits, self.matrix = profits, sparse.csr_array(matrix)
        self.lower, self.upper = np.broadcast_arrays(lower, upper, np.zeros(matrix.shape[0]))[:2]

    def in_hundredths(self) -> "Problem":
        matrix = self.matrix.astype(float)
        matrix.data /= 100
        return Problem(self.profits / 100, matrix, self.lower / 100, self.upper / 100)

    @cached_property
    def model(self) -> kc.Model:
        return kc.Model(self.profits, self.matrix, self.lower, self.upper, 0, 1, True, sense="max")

    @cached_property
    def knapsack(self) -> kc.Knapsack:
        """The first row."""
        return kc.Knapsack(self.matrix[[0]].toarray()[0], self.upper[0])

    @cached_property
    def point(self) -> Any:
        """Nearly all its values are whole, as in an LP solution."""
        return np.random.default_rng(1).choice([0, 1, 0.5], len(self.profits), p=[0.51, 0.48, 0.01])

    @cached_property
    def separator(self) -> kc.FloatSeparator:
        zeros = np.zeros(len(self.profits))
        return kc.FloatSeparator(self.matrix, self.lower, self.upper, zeros, 1, True)

    @cached_property
    def answer(self) -> kc.Answer:
        """It has a finite bound, which the methods for 0-1 models give before any LP is solved."""
        answer = kc.solve(self.model, time_limit=PREPARATION_SECONDS)
        return kc.solve(self.model, "recursive", 0) if answer.bound == np.inf else answer

    @cached_property
    def closure(self) -> kc.Closure:
        return kc.closure(self.model, time_limit=PREPARATION_SECONDS)


Random = np.random.Generator


def one_row(size: int, random: Random) -> Problem:
    weights = random.integers(1, 10**6, (1, size))
    return Problem(weights[0] + 10**5, weights, -np.inf, weights.sum() // 2)


def odd_capacity(random: Random) -> Problem:
    """The checker of its Lagrangian certificate has a wide table to fill."""
    weights = random.integers(20, 130, (1, 800))
    return Problem(weights[0] + 10, weights, -np.inf, 30_001)


def equation(size: int, random: Random) -> Problem:
    weights = random.integers(1, 10**6, (1, size))
    side = weights[0, ::2].sum()
    return Problem(random.integers(1, 10**6, weights.size), weights, side, side)


def multidimensional(height: int, width: int, random: Random) -> Problem:
    weights = random.integers(1, 1000, (height, width))
    profits = weights.sum(axis=0) // height + random.integers(1, 500, width)
    return Problem(profits, weights, -np.inf, weights.sum(axis=1) // 2)


def long_decimals(random: Random) -> Problem:
    """Doubles from arithmetic have 17 digits, so the whole rows do not fit machine words."""
    weights = random.random((10, 100_000))
    return Problem(weights.mean(axis=0) + random.random(100_000), weights, -np.inf, 25_000)


def tall(random: Random) -> Problem:
    height, width = 300_000, 100_000
    columns = np.cumsum(random.integers(1, width // 3, (height, 3)), axis=1)
    columns = (columns + random.integers(width, size=(height, 1))) % width
    weights = random.integers(1, 100, (height, 3))
    matrix = sparse.csr_array((weights.ravel(), columns.ravel(), 3 * np.arange(height + 1)))
    return Problem(random.integers(1, 100, width), matrix, -np.inf, weights.sum(axis=1) * 2 // 3)


def separable(random: Random) -> Problem:
    """As tall, but the rows share no variable. So the LP is quick, and the cuts have their turn."""
    weights = random.integers(1, 100, (300_000, 3))
    starts = np.arange(0, weights.size + 1, 3)
    matrix = sparse.csr_array((weights.ravel(), np.arange(weights.size), starts))
    return Problem(random.integers(1, 100, weights.size), matrix, -np.inf, weights.sum(axis=1) // 2)


def _assignment_rows(weights: Any) -> tuple[Any, Any]:
    """Each job goes to one agent; and the agents' loads."""
    agents, jobs = weights.shape
    loads = sparse.block_diag(list(weights[:, None, :]))
    return sparse.hstack([sparse.eye_array(jobs, dtype=int)] * agents), loads


def assignment(agents: int, jobs: int, random: Random) -> Problem:
    weights = random.integers(1, 100, (agents, jobs))
    costs = 111 - weights + random.integers(-10, 11, weights.shape)
    capacities = weights.sum(axis=1) * 8 // (10 * agents)
    sides = (np.append(np.ones(jobs), end) for end in (np.full(agents, -np.inf), capacities))
    return Problem(-costs.ravel(), sparse.vstack(_assignment_rows(weights)), *sides)


def location(sites: int, clients: int, random: Random) -> Problem:
    demands = random.integers(5, 36, clients)
    choices, loads = _assignment_rows(np.tile(demands, (sites, 1)))
    openings = sparse.eye_array(sites, dtype=int) * -(demands.sum() * 2 // sites)
    costs = np.append(random.integers(1, 200, sites * clients), random.integers(1, 10**6, sites))
    sides = (np.append(np.ones(clients), np.full(sites, end)) for end in (-np.inf, 0))
    return Problem(-costs, sparse.block_array([[choices, None], [loads, openings]]), *sides)


def tour(random: Random) -> Problem:
    """The matrix has the distances."""
    x, y = random.integers(0, 10**5, (2, 1000, 1))
    return Problem(x.ravel(), np.hypot(x - x.T, y - y.T).astype(int), -np.inf, 0)
