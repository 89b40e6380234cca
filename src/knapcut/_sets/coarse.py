"""A slightly larger knapsack with numbers that fit the machine kernels."""

import math

from gmpy2 import c_divmod, f_divmod, mpq, mpz

from knapcut._core.numbers import Bound, Exact
from knapcut._sets.knapsack import Parts

RESOLUTION_BITS = 32
"""Far finer than the tolerance on tableau rows, and short enough for 128-bit products."""
SIGNIFICANT_BITS = 48
"""Of the weight of a continuous variable, which only sets the unit that it is measured in."""
FAR = 2**60
"""In units of weight. A bound beyond that is dropped, as it would need wider numbers."""


def coarsened(knapsack: Parts, pivot: int) -> Parts | None:
    """A superset in which weights are rounded to 2^-32 of the pivot's, if that is of use.

    The knapsack has whole weights. Its cuts change little, provided that a continuous variable can
    make up for an excess of weight at some price.
    """
    weights, integer = knapsack.weights, knapsack.integer
    rigid = [abs(weight) for weight, whole in zip(weights, integer, strict=True) if whole]
    unit = abs(weights[pivot]) if pivot >= 0 and integer[pivot] else max(rigid, default=1)
    if unit.bit_length() <= RESOLUTION_BITS:
        return None
    rounded: list[Exact] = []
    lower, upper = list(knapsack.lower), list(knapsack.upper)
    divisor, far = mpz(unit), (FAR * unit) >> RESOLUTION_BITS
    room = knapsack.capacity * 2**RESOLUTION_BITS  # the new capacity, times the unit
    for j, (weight, low, high) in enumerate(zip(weights, lower, upper, strict=True)):
        if type(low) is not float and type(high) is not float:
            is_low_far, is_high_far = abs(low * weight) > far, abs(high * weight) > far
            if is_low_far != is_high_far:
                low = lower[j] = -math.inf if is_low_far else low
                high = upper[j] = math.inf if is_high_far else high
        has_lower, has_upper = type(low) is not float, type(high) is not float
        finer = 0 if integer[j] else _extra_bits(weight, unit)
        divide = f_divmod if has_lower else c_divmod
        short, rest = divide(weight << (RESOLUTION_BITS + finer), divisor)
        if rest and not (has_lower or has_upper):
            return None
        if rest and (end := low if has_lower else high):
            room -= mpq(rest, 1 << finer) * end
        rounded.append(short := mpq(short, 1 << finer) if finer else int(short))
        if short and not integer[j] and has_lower and has_upper and low != high:
            # The range is widened to whole units of weight, at its heavy end.
            span = math.ceil(abs(short) * (high - low)) / abs(mpq(short))
            lower[j], upper[j] = (low, low + span) if short > 0 else (high - span, high)
    capacity = mpq(room) / unit
    light = sum(
        weight * _light_end(weight, low, high)
        for weight, low, high, whole in zip(rounded, lower, upper, integer, strict=True)
        if not whole
    )
    return Parts(rounded, light + math.ceil(capacity - light), lower, upper, integer)


def _extra_bits(weight: int, unit: int) -> int:
    return max(0, SIGNIFICANT_BITS - RESOLUTION_BITS + unit.bit_length() - weight.bit_length())


def _light_end(weight: mpq, lower: Bound, upper: Bound) -> Exact:
    """The value from which the standard form measures a variable."""
    ends = (lower, upper) if weight >= 0 else (upper, lower)
    return next((end for end in ends if type(end) is not float), 0)
