"""Maximizing in the given variables: the idle ones here, the others in the kernel."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from knapcut._fenchel.results import Maximum
from knapcut._kernels.budget import Budget
from knapcut._knapsack import kernel
from knapcut._knapsack.standard_form import StandardForm
from knapcut._numbers import Exact, dot, to_fraction, to_public_vector


def maximize(
    form: StandardForm,
    profits: Sequence[Exact],
    budget: Budget,
    above: Exact | None = None,
    **options: Any,
) -> Maximum:
    """With `above`, only points of a greater profit count, and the answer may hold none."""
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
    if above is not None:
        at_origin = sum(profits[j] * idle_values.get(j, x) for j, x in enumerate(form.origin))
        options["wanted"] = int(math.floor((above - at_origin) * scale)) + 1
    outcome = kernel.maximize(form.knapsack, standard_profits, budget, **options)
    if outcome.vector is None:
        return Maximum("limit" if outcome.status == "limit" else "infeasible", None, None, math.inf)
    if outcome.status == "unbounded":
        return _unbounded(form, form.from_standard(outcome.vector, is_point=False))
    x = form.from_standard(outcome.vector)
    for j, value in idle_values.items():
        x[j] = value
    bound = value = dot(profits, x)
    if outcome.status == "limit" and outcome.bound is not None:
        reached = dot(standard_profits, outcome.vector)
        bound = value + mpq(outcome.bound - reached, scale)
    return Maximum(
        outcome.status,
        to_fraction(value),
        to_public_vector(x),
        to_fraction(bound),
        nodes=outcome.nodes,
    )


def maximize_plain(
    knapsack: kernel.StandardKnapsack, profits: list[int], budget: Budget, options: dict[str, bool]
) -> Maximum:
    """For a knapsack that is bounded and not empty, and needs no change of variables."""
    status, x, bound, nodes = kernel.run_narrowest(
        lambda module: module.maximize(knapsack, profits, budget, **options)
    )
    most = Fraction(bound)
    value = most if status == "optimal" else Fraction(dot(profits, x))
    return Maximum(status, value, tuple(x), most, None, nodes)


def _unbounded(form: StandardForm, ray: Sequence[Exact]) -> Maximum:
    x = form.from_standard(form.knapsack.any_point())
    return Maximum("unbounded", None, to_public_vector(x), math.inf, to_public_vector(ray))
