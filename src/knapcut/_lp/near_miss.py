"""Explains a model that has no solution, although floating-point solvers report one."""

import numpy as np
from gmpy2 import mpq

from knapcut._kernels.budget import Deadline
from knapcut._lp.highs import Highs
from knapcut._lp.scaling import Scaling, shift
from knapcut._model import Model
from knapcut._numbers import dot, to_float, to_rationals

TOLERANCE = mpq(1, 10**6)
"""The feasibility tolerance of common solvers, relative to a side of more than 1."""
SEARCH = {"mip_max_nodes": 200}
SEARCH_SECONDS = 3.0
"""The note is a courtesy, so the search for it is short."""


def near_miss_notes(model: Model, deadline: Deadline) -> list[str]:
    """For an infeasible model: a note, if HiGHS finds a point that only just misses it."""
    x = _proposed_point(model, deadline.within(SEARCH_SECONDS))
    if x is None:
        return []
    misses = [
        (f"the bounds of {name}", value, lower, upper)
        for name, value, lower, upper in zip(
            model.variable_names, x, model.lower, model.upper, strict=True
        )
    ]
    for row in model.rows:
        activity = dot(row.values, map(x.__getitem__, row.indices))
        misses.append((f"the row {row.name}", activity, row.lower, row.upper))
    sizes = [
        (abs(value - side), max(1, abs(side)), name)
        for name, value, lower, upper in misses
        for side in [lower] * (value < lower) + [upper] * (value > upper)
    ]
    if not sizes or any(miss > TOLERANCE * scale for miss, scale, _ in sizes):
        return []
    miss, _, name = max(sizes)
    return [
        f"no point is exactly feasible, but one with the objective "
        f"{to_float(model.evaluate(x)):.10g} misses by only {to_float(miss):.2g}, at {name}; "
        "solvers accept that within their tolerance, so look for rounded decimals"
    ]


def _proposed_point(model: Model, deadline: Deadline) -> list[mpq] | None:
    scaling, highs = Scaling(model), Highs()
    highs.load(*scaling.model_bounds, scaling.matrix)
    highs.set_costs((1 if model.sense == "min" else -1) * scaling.costs(model.objective)[0])
    integer = np.array(model.integer, dtype=bool)
    _, points = highs.search(np.flatnonzero(integer & (scaling.columns == 0)), deadline, SEARCH)
    if not points or not np.isfinite(point := shift(points[-1], scaling.columns)).all():
        return None
    return to_rationals(np.where(integer, np.rint(point), point), "point")
