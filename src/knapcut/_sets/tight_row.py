"""A cut for a point on a row that hardly any solution meets, as with subset sums of long weights.

The deepest cut is then nearly the row itself, and row generation would need hundreds of hard
solves to find it. Two solves give the least slack at each value of one 0-1 variable, and the slack
is at least the line between them.
"""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Exact, Rationals, clear_denominators
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.products import dot
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.separator import Search

LENGTHS = range(20, 49)
"""With fewer variables row generation is quick. With more, so many subsets are out of reach."""


def is_tight_subset_sum(row: KnapsackRow, point: Rationals) -> bool:
    """Whether many 0-1 variables are fractional, with less slack than their sums lie apart."""
    if len(row) not in LENGTHS or np.count_nonzero(~point.whole()) < LENGTHS.start:
        return False
    lower, upper = row.variables.lower, row.variables.upper
    if not (row.variables.integer.all() and lower.finite().all() and upper == lower + 1):
        return False
    slack = row.capacity - dot(row.weights, point)
    total, subsets = sum(map(abs, clear_denominators(row.weights)[0])), 2 ** (len(row) + 2)
    return bool(total > subsets and 0 <= slack * subsets < sum(map(abs, row.weights)))


def slack_cut(row: KnapsackRow, point: Rationals, budget: Budget) -> Rows | None:
    j = int(np.argmin(np.abs((point - row.variables.lower).floats() - 0.5)))
    low = row.variables.lower[j]
    at_low, at_high = (_greatest_weight(row, j, value, budget) for value in (low, low + 1))
    if at_low is None or at_high is None:
        return None
    terms = row.weights.terms() | {j: row.weights[j] - (at_high - at_low)}
    cut = Cut._from_terms(len(row), terms.items(), at_low - (at_high - at_low) * low)
    return cut._row if cut._violation(point) > 0 else None


def _greatest_weight(row: KnapsackRow, j: int, value: Exact, budget: Budget) -> Exact | None:
    place, fixed = np.array([j]), Rationals([value])
    bounds = (ends.replaced(place, fixed) for ends in (row.variables.lower, row.variables.upper))
    face = KnapsackRow(row.weights, row.capacity, Variables(next(bounds), next(bounds), True))
    status, x, _, weight, *_ = workspace.maximize(
        face, row.weights, None, Search.EVERY_SEARCH, budget
    )
    if status == "limit":
        raise budget.limit()
    return None if x is None else weight
