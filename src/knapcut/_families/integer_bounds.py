"""Rounds the fractional bounds of integer variables. Every closure includes these cuts."""

from knapcut._cut import Cut
from knapcut._model import Model
from knapcut._numbers import Floats, round_inward
from knapcut._origins import RowOrigin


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
                        self.cuts.append(cut._labelled(self.name, RowOrigin(())))

    def violated(self, point: Floats) -> list[Cut]:
        return [cut for cut in self.cuts if cut.values[0] * float(point[cut.indices[0]]) > cut.rhs]
