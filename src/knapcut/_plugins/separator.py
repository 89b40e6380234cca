"""The solver-neutral separator: floating-point data in, safe floating-point cuts out."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from gmpy2 import mpq

from knapcut._errors import InputError
from knapcut._families.formulation import FormulationRows, is_own_hull
from knapcut._families.knapsack import KnapsackFamily
from knapcut._families.protocol import Round
from knapcut._model import Model, Row
from knapcut._numbers import Bound, Floats, Number, to_deadline, to_list, to_rational
from knapcut._plugins.float_cuts import FloatCut, to_float_cut
from knapcut._results import brief

INFINITE = 1e20
CUT_BITS = 20
LEAST_VIOLATION = 1e-5
WORK_PER_ROW = 20_000_000


class FloatSeparator:
    """Exact knapsack cuts from the rows `row_lower <= matrix · x <= row_upper`, for any solver.

    The arguments are those of `Model`; a limit of 1e20 or more is none. Pass global bounds. Each
    row is first relaxed by `tolerance`, relative to its side, since the solver accepts such points.

    >>> separator = FloatSeparator([[5, 5, 5]], -math.inf, 11, [0] * 3, 1, True)
    >>> separator.separate([1, 1, 0.2])
    [FloatCut(indices=array([0, 1, 2]), values=array([1., 1., 1.]), rhs=2.0)]
    """

    def __init__(
        self,
        matrix: Any,
        row_lower: Number | Iterable[Number],
        row_upper: Number | Iterable[Number],
        lower: Number | Iterable[Number],
        upper: Number | Iterable[Number],
        integer: bool | Iterable[bool],
        tolerance: Number = 1e-6,
    ) -> None:
        slack = to_rational(tolerance, "tolerance")
        if slack < 0:
            raise InputError(f"tolerance: must not be negative, got {brief(tolerance)}")
        costs = [0] * _width(matrix, lower, upper, integer)
        model = Model(costs, matrix, row_lower, row_upper, lower, upper, integer)
        model = model._replace(
            lower=_as_the_host_sees(model.lower, model.integer, -1, slack),
            upper=_as_the_host_sees(model.upper, model.integer, 1, slack),
        )
        rows = (
            row._replace(lower=_open(row.lower, -1), upper=_open(row.upper, 1))
            for row in model.rows
        )
        useful = (row for row in rows if not is_own_hull(model, row))
        self._model = model._replace(rows=tuple(_relaxed(row, slack) for row in useful))
        self._rows, self._family = FormulationRows(self._model), KnapsackFamily()
        self._work = 0
        """About the nanoseconds that all calls have taken, counted and not timed."""

    def separate(
        self,
        point: Iterable[float],
        reduced_costs: Iterable[float] | None = None,
        time_limit: float | None = None,
    ) -> list[FloatCut]:
        """At most one violated cut for each side of each row. A hard row is given up quickly.

        Reduced costs are optional. They choose the order of lifting, which makes for better cuts.
        """
        deadline, x = to_deadline(time_limit), self._vector(point, "point")
        costs = 0 * x if reduced_costs is None else self._vector(reduced_costs, "reduced_costs")
        round = Round(0, None, x, [self._rows], LEAST_VIOLATION, WORK_PER_ROW, deadline, map)  # type: ignore[arg-type]
        round.rows = self._rows.near(x)
        findings = self._family.separate_with(round, costs)
        self._work += findings.work + 50 * len(x) + 20 * len(self._rows.values)
        cuts = (to_float_cut(cut, self._model, CUT_BITS) for cut in findings.cuts)
        return [cut for cut in cuts if cut and cut.values @ x[cut.indices] > cut.rhs]

    def _vector(self, values: Any, name: str) -> Floats:
        entries = to_list(values, name, len(self._model.objective))
        try:
            vector = np.array(entries, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name}: expected floating-point numbers") from None
        if vector.ndim != 1 or not np.isfinite(vector).all():
            raise InputError(f"{name}: every value must be a finite number")
        return vector


def _width(matrix: Any, *per_variable: Any) -> int:
    if len(getattr(matrix, "shape", ())) == 2:
        return int(matrix.shape[1])
    first_rows = matrix[:1] if isinstance(matrix, list | tuple) else []
    for values in (*per_variable, *first_rows):
        if isinstance(values, list | tuple) or getattr(values, "ndim", 0) == 1:
            return len(values)
    raise InputError(
        "lower: give one bound for each variable, as the matrix does not show their number"
    )


def _open(limit: Bound, direction: int) -> Bound:
    return direction * math.inf if direction * limit >= INFINITE else limit


def _as_the_host_sees(
    bounds: tuple[Bound, ...], integer: tuple[bool, ...], direction: int, tolerance: mpq
) -> tuple[Bound, ...]:
    """To a solver, an integer variable of at most 2.9999999999999996 may be 3."""
    opened = (_open(bound, direction) for bound in bounds)
    return tuple(
        mpq(direction * math.floor(direction * bound + tolerance))
        if whole and type(bound) is not float
        else bound
        for bound, whole in zip(opened, integer, strict=True)
    )


def _relaxed(row: Row, tolerance: mpq) -> Row:
    def move(side: Bound, direction: int) -> Bound:
        return side if type(side) is float else side + direction * tolerance * max(1, abs(side))

    return row._replace(lower=move(row.lower, -1), upper=move(row.upper, 1))
