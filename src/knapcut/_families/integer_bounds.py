"""Rounds the fractional bounds of integer variables. Every closure includes these cuts."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.origins import RowOrigin
from knapcut._families.protocol import Round
from knapcut._model.arrays import Arrays
from knapcut._rows.protocol import Findings


class IntegerBounds:
    name = "bounds"

    def __init__(self, model: Arrays) -> None:
        rounded = model.variables
        self.cuts = [
            Cut._from_terms(model.width, [(j, sign)], sign * whole[j])._labelled(
                self.name, RowOrigin(())
            )
            for sign, given, whole in (
                (-1, model.lower, rounded.lower),
                (1, model.upper, rounded.upper),
            )
            for j in np.flatnonzero(given.signs(whole)).tolist()
        ]

    def separate(self, round: Round) -> Findings:
        return Findings([cut for cut in self.cuts if cut._depth(round.point) > 0])
