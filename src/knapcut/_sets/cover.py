"""Lifted cover inequalities: a greedy minimal cover, lifted exactly and sequentially."""

import math

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, to_float
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.separator import Place
from knapcut._sets.engine import AT_BOUND
from knapcut._sets.standard_form import StandardForm

LEAST_VIOLATION = 1e-6
"""Above the LP solver's tolerance, so that the cut moves its solution."""


def is_binary(form: StandardForm) -> bool:
    """Whether every variable that matters is an integer with two values."""
    return all(
        form.integer[j] and (lower, upper) == (0, 1)
        for j, lower, upper in zip(form.columns, form.lowers, form.uppers, strict=True)
    )


def lifted_cover(form: StandardForm, x: Floats, budget: Budget) -> Cut | None:
    """A violated cut of a 0-1 knapsack, if one of two covers gives it.

    The first leaves the variables at 1 there and lifts them down; the second takes them in.
    """
    if form.is_empty:
        return Cut._from_terms(len(x), [], -1)
    check = budget.deadline.check
    check()
    parts = zip(x[form.columns].tolist(), form.origin, form.rates, strict=True)
    z = [(value - to_float(origin)) * int(rate) for value, origin, rate in parts]
    check()
    positive = {k for k, value in enumerate(z) if value > AT_BOUND}
    ones = {k for k in positive if z[k] >= 1 - AT_BOUND}
    for full in (ones, set()) if ones else (ones,):
        check()
        capacity = form.capacity - sum(form.weights[k] for k in full)
        if cover := _minimal_cover(sorted(positive - full), form.weights, z, capacity):
            check()
            chosen = dict.fromkeys(full, Place.AT_UPPER) | dict.fromkeys(cover, Place.BETWEEN)
            places: list[int] = [chosen.get(k, Place.AT_LOWER) for k in range(len(z))]
            row = workspace.lift(form.row, places, [1] * len(cover), [-v for v in z], budget)
            if row and (cut := Cut._from_row(row))._depth(x) > LEAST_VIOLATION:
                return cut
    return None


def _minimal_cover(items: list[int], weights: list[int], z: list[float], room: int) -> list[int]:
    cover = []
    for k in sorted(items, key=lambda k: math.log(max(1 - z[k], 1e-12)) - math.log(weights[k])):
        if room >= 0:
            cover.append(k)
            room -= weights[k]
    spared = set()
    for k in sorted(cover, key=z.__getitem__):
        if room + weights[k] < 0:
            spared.add(k)
            room += weights[k]
    return [k for k in cover if k not in spared] if room < 0 else []
