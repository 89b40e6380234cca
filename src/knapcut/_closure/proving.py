"""Finishing a closure exactly: the rational vertex against every hull, with no tolerance."""

from collections.abc import Sequence

from knapcut._closure.evidence import Hull
from knapcut._core.cut import Cut
from knapcut._core.numbers import Rationals
from knapcut._kernels.core.budget import Budget
from knapcut._rows.protocol import RowSet
from knapcut._sets.separation import Inside, separate

WORK_PER_ROW = 20_000
WORK_PER_ENTRY = 100
"""What handing a row to the kernel takes, in nanoseconds."""


def separate_exactly(
    point: Rationals, row_sets: Sequence[RowSet], budget: Budget
) -> tuple[list[Cut], list[Hull]]:
    """The cuts that the point violates, and the hulls that it is inside."""
    cuts, hulls = [], []
    for row_set in row_sets:
        for source, row, values in row_set.at_exact_point(point, budget):
            budget.require(WORK_PER_ROW + WORK_PER_ENTRY * len(values))
            found = separate(row, values, budget)
            if isinstance(found, Inside):
                hulls.append(
                    Hull(source.multipliers, source.labels(), values, found, source.groups)
                )
            else:
                cuts.append(source.to_model(Cut._from_row(found), "knapsack", exact=True))
    return cuts, hulls
