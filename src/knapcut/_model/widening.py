"""Gives the rows of a model the tolerance that floating-point solvers give them."""

import dataclasses

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import Rationals, to_rational
from knapcut._core.showing import brief
from knapcut._model.arrays import Arrays

DEFAULT_TOLERANCE = "1e-9"


def to_tolerance(value: object, name: str) -> mpq:
    """A truth value is refused, since True would widen by 1."""
    if isinstance(value, bool | np.bool_) or (tolerance := to_rational(value, name)) < 0:
        raise InputError(f"{name}: expected a tolerance such as 1e-9, got {brief(value)}")
    return tolerance


def moved_out(limits: Rationals, direction: int, tolerance: mpq, scales: Rationals) -> Rationals:
    """Lower (`direction` -1) or upper (1) limits of rows that were multiplied by `scales`.

    The tolerance is relative to a limit of more than 1, before it was scaled.
    """
    sizes = limits.where(limits.signs() >= 0, -limits)
    sizes = sizes.where(limits.finite() & (sizes.signs(scales) > 0), scales)
    moved: Rationals = limits + sizes * (direction * tolerance)
    return moved


def widened(arrays: Arrays, tolerance: mpq) -> Arrays:
    """A limit is rounded back as far as that keeps every solution, so that a row such as
    x + y = 1 in integer variables stays as it is.
    """
    rows, ones = arrays.rows, Rationals.full(arrays.width, 1)
    is_integral = arrays.rows_within(arrays.integer)
    sides = [
        moved_out(side, direction, tolerance, arrays.scales).rounded(is_integral, -direction)
        for side, direction in ((rows.lower, -1), (rows.upper, 1))
    ]
    rows, factors = rows.with_numbers(rows.values, *sides).made_whole()
    scales = arrays.scales * factors
    is_crossed = arrays.lower.signs(arrays.upper) > 0
    bounds = []
    for bound, direction in ((arrays.lower, -1), (arrays.upper, 1)):
        wider = moved_out(bound, direction, tolerance, ones).rounded(arrays.integer, -direction)
        may_move = np.where(arrays.integer, ~bound.whole(), is_crossed)
        bounds.append(wider.where(may_move & (wider.signs(bound) == direction), bound))
    return dataclasses.replace(arrays, rows=rows, scales=scales, lower=bounds[0], upper=bounds[1])
