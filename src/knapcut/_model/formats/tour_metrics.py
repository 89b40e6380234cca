"""The distance functions of TSPLIB (Reinelt, 1991).

TSPLIB defines them in doubles, and the published optima depend on how those round: from 0.8 to 2.3
is just under 1.5, and so 1. Each formula keeps the order of operations of the definition.
"""

from collections.abc import Callable

import numpy as np

from knapcut._core.errors import InputError
from knapcut._core.numbers import Floats

_PI = 3.141592  # the published optima depend on this rounding
_EARTH_RADIUS = 6378.388
_LARGEST_ANGLE = 10**6


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _total(parts: Floats) -> Floats:
    return np.asarray(sum(parts[1:], parts[0]))


# Each takes the absolute differences of the coordinates, with a row for each axis.
_NORMS: dict[str, Callable[[Floats], Floats]] = {
    "EUC": lambda steps: _nearest(np.sqrt(_total(steps * steps))),
    "CEIL": lambda steps: np.ceil(np.sqrt(_total(steps * steps))),
    "ATT": lambda steps: np.ceil(np.sqrt(_total(steps * steps) / 10.0)),
    "MAN": lambda steps: _nearest(_total(steps)),
    "MAX": lambda steps: _nearest(steps.max(axis=0)),
}

COORDINATE_COUNTS = {
    **dict.fromkeys(("EUC_2D", "MAN_2D", "MAX_2D", "CEIL_2D", "ATT", "GEO"), 2),
    **dict.fromkeys(("EUC_3D", "MAN_3D", "MAX_3D"), 3),
}


def coordinate_distances(kind: str, points: Floats) -> Floats:
    """The matrix of whole distances. `kind` is a key of COORDINATE_COUNTS."""
    axes = np.ascontiguousarray(_radians(points).T if kind == "GEO" else points.T)
    matrix = np.zeros((len(points), len(points)))
    with np.errstate(over="ignore", invalid="ignore"):
        for i in range(1, len(points)):
            here, earlier = axes[:, i : i + 1], axes[:, :i]
            if kind == "GEO":
                matrix[i, :i] = _great_circles(here, earlier)
            else:
                matrix[i, :i] = _NORMS[kind.partition("_")[0]](np.abs(here - earlier))
    if not np.isfinite(matrix).all():
        raise InputError("the coordinates are too large for the doubles that define a distance")
    return matrix + matrix.T


def _radians(values: Floats) -> Floats:
    """A value is degrees, a point, and minutes."""
    if np.abs(values).max() > _LARGEST_ANGLE:
        raise InputError("a GEO coordinate is not an angle in degrees and minutes")
    degrees = np.trunc(values)
    return _PI * (degrees + 5.0 * (values - degrees) / 3.0) / 180.0


def _great_circles(first: Floats, second: Floats) -> Floats:
    longitudes = np.cos(first[1] - second[1])
    difference, total = np.cos(first[0] - second[0]), np.cos(first[0] + second[0])
    cosines = 0.5 * ((1.0 + longitudes) * difference - (1.0 - longitudes) * total)
    return np.asarray(np.floor(_EARTH_RADIUS * np.arccos(np.clip(cosines, -1.0, 1.0)) + 1.0))
