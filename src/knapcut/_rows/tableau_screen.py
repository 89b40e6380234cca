"""Which rows of a tableau may cut a point off, judged in doubles before any is worked out exactly.

The first test takes a few columns of the tableau, and so serves all rows at once. The second gives
a rounded copy of each remaining row to exact separation. Like every verdict "inside" of a cutting
loop, theirs have a tolerance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knapcut._core.numbers import Floats, Mask, to_vector
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.model.rows import Variables
from knapcut._kernels.sets.engine import Batch, Engine
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Tableau
from knapcut._rows.combined_knapsacks import LOOSER_TOLERANCE
from knapcut._rows.extension import Extension
from knapcut._sets.engine import Effort

FRACTIONAL = 1e-7
"""Slacks of scaled rows carry more noise than the LP solver's tolerance."""
TRIES = 16
LARGEST_MOVE = 1e4
"""With larger ones, rounding errors could pass for responses."""
NOISE = 1e-10
"""Of a row's largest weight on a column."""
RESOLUTION, LARGEST_WEIGHT = 2.0**32, 2.0**50
"""Of the heaviest integer variable in a rounded copy; and of all its terms together."""
MOST_WORK = 5_000_000
"""For a rounded copy. A harder row is worked out."""


class Located(NamedTuple):
    point: Floats
    """With its activities."""
    fractional: Mask
    room: Floats
    """How far each continuous variable can move both ways."""

    @classmethod
    def of(cls, x: Floats, extension: Extension) -> "Located":
        point = extension.extend(x)
        with np.errstate(invalid="ignore"):
            fractional = extension.integer & (np.abs(point - np.rint(point)) > FRACTIONAL)
            room = np.minimum(point - extension.float_lower, extension.float_upper - point)
        return cls(point, fractional, np.where(extension.integer, 0.0, np.minimum(room, 1e100)))


class Screen:
    def __init__(self, tableau: Tableau, extension: Extension, located: Located) -> None:
        self._basic, self._extension, self._located = tableau.basic, extension, located
        inverse = tableau.inverse
        self._inverse = inverse if inverse and tableau.basic[inverse.basics].all() else None

    def by_columns(self, deadline: Deadline) -> Mask:
        """The basic variables in whose rows continuous variables may not absorb every rounding.

        Random signs can only underestimate what they absorb.
        """
        inverse, basic, (_, fractional, room) = self._inverse, self._basic, self._located
        if inverse is None:
            return basic
        heaviest, absorbed = fractional[inverse.basics] * 1.0, np.zeros(len(inverse.basics))
        with np.errstate(all="ignore"):
            for j in np.flatnonzero(fractional & ~basic):
                deadline.check()
                column = self._extension.imbalance(1.0 * (np.arange(len(basic)) == j))
                heaviest = np.maximum(heaviest, inverse.responses(column))
            for signs in np.random.default_rng(0).choice([-1, 1], (TRIES, len(basic))):
                moves = signs * np.minimum(room, LARGEST_MOVE) * ~basic
                absorbed = np.maximum(absorbed, inverse.responses(self._extension.imbalance(moves)))
        chosen = np.zeros_like(basic)
        chosen[inverse.basics] = ~(heaviest <= absorbed + room[inverse.basics])
        return chosen

    def by_rounded_rows(self, basics: list[int], effort: Effort) -> Iterator[int]:
        """Those of the basic variables whose rounded rows are not found to hold the point."""
        for basic in effort.deadline.watch(basics):
            with np.errstate(all="ignore"):
                weights = self._weights(basic)
                is_inside = weights is not None and self._holds_point(weights, effort)
            if not is_inside:
                yield basic

    def _weights(self, basic: int) -> Floats | None:
        """On all variables. None if they are not accurate."""
        if self._inverse is None:
            return None
        multipliers = self._inverse.whole_row(basic)
        on_columns = self._extension.combination(multipliers)
        on_columns[np.abs(on_columns) <= NOISE * np.abs(on_columns).max(initial=0)] = 0
        weights = np.concatenate([on_columns, -multipliers])
        return weights if np.count_nonzero(weights[self._basic]) == 1 else None

    def _holds_point(self, weights: Floats, effort: Effort) -> bool:
        """Each continuous variable is measured in units of weight, from its nearer bound."""
        extension = self._extension
        used = np.flatnonzero((weights != 0) & (extension.float_lower < extension.float_upper))
        weights, integer = weights[used], extension.integer[used]
        if not self._located.fractional[used].any():
            return True
        weights *= RESOLUTION / np.abs(weights[integer]).max()
        units = np.where(integer, 1, np.abs(weights))
        x, lower, upper = (
            each[used]
            for each in (self._located.point, extension.float_lower, extension.float_upper)
        )
        origin = np.where(integer, np.floor(x), np.where(x - lower <= upper - x, lower, upper))
        x, lower, upper = ((each - origin) * units for each in (x, lower, upper))
        weights = np.rint(weights / units)
        if not np.abs(weights) @ np.abs(x) < LARGEST_WEIGHT:
            return False
        lower = np.where(lower < -LARGEST_WEIGHT, -np.inf, np.floor(lower))
        upper = np.where(upper > LARGEST_WEIGHT, np.inf, np.ceil(upper))
        least, most = (to_vector(ends, "bounds", infinite=True) for ends in (lower, upper))
        variables, engine = Variables(least, most, integer), Engine(len(used))
        for side in (weights, -weights):
            row = KnapsackRow(to_vector(side, "weights"), int(np.ceil(side @ x)), variables)
            engine.add(row, np.arange(len(used)), 1)
        batch = Batch(
            engine, x, None, None, LOOSER_TOLERANCE * effort.tolerance, MOST_WORK, effort.deadline
        )
        batch.work()
        return not any(batch.results()[:4])
