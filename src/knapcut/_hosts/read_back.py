"""Keeps a cut valid when it goes into a tool's model, and we read that model again.

A cut in doubles is valid for their binary values. But we read a double as its shortest decimal, or
as the simple number beside it.
"""

import math
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq

from knapcut._core.numbers import Bound, Rationals, to_float, to_vector
from knapcut._hosts.float_cuts import FloatCut
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.core.intention import LARGEST_MOVE, intended
from knapcut._model import Model


def safe_to_read(cut: FloatCut, models: Sequence[Model]) -> FloatCut | None:
    """The cut, loosened until each reading of it follows from it within the bounds of each model.

    None if a coefficient would be misread where its variable has no bound to pay for that.
    """
    binary = from_binary(cut.values)
    loss = max(
        _largest_value(read - binary, cut, model)
        for read in _readings(cut.values.tolist())
        for model in models
    )
    least = mpq(cut.rhs) + max(loss, 0)
    rhs = to_float(least)
    while math.isfinite(rhs):
        if rhs >= least and all(read[0] >= least for read in _readings([rhs])):
            return cut._replace(rhs=rhs)
        rhs = math.nextafter(rhs + LARGEST_MOVE * abs(rhs), math.inf)
    return None


def _readings(doubles: list[float]) -> tuple[Rationals, Rationals]:
    exact = to_vector(doubles, "cut")
    return exact, intended(exact, np.full(len(doubles), True))


def _largest_value(weights: Rationals, cut: FloatCut, model: Model) -> Bound:
    """The maximum of the weighted sum of the cut's variables, within their bounds."""
    ends = (
        (weight, model.upper[j] if weight > 0 else model.lower[j])
        for j, weight in zip(cut.indices.tolist(), weights, strict=True)
        if weight
    )
    total = mpq(0)
    for weight, end in ends:
        if isinstance(end, float):
            return math.inf
        total += weight * end
    return total
