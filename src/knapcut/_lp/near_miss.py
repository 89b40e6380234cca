"""Explains why floating-point solvers report a better solution than ours, or one where none is.

They accept a point that misses a row by a hair. HiGHS is asked for such a point, and a note names
the row and the hair. The search is short, so the absence of a note proves nothing.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Bound, Floats, Mask, Rationals, to_float, to_vector
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.core.products import dot
from knapcut._lp.float_copy import FloatCopy
from knapcut._lp.relaxation import CHEAP_WORK, Relaxation
from knapcut._lp.scaling import shift
from knapcut._model import Model
from knapcut._model.arguments import Entries
from knapcut._model.arrays import Arrays

TOLERANCE = mpq(1, 10**6)
"""The feasibility tolerance of common solvers, relative to a side of more than 1."""
SMALL_MISS = mpq(1, 100)
"""A larger miss is within that tolerance only because the row's numbers are huge."""
GAIN_PER_MISS = 10
"""Continuous variables gain about this share of their cost for each share that a row is missed."""
LEAST_GAIN = 1e-9
"""Of that cost. HiGHS cannot tell less from 0."""
HAIR = mpq(1, 10**9)
"""Of a side. Arithmetic in doubles seldom errs by more, and a modeller seldom means less."""
MOST_SIDES = 10_000
"""That are checked for such a hair, off the clock."""
SEARCH_NODES, SEARCH_SECONDS, MOST_POINTS = 200, 3.0, 3
"""A longer search finds more near misses, and delays every answer that has none."""


class Miss(NamedTuple):
    share: mpq
    """The amount, relative to a limit of more than 1."""
    amount: mpq
    place: str


def near_miss_notes(
    model: Model,
    deadline: Deadline,
    best: Rationals | None = None,
    turned_down: Iterable[Floats] = (),
) -> list[str]:
    """A note on a point that only just misses the model, and is better than the solution `best`.

    Points that the search has `turned_down` are tried first, even after the deadline.
    """
    if best is not None and not _may_lose_by_a_hair(model._arrays):
        return []
    costs, deadline = model._arrays.costs * model._sign, deadline.within(SEARCH_SECONDS)
    cost = math.inf if best is None else dot(costs, best)
    scale = 0 if best is None else _continuous_cost(costs, best, model._arrays.integer)
    cutoff = cost - mpq(LEAST_GAIN) * scale
    for points in (turned_down, _proposals(model, costs, cutoff, deadline)):
        for point in _best_first(points, model._arrays.integer, costs, cutoff):
            gain = cost - dot(costs, point)
            most = math.inf if best is None else cost - mpq(gain) / 2
            miss = _largest_miss(model, _polished(model, point, costs, most, deadline))
            if miss and miss.share <= TOLERANCE and gain > GAIN_PER_MISS * miss.share * scale:
                return [_note(model.evaluate(point), miss, has_solution=best is not None)]
    return _short_side_notes(model)


def _short_side_notes(model: Model) -> list[str]:
    """A note on a row of integer variables whose side just fails to be a multiple of their weights.

    It takes no search, and so does not depend on finding the point that this shuts out.
    """
    arrays, rows = model._arrays, model._arrays.rows
    for i in np.flatnonzero(_fine_rows(arrays) & arrays.rows_within(arrays.integer))[
        :MOST_SIDES
    ].tolist():
        row, scale = rows.only(i), arrays.scales[i]
        step = math.gcd(*row.values)
        for side in (row.upper[0], -row.lower[0]) if step * TOLERANCE >= 1 else ():
            hair = math.inf if side == math.inf else -side % step
            if 0 < hair <= HAIR * min(max(scale, abs(side)), step / TOLERANCE):
                return [
                    f"the side of the row {model._row_names[i]} is only "
                    f"{to_float(mpq(hair, scale)):.2g} short of a multiple of its weights, which "
                    "may shut out a better point; look for rounded decimals, or widen the rows by "
                    f"{to_float(HAIR):g}"
                ]
    return []


def _fine_rows(arrays: Arrays) -> Mask:
    """Those whose numbers are finer than the tolerance."""
    return arrays.scales.floats() >= 1 / to_float(TOLERANCE)


def _may_lose_by_a_hair(arrays: Arrays) -> bool:
    """A hair costs an LP next to nothing, and coarse numbers are missed by more than a hair."""
    if not arrays.integer.any():
        return False
    bounds = Rationals.joined([arrays.lower, arrays.upper])
    fractions = bounds[bounds.finite() & ~bounds.whole()]
    return bool(_fine_rows(arrays).any()) or any(
        bound.denominator >= TOLERANCE.denominator for bound in fractions
    )


def _continuous_cost(costs: Rationals, best: Rationals, integer: Mask) -> mpq:
    with np.errstate(all="ignore"):
        sizes = np.abs(costs.floats()[~integer])
        scale = max(sizes @ np.abs(best.floats()[~integer]), sizes.max(initial=0))
    return mpq(float(np.nan_to_num(scale)))


