"""Rows and cuts as one-sided inequalities, and the room that bounds leave in them."""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._model import Model
from knapcut._numbers import Bound, Exact


class Side(NamedTuple):
    """`sum(values[k] * x[indices[k]]) <= rhs`."""

    indices: Sequence[int]
    values: Sequence[Exact]
    rhs: Exact
    source: int | Cut
    sign: int
    """The side is this multiple of a row of the model, or of a cut."""

    def slack(self, lower: Sequence[Bound], upper: Sequence[Bound]) -> mpq | None:
        """The slack with every variable at its most helpful bound; None if that is infinite."""
        slack = mpq(self.rhs)
        for j, value in zip(self.indices, self.values, strict=True):
            if bound := lower[j] if value > 0 else upper[j]:
                if type(bound) is float:
                    return None
                slack -= value * bound
        return slack


def model_sides(model: Model) -> list[Side]:
    sides = []
    for i, row in enumerate(model.rows):
        if type(row.upper) is not float:
            sides.append(Side(row.indices, row.values, row.upper, i, 1))
        if type(row.lower) is not float:
            negated = [-value for value in row.values]
            sides.append(Side(row.indices, negated, -row.lower, i, -1))
    return sides


def cut_side(cut: Cut) -> Side:
    return Side(cut.indices, cut.values, cut.rhs, cut, 1)
