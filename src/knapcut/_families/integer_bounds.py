"""Rounds the fractional bounds of integer variables. Every closure includes these cuts."""

from typing import NamedTuple

from knapcut._cut import Cut
from knapcut._families.protocol import Findings, Round
from knapcut._knapsack.standard_form import round_inward
from knapcut._model import Model


class BoundOrigin(NamedTuple):
    """The cut is a bound of this integer variable, rounded inward."""

    variable: int


class IntegerBounds:
    name = "bounds"

    def __init__(self, model: Model) -> None:
        self.cuts: list[Cut] = []
        size = len(model.objective)
        for j, (lower, upper) in enumerate(zip(model.lower, model.upper, strict=True)):
            if model.integer[j] and (rounded := round_inward(lower, upper)) != (lower, upper):
                for sign, bound, whole in ((-1, lower, rounded[0]), (1, upper, rounded[1])):
                    if whole != bound:
                        cut = Cut._from_terms(size, [(j, sign)], sign * whole)
                        self.cuts.append(cut._labelled(self.name, BoundOrigin(j)))

    def separate(self, round: Round) -> Findings:
        point = round.point
        return Findings([c for c in self.cuts if c.values[0] * float(point[c.indices[0]]) > c.rhs])
