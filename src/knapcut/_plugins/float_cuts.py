"""Cuts in doubles that are still exactly valid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcut._cut import Cut
from knapcut._model import Model
from knapcut._numbers import Floats, to_float
from knapcut._shortening import shorten

LARGEST_BITS = 10
LARGEST_SIDE = 1e15


class FloatCut(NamedTuple):
    """`sum(values[k] * x[indices[k]]) <= rhs`. It is valid for the doubles exactly as they are."""

    indices: NDArray[np.intp]
    values: Floats
    rhs: float


def to_float_cut(cut: Cut, model: Model, bits: int) -> FloatCut | None:
    """Whole multiples of one power of two, at most 2**bits of it, so that no solver takes a
    coefficient for 0. None if a free variable or a huge bound prevents that.
    """
    if max(map(abs, cut.values), default=0).bit_length() > bits:
        cut, _ = shorten(list(cut.coefficients), cut.rhs, model.lower, model.upper, bits)
    length = max(map(abs, cut.values), default=0).bit_length()
    exponent, side = min(0, LARGEST_BITS - length), to_float(cut.rhs)
    side = math.ldexp(side if side >= cut.rhs else math.nextafter(side, math.inf), exponent)
    if length > bits + 1 or abs(side) > LARGEST_SIDE:
        return None
    values = np.ldexp(np.array(cut.values, dtype=np.float64), exponent)
    return FloatCut(np.array(cut.indices, dtype=np.intp), values, side)
