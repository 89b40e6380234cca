"""Finishing a closure exactly: the rational vertex against every hull, with no tolerance."""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._families.rows import RowSet
from knapcut._fenchel.exact_lp import Term
from knapcut._kernels.budget import Budget
from knapcut._numbers import Exact
from knapcut._origins import Terms

WORK_PER_ENTRY = 1500


class Membership(NamedTuple):
    """The point is inside the hull of a sum of rows."""

    multipliers: Terms
    variables: list[int | str] | None
    """For a tableau row: its columns, and the names of its activities in a certificate."""
    point: list[Exact]
    terms: list[Term]


class Witness(NamedTuple):
    """A point that attains the bound. It is a solution of the model, or inside every hull."""

    point: tuple[mpq, ...]
    row_sets: tuple[str, ...] = ()
    memberships: tuple[Membership, ...] = ()


def separate_exactly(
    point: Sequence[mpq], row_sets: Sequence[RowSet], budget: Budget
) -> tuple[list[Cut], list[Membership]]:
    cuts, memberships = [], []
    for row_set in row_sets:
        for row, values in row_set.at_exact_point(list(point)):
            if budget.charge(WORK_PER_ENTRY * len(values)):
                raise LimitReached
            found = row.knapsack._separate(values, budget)
            if isinstance(found, Cut):
                cuts.append(row.to_model(found, "knapsack", exact=True))
            else:
                memberships.append(Membership(row.multipliers, row.labels(), values, found))
    return cuts, memberships
