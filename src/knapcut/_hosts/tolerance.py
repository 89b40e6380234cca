"""Keeps the points that a host accepts within its tolerance, though exact cuts would remove them.

To a solver, x = y = 1 meets 0.30000000000000004 x + 0.7 y <= 1.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import lt

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Bound, Mask, Rationals, to_float
from knapcut._core.origins import RowOrigin
from knapcut._hosts.float_cuts import FloatCut
from knapcut._kernels.model.rows import Rows
from knapcut._model import Model, Row
from knapcut._model.arguments import INFINITE_FROM
from knapcut._model.widening import moved_out
from knapcut._sets.knapsack import Knapsack

SECONDS_PER_CUT = 0.1
"""For a new right-hand side. A search that runs out gives its bound, and so a weaker cut."""


def opened(limits: Rationals, direction: int, scales: Rationals | int = 1) -> Rationals:
    """A host takes huge ones as none."""
    size = len(limits)
    is_near = limits.signs(Rationals.full(size, direction * INFINITE_FROM) * scales) == -direction
    return limits.where(is_near, Rationals.full(size, direction * math.inf))


def relaxed_rows(rows: Rows, scales: Rationals, tolerance: mpq, kept: Sequence[Mask]) -> Rows:
    """Of the lower and the upper sides, only the `kept` ones stay."""
    sides = []
    for given, direction, is_kept in ((rows.lower, -1, kept[0]), (rows.upper, 1, kept[1])):
        endless = Rationals.full(rows.height, direction * math.inf)
        side = opened(given, direction, scales).where(is_kept, endless)
        sides.append(moved_out(side, direction, tolerance, scales))
    return rows.with_numbers(rows.values, *sides)


class TolerantModel:
    """A model as a host sees it, whose rows and bounds may be missed by an absolute tolerance."""

    def __init__(self, model: Model, tolerance: mpq, source: Model) -> None:
        """`source` is the model that the cuts were made for."""
        self._model, self._tolerance = model, tolerance
        self._lower, self._upper = self._widened(model.lower, -1), self._widened(model.upper, 1)
        are_wider = any(map(lt, (*self._lower, *model.upper), (*model.lower, *self._upper)))
        differs = not model._arrays.has_same_solutions(source._arrays)
        self._has_doubts = differs or are_wider or any(map(self._is_doubtful, model.rows))

    def mend(self, cut: Cut, rounded: FloatCut) -> FloatCut | None:
        """The cut in doubles, weakened until it keeps such points. None if that takes more than
        one row to work out.
        """
        if not self._has_doubts:
            return rounded
        origin = cut._origin
        sources = [term[0] for term in origin.multipliers] if isinstance(origin, RowOrigin) else []
        if len(sources) != 1 or not isinstance(sources[0], int):
            return None
        # Even for a row beyond doubt: the cut may rest on bounds that other rows have tightened.
        most = min(self._maxima(rounded, self._model.rows[sources[0]]), default=math.inf)
        if most <= rounded.rhs:
            return rounded
        rhs = to_float(most)
        rhs = rhs if rhs >= most else math.nextafter(rhs, math.inf)
        return rounded._replace(rhs=rhs) if rhs < math.inf else None

    def _widened(self, bounds: Iterable[Bound], direction: int) -> list[Bound]:
        return [
            mpq(direction * math.floor(direction * bound + self._tolerance))
            if integer and type(bound) is not float
            else bound
            for bound, integer in zip(bounds, self._model.integer, strict=True)
        ]

    def _is_doubtful(self, row: Row) -> bool:
        """If all terms and sides are multiples of 1/d, a point that misses does so by 1/d."""
        model, numbers = self._model, [row.lower, row.upper]
        for j, value in zip(row.indices, row.values, strict=True):
            ends = (1,) if model.integer[j] else (model.lower[j], model.upper[j])
            numbers += [value * end for end in ends if type(end) is not float]
        denominators = {int(each.denominator) for each in numbers if not isinstance(each, float)}
        return bool(math.lcm(*denominators) * self._tolerance >= 1)

    def _maxima(self, cut: FloatCut, row: Row) -> Iterator[Bound]:
        """Of the cut's left-hand side, over each relaxed side of the row."""
        profits = dict(zip(cut.indices.tolist(), map(mpq, cut.values.tolist()), strict=True))
        weights = dict(zip(row.indices, row.values, strict=True))
        columns = sorted(profits | weights)
        for sign, side in ((1, row.upper), (-1, row.lower)):
            if type(side) is not float:
                knapsack = Knapsack(
                    [sign * weights.get(j, 0) for j in columns],
                    sign * side + self._tolerance,
                    [self._lower[j] for j in columns],
                    [self._upper[j] for j in columns],
                    [self._model.integer[j] for j in columns],
                )
                yield knapsack.maximize([profits.get(j, 0) for j in columns], SECONDS_PER_CUT).bound
