"""A quick proof that a point with slack to spare is inside a hull, with no LP.

Lay the fractional parts end to end, heaviest variable first, and round up those that contain a
point of the grid t + Z. Over t in [0, 1) each variable keeps its mean, and the weight stays within
the heaviest one of its mean. Variables of weight 1 that can move both ways make up for that.
"""

import math
from collections.abc import Sequence

from gmpy2 import mpq

from knapcut._core.numbers import Exact
from knapcut._kernels.core.budget import Budget
from knapcut._sets.exact_lp import Term
from knapcut._sets.standard_form import StandardForm

WORK_PER_ENTRY = 5
"""Of copying a point, in nanoseconds."""


def round_dependently(
    form: StandardForm, x: Sequence[Exact], z: Sequence[Exact], slack: Exact, budget: Budget
) -> list[Term] | None:
    """Points of the knapsack whose mean is x, or None if one of the roundings does not fit.

    Fractional variables without weight take part, at the end of the line.
    """
    columns = [*form.columns, *form.idle]
    weights = [*form.weights, *[0] * len(form.idle)]
    z = [*z, *(x[j] for j in form.idle)]
    moving = [k for k, j in enumerate(columns) if form.integer[j] and z[k].denominator != 1]
    if not moving:
        return [Term(mpq(1), x, True)]
    moving.sort(key=weights.__getitem__, reverse=True)
    # At each event the grid point leaves one variable, and enters the next.
    events: list[tuple[Exact, int, int]] = [(1, 0, 0)]
    position, start, excess = mpq(0), {}, mpq(0)
    for k in moving:
        fraction = z[k] % 1
        end = position + fraction
        start[k] = int(math.floor(z[k])) + (not position or end > 1)
        excess += weights[k] * (start[k] - z[k])
        events += [(position, k, 1)] * bool(position) + [(end % 1, k, -1)] * (end != 1)
        position = end % 1
    events.sort()
    excesses, earlier = [], mpq(0)
    for moment, k, step in events:
        excesses += [excess] * (moment > earlier)
        excess, earlier = excess + step * weights[k], moment
    shares = _absorbers(form, z, excesses) if max(excesses) > slack else {}
    if (1 - sum(shares.values())) * max(excesses) > slack:
        return None
    signs = [*form.rates, *[1] * len(form.idle)]
    vector, terms, earlier = list(x), list[Term](), mpq(0)
    for k, value in start.items():
        vector[columns[k]] += (value - z[k]) * signs[k]
    for moment, k, step in events:
        if moment > earlier:
            budget.require(WORK_PER_ENTRY * len(vector))
            point = vector.copy()
            for j, share in shares.items():
                point[columns[j]] -= share * excesses[len(terms)] / signs[j]
            terms.append(Term(moment - earlier, point, True))
        vector[columns[k]] += step * signs[k]
        earlier = moment
    return terms


def _absorbers(form: StandardForm, z: Sequence[Exact], excesses: list[mpq]) -> dict[int, mpq]:
    """Standard variables, each with the share of any excess that it can take up."""
    largest, rooms = max(map(abs, excesses)), {}
    are_whole = all(excess.denominator == 1 for excess in excesses)
    for k in (k for k, weight in enumerate(form.weights) if weight == 1):
        ends = [end for end in (form.lowers[k], form.uppers[k]) if end is not None]
        room = min([abs(z[k] - end) for end in ends], default=largest + 1)
        if not form.integer[form.columns[k]]:
            rooms[k] = room
        elif are_whole and room >= largest + 1:  # it is rounded too
            return {k: mpq(1)}
    shares, left = {}, largest
    for k in sorted(rooms, key=rooms.__getitem__, reverse=True):
        if amount := min(left, rooms[k]):
            shares[k], left = amount / largest, left - amount
    return shares
