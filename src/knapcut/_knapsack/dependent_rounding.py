"""A quick proof that a point with slack to spare is inside a hull, with no LP.

Lay the fractional parts end to end, heaviest variable first, and round up those that contain a
point of the grid t + Z. Over t in [0, 1) each variable keeps its mean, and the weight stays within
the heaviest one of its mean.
"""

import math
from collections.abc import Sequence

from gmpy2 import mpq

from knapcut._fenchel.exact_lp import Term
from knapcut._knapsack.standard_form import StandardForm
from knapcut._numbers import Exact


def round_dependently(
    form: StandardForm, x: Sequence[Exact], z: Sequence[Exact], moving: list[int], slack: Exact
) -> list[Term] | None:
    """Points of the knapsack whose mean is x, or None if one of the roundings does not fit.

    `moving` lists the fractional standard variables.
    """
    weights, columns = form.knapsack.weights, form.columns
    if not moving:
        return [Term(mpq(1), x, True)]
    if 8 * slack < min(map(weights.__getitem__, moving)) and len({weights[k] for k in moving}) > 1:
        return None  # not worth trying
    moving.sort(key=weights.__getitem__, reverse=True)
    # At each event the grid point leaves one variable, and enters the next.
    events: list[tuple[Exact, int, int]] = [(1, 0, 0)]
    position, start = mpq(0), {}
    for k in moving:
        fraction = z[k] % 1
        end = position + fraction
        start[k] = int(math.floor(z[k])) + (not position or end > 1)
        slack -= weights[k] * (start[k] - z[k])
        events += [(position, k, 1)] * bool(position) + [(end % 1, k, -1)] * (end != 1)
        position = end % 1
    events.sort()
    room, earlier = slack, mpq(0)
    for moment, k, step in events:
        if moment > earlier and room < 0:
            return None
        room, earlier = room - step * weights[k], moment
    vector, terms, earlier = list(x), [], mpq(0)
    for k, value in start.items():
        vector[columns[k]] = form.origin[columns[k]] + value * form.rates[k]
    for moment, k, step in events:
        if moment > earlier:
            terms.append(Term(moment - earlier, vector.copy(), True))
        vector[columns[k]] += step * form.rates[k]
        earlier = moment
    return terms
