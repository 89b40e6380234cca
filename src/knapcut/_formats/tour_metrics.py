"""The distance functions of TSPLIB (Reinelt, 1991)."""

import math
from collections.abc import Callable, Sequence
from operator import sub

from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._numbers import clear_denominators

Distance = Callable[[int, int], int]
"""The distance between two nodes, given by their indices."""

_PI = 3.141592  # the published optima depend on this rounding
_EARTH_RADIUS = 6378.388


def _nearest(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


def _squared_length(steps: list[int]) -> int:
    return sum([step * step for step in steps])


def _root_rounded_up(numerator: int, denominator: int) -> int:
    # An integer's square reaches a ratio exactly when it reaches the ratio's ceiling.
    ceiling = -(-numerator // denominator)
    return math.isqrt(ceiling - 1) + 1 if ceiling else 0


# Each takes the differences of the coordinates, in whole units of 1/scale.
_NORMS: dict[str, Callable[[list[int], int], int]] = {
    "EUC": lambda steps, scale: _nearest(math.isqrt(4 * _squared_length(steps)), 2 * scale),
    "CEIL": lambda steps, scale: _root_rounded_up(_squared_length(steps), scale * scale),
    "ATT": lambda steps, scale: _root_rounded_up(_squared_length(steps), 10 * scale * scale),
    "MAN": lambda steps, scale: _nearest(sum(map(abs, steps)), scale),
    "MAX": lambda steps, scale: _nearest(max(map(abs, steps)), scale),
}

COORDINATE_COUNTS = {
    **dict.fromkeys(("EUC_2D", "MAN_2D", "MAX_2D", "CEIL_2D", "ATT", "GEO"), 2),
    **dict.fromkeys(("EUC_3D", "MAN_3D", "MAX_3D"), 3),
}


def coordinate_distance(kind: str, points: Sequence[Sequence[mpq]]) -> Distance:
    """`kind` is a key of COORDINATE_COUNTS."""
    if kind == "GEO":
        angles = [[_radians(value) for value in point] for point in points]
        return lambda i, j: _great_circle(angles[i], angles[j])
    count, norm = COORDINATE_COUNTS[kind], _NORMS[kind.partition("_")[0]]
    values, scale = clear_denominators(value for point in points for value in point)
    whole = [values[start : start + count] for start in range(0, len(values), count)]
    return lambda i, j: norm(list(map(sub, whole[i], whole[j])), scale)


def _radians(value: mpq) -> float:
    """The value is degrees, a point, and minutes. TSPLIB defines this metric in doubles."""
    if abs(value) > 10**6:
        raise InputError("a GEO coordinate is not an angle in degrees and minutes")
    degrees = math.trunc(float(value))
    return _PI * (degrees + 5.0 * (float(value) - degrees) / 3.0) / 180.0


def _great_circle(first: list[float], second: list[float]) -> int:
    longitudes = math.cos(first[1] - second[1])
    difference, total = math.cos(first[0] - second[0]), math.cos(first[0] + second[0])
    cosine = 0.5 * ((1.0 + longitudes) * difference - (1.0 - longitudes) * total)
    return int(_EARTH_RADIUS * math.acos(max(-1.0, min(1.0, cosine))) + 1.0)