def _proposals(
    model: Model, costs: Rationals, cutoff: Bound, deadline: Deadline
) -> Iterator[Floats]:
    if deadline.expired():
        return
    copy, arrays = FloatCopy(model._arrays), model._arrays
    copy.set_costs(costs)
    options: dict[str, float] = {
        "mip_max_nodes": SEARCH_NODES,
        "primal_feasibility_tolerance": to_float(TOLERANCE),
    }
    if cutoff < math.inf:
        bound = to_float(cutoff) - 1e-12 * abs(to_float(cutoff))
        options["objective_bound"] = float(np.nan_to_num(bound / copy.unscaled_value(1)))
    integers = np.flatnonzero(arrays.integer & (copy.scaling.columns == 0))
    for point in copy.lp.search(integers, deadline, options).points[-MOST_POINTS:]:
        yield shift(point[: arrays.width], copy.scaling.columns)


def _best_first(
    points: Iterable[Floats], integer: Mask, costs: Rationals, cutoff: Bound
) -> list[Rationals]:
    """The points that cost less than the cutoff, once their integer variables are rounded."""
    rounded = (np.where(integer, np.rint(point), point) for point in points)
    exact = {to_vector(point, "point") for point in rounded if np.isfinite(point).all()}
    better = (point for point in exact if dot(costs, point) < cutoff)
    return sorted(better, key=lambda point: dot(costs, point))


def _polished(
    model: Model, point: Rationals, costs: Rationals, most: Bound, deadline: Deadline
) -> Rationals:
    """The point with the same integer values that misses the rows least, and costs at most `most`.

    A proposal misses many rows by its own rounding errors. This one misses only where it must.
    """
    arrays = model._arrays
    if arrays.integer.all() or deadline.expired():
        return point
    lp = Relaxation(_elastic_model(arrays, point, costs, most))
    lp.solve(deadline)
    exact = lp.decide(Budget(deadline, CHEAP_WORK))
    return exact.point[: arrays.width] if exact and exact.status == "optimal" else point


def _elastic_model(arrays: Arrays, point: Rationals, costs: Rationals, most: Bound) -> Model:
    """Each row gets two variables for its miss. They cost less in a row with fine numbers."""
    rows, width, height = arrays.given_rows(), arrays.width, arrays.height
    every_row, zeros = np.arange(height), Rationals.full(2 * height, 0)
    entries = Entries(
        height + 1,
        np.concatenate([rows.row_numbers, np.full(width, height), every_row, every_row]),
        np.concatenate([rows.columns, np.arange(width + 2 * height)]),
        Rationals.joined([rows.values, costs, *(Rationals.full(height, s) for s in (1, -1))]),
    )
    is_fixed = arrays.integer | (arrays.lower.signs(arrays.upper) > 0)
    return Model(
        np.concatenate([np.zeros(width), np.tile(np.where(_fine_rows(arrays), 1, 2), 2)]),
        entries,
        Rationals.joined([rows.lower, Rationals([-math.inf])]),
        Rationals.joined([rows.upper, Rationals([most])]),
        Rationals.joined([point.where(is_fixed, arrays.lower), zeros]),
        Rationals.joined(
            [point.where(is_fixed, arrays.upper), Rationals.full(2 * height, math.inf)]
        ),
    )


def _largest_miss(model: Model, point: Rationals) -> Miss | None:
    arrays, rows = model._arrays, model._arrays.given_rows()
    values = Rationals.joined([point, rows.times(point)])
    lower = Rationals.joined([arrays.lower, rows.lower])
    upper = Rationals.joined([arrays.upper, rows.upper])
    misses = [
        (abs(mpq(values[k] - limits[k])), max(1, abs(limits[k])), k)
        for limits, direction in ((lower, -1), (upper, 1))
        for k in np.flatnonzero(values.signs(limits) == direction).tolist()
    ]
    if not misses:
        return None
    amount, size, k = max(misses, key=lambda miss: miss[0] / miss[1])
    if k < arrays.width:
        return Miss(amount / size, amount, f"a bound of {model.variable_names[k]}")
    return Miss(amount / size, amount, f"the row {model._row_names[k - arrays.width]}")


def _note(objective: Bound, miss: Miss, *, has_solution: bool) -> str:
    opening = "a better point" if has_solution else "no point is exactly feasible, but one"
    amount, cause = f"only {to_float(miss.amount):.2g}", "rounded decimals"
    if miss.amount > SMALL_MISS:
        amount, cause = f"{to_float(miss.amount):.2g}", "huge numbers, such as a big M"
    enough = 10.0 ** math.ceil(math.log10(max(2 * to_float(miss.share), 1e-9)))
    return (
        f"{opening} with the objective {to_float(objective):.10g} misses by {amount}, "
        f"at {miss.place}; solvers accept that within their tolerance, so look for {cause}, "
        f"or widen the rows by {enough:g}"
    )
