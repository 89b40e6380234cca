"""Maximizing in the given variables: the idle ones here, the others in the kernel."""

import math
import operator
from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from knapcut._kernels.budget import Budget
from knapcut._knapsack import kernel
from knapcut._knapsack.results import Maximum
from knapcut._knapsack.standard_form import StandardForm
from knapcut._numbers import Exact, to_fraction, to_public_vector


def maximize(
    form: StandardForm, profits: Sequence[Exact], budget: Budget, **options: Any
) -> Maximum:
    if form.is_empty:
        return Maximum("infeasible", None, None, -math.inf)
    idle_values = {}
    for j in form.idle:
        if profits[j]:
            idle_values[j] = form.upper[j] if profits[j] > 0 else form.lower[j]
            if isinstance(idle_values[j], float):
                ray = [0] * form.size
                ray[j] = 1 if profits[j] > 0 else -1
                return _unbounded(form, ray)

    standard_profits, scale = form.standard_profits(profits)
    outcome = kernel.maximize(form.knapsack, standard_profits, budget, **options)
    assert outcome.vector is not None
    if outcome.status == "unbounded":
        return _unbounded(form, form.from_standard(outcome.vector, is_point=False))
    x = form.from_standard(outcome.vector)
    for j, value in idle_values.items():
        x[j] = value
    bound = value = sum(map(operator.mul, profits, x))
    if outcome.status == "limit":
        reached = sum(map(operator.mul, standard_profits, outcome.vector))
        bound = value + mpq(outcome.bound - reached, scale)
    return Maximum(
        outcome.status,
        to_fraction(value),
        to_public_vector(x),
        to_fraction(bound),
        nodes=outcome.nodes,
    )


def _unbounded(form: StandardForm, ray: Sequence[Exact]) -> Maximum:
    x = form.from_standard(form.knapsack.any_point())
    return Maximum("unbounded", None, to_public_vector(x), math.inf, to_public_vector(ray))
