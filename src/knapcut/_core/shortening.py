"""Weakens an inequality a little, so that its coefficients are short."""

import math
from collections.abc import Mapping, Sequence

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Bound, Exact, Rationals


def shorten(
    terms: Mapping[int, int],
    rhs: Exact,
    size: int,
    bounds: tuple[Sequence[Bound] | Rationals, Sequence[Bound] | Rationals],
    bits: float,
) -> tuple[Cut, mpq]:
    """A cut that follows from the bounds and from `terms · x <= rhs` times a factor, and that
    factor. Its coefficients have about `bits` bits, unless a free variable forbids rounding.

    The terms are nonzero, and come by increasing index.
    """
    (lower, upper), indices, values = bounds, list(terms), list(terms.values())
    divisor = math.gcd(*values) or 1
    length = (max(map(abs, values), default=0) // divisor).bit_length()
    length += (mpq(rhs) / divisor).denominator.bit_length() - 1
    if (
        not values
        or length <= bits
        or any(type(lower[j]) is float and type(upper[j]) is float for j in indices)
    ):
        rhs = mpq(rhs) / divisor
        whole = [value // divisor * int(rhs.denominator) for value in values]
        cut = Cut._from_whole(size, indices, whole, int(rhs.numerator))
        return cut, mpq(rhs.denominator, divisor)
    # The largest coefficient becomes a power of two, so that its equals stay exact.
    unit, top = max(map(abs, values)), 1 << int(bits)
    rhs, kept, rounded = mpq(rhs) * top, [], []
    for j, value in zip(indices, values, strict=True):
        short, error = divmod(value * top, unit)
        low, high = lower[j], upper[j]
        if error:
            upwards = type(low) is float or (2 * error > unit and type(high) is not float)
            short, error = (short + 1, error - unit) if upwards else (short, error)
            if bound := high if upwards else low:
                rhs -= error * bound
        if short:
            kept.append(j)
            rounded.append(short)
    divisor = math.gcd(*rounded, side := int(math.ceil(rhs / unit)))
    whole = [value // divisor for value in rounded] if divisor > 1 else rounded
    return Cut._from_whole(size, kept, whole, side // divisor), mpq(top, unit * divisor)


def shortened(cut: Cut, lower: Rationals, upper: Rationals, bits: int) -> Cut:
    terms = dict(zip(cut.indices, cut.values, strict=True))
    return shorten(terms, cut.rhs, cut.size, (lower, upper), bits)[0]
