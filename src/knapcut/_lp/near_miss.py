"""Explains a model that has no solution, although floating-point solvers report one."""

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Rationals, to_float, to_vector
from knapcut._kernels.core.budget import Deadline
from knapcut._lp.highs import Highs
from knapcut._lp.scaling import Scaling, shift
from knapcut._model import Model

TOLERANCE = mpq(1, 10**6)
"""The feasibility tolerance of common solvers, relative to a side of more than 1."""
SMALL_MISS = mpq(1, 100)
SEARCH = {"mip_max_nodes": 200}
SEARCH_SECONDS = 3.0
"""The note is a courtesy, so the search for it is short."""


def near_miss_notes(model: Model, deadline: Deadline) -> list[str]:
    """For an infeasible model: a note, if HiGHS finds a point that only just misses it."""
    x = _proposed_point(model, deadline.within(SEARCH_SECONDS))
    if x is None:
        return []
    arrays, rows = model._arrays, model._arrays.given_rows()
    values = Rationals.joined([x, rows.times(x)])
    lower = Rationals.joined([arrays.lower, rows.lower])
    upper = Rationals.joined([arrays.upper, rows.upper])
    sizes = [
        (abs(values[v] - sides[v]), max(1, abs(sides[v])), v)
        for sides, direction in ((lower, -1), (upper, 1))
        for v in np.flatnonzero(values.signs(sides) == direction).tolist()
    ]
    if not sizes or any(miss > TOLERANCE * scale for miss, scale, _ in sizes):
        return []
    miss, _, v = max(sizes)
    row = v - arrays.width
    name = (
        f"the row {model._row_names[row]}" if row >= 0 else f"a bound of {model.variable_names[v]}"
    )
    amount, cause = f"only {to_float(miss):.2g}", "rounded decimals"
    if miss > SMALL_MISS:
        amount, cause = f"{to_float(miss):.2g}", "huge numbers, such as a big M"
    return [
        f"no point is exactly feasible, but one with the objective "
        f"{to_float(model.evaluate(x)):.10g} misses by {amount}, at {name}; "
        f"solvers accept that within their tolerance, so look for {cause}"
    ]


def _proposed_point(model: Model, deadline: Deadline) -> Rationals | None:
    scaling, highs, integer = Scaling(model._arrays), Highs(), model._arrays.integer
    highs.load(*scaling.model_bounds, scaling.take_matrix())
    highs.set_costs(model._sign * scaling.costs(model._arrays.costs)[0])
    _, points = highs.search(np.flatnonzero(integer & (scaling.columns == 0)), deadline, SEARCH)
    if (
        not points
        or not np.isfinite(point := shift(points[-1][: len(integer)], scaling.columns)).all()
    ):
        return None
    return to_vector(np.where(integer, np.rint(point), point), "point")
