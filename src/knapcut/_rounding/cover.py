"""Lifted cover inequalities: a greedy minimal cover, lifted exactly and sequentially."""

import math

import numpy as np

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._fenchel.exact_lp import Inequality
from knapcut._kernels.budget import Budget
from knapcut._knapsack import Knapsack
from knapcut._knapsack.kernel import run_narrowest
from knapcut._numbers import Floats, to_floats

AT_BOUND = 1e-9
LEAST_VIOLATION = 1e-6
LIFTING_WORK = 200_000_000


def is_binary(knapsack: Knapsack) -> bool:
    """Whether every variable that matters is an integer with two values."""
    form = knapsack._form
    return all(
        form.integer[j] and (lower, upper) == (0, 1)
        for j, lower, upper in zip(form.columns, *form.knapsack[1:3], strict=True)
    )


def lifted_cover(knapsack: Knapsack, x: Floats, budget: Budget) -> Cut | None:
    """A violated cut of a 0-1 knapsack, if one of two covers gives it.

    The first leaves the variables at 1 there and lifts them down; the second takes them in.
    """
    form = knapsack._form
    if form.is_empty:
        return Cut._from_terms(form.size, [], -1)
    z = (x - to_floats(form.origin))[list(form.columns)] * to_floats(form.rates)
    weights, values = form.knapsack.weights, z.tolist()
    positive = (z > AT_BOUND).nonzero()[0].tolist()
    ones = [k for k in positive if values[k] >= 1 - AT_BOUND]
    for full in (ones, []) if ones else ([],):
        capacity = form.knapsack.capacity - sum(weights[k] for k in full)
        cover = _minimal_cover(sorted(set(positive) - set(full)), weights, values, capacity)
        if not cover:
            continue
        taken = {*cover, *full}
        empty = [k for k in np.argsort(-z, kind="stable").tolist() if k not in taken]
        arguments = form.knapsack._replace(capacity=capacity), cover, [1] * len(cover), full, empty
        status, lifted, rhs = run_narrowest(
            lambda kernel: kernel.lift(*arguments, budget, optional_work=LIFTING_WORK)  # noqa: B023
        )
        if status == "limit":
            raise LimitReached
        if status == "optimal" and to_floats(lifted) @ z > rhs + LEAST_VIOLATION:
            return form.to_cut(Inequality(lifted, rhs))
    return None


def _minimal_cover(items: list[int], weights: list[int], z: list[float], room: int) -> list[int]:
    cover = []
    for k in sorted(items, key=lambda k: math.log(max(1 - z[k], 1e-12)) - math.log(weights[k])):
        if room >= 0:
            cover.append(k)
            room -= weights[k]
    for k in sorted(cover, key=z.__getitem__):
        if room + weights[k] < 0:
            cover.remove(k)
            room += weights[k]
    return cover if room < 0 else []
