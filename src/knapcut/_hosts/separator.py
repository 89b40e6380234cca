"""The solver-neutral separator: floating-point data in, safe floating-point cuts out."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Floats,
    Mask,
    Number,
    Rationals,
    to_count,
    to_deadline,
    to_list,
    to_rational,
)
from knapcut._core.showing import brief
from knapcut._hosts.demand import demand_row
from knapcut._hosts.float_cuts import FloatCut, to_float_cut
from knapcut._hosts.tolerance import opened, relaxed_rows
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets.engine import Engine
from knapcut._model import Model
from knapcut._sets.engine import Effort, Knapsacks

CUT_BITS = 20
"""A solver's LP stays stable with coefficients of this range."""
LEAST_VIOLATION = 1e-5
"""Ten times the usual feasibility tolerance: a solver would drop a shallower cut."""
WORK_PER_ROW = 20_000_000
"""A harder row costs more than its cut is likely to save."""
WORK_PER_CALL = 20_000
"""What the Python code around the engine takes."""


class FloatSeparator:
    """Exact knapsack cuts from the rows `row_lower <= matrix · x <= row_upper`, for any solver.

    Pass global bounds. A limit of 1e20 or more is none.

    Parameters
    ----------
    matrix : matrix
        A list of rows (dense, or `{index: value}`), a NumPy array or a SciPy sparse matrix.
    row_lower, row_upper : number or sequence of numbers
        The sides of the rows: one number for all rows, or one for each.
    lower, upper : number or sequence of numbers
        The bounds of the variables: one number for all variables, or one for each.
    integer : bool or sequence of bool
        Which variables must take integer values.
    tolerance : number
        The solver's feasibility tolerance. Each row is first relaxed by it, relative to its side,
        since the solver accepts such points.
    threads : int
        The number of threads that share the rows. It never changes the cuts.

    Raises
    ------
    InputError
        If an argument is of the wrong kind or length.

    Examples
    --------
    >>> separator = FloatSeparator([[5, 5, 5]], 0, 11, [0] * 3, 1, True)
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
        *,
        threads: int = 1,
    ) -> None:
        slack = to_rational(tolerance, "tolerance")
        if slack < 0:
            raise InputError(f"tolerance: must not be negative, got {brief(tolerance)}")
        self._threads = to_count(threads, "threads", least=1)
        costs = Rationals.full(_width(matrix, lower, upper, integer), 0)
        self._given = Model(costs, matrix, row_lower, row_upper, lower, upper, integer), slack
        self._work = 0
        """About the nanoseconds that all calls have taken, counted and not timed."""
        self._prepare()

    @classmethod
    def _of(cls, model: Model, tolerance: float) -> Self:
        """For a plug-in. It separates a location model's total demand too."""
        separator, slack = cls.__new__(cls), to_rational(tolerance, "tolerance")
        if demand := demand_row(model, slack):
            model = model._replace(rows=[*model.rows, demand])
        separator._given = model, slack
        separator._threads, separator._work = 1, 0
        separator._prepare()
        return separator

    def __getstate__(self) -> dict[str, object]:
        """A copy starts without what the engine has learned."""
        return vars(self) | {"_model": None, "_knapsacks": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._prepare()

    def _prepare(self) -> None:
        given, slack = self._given[0]._arrays, self._given[1]
        bounds = (
            _as_the_host_sees(given.lower, given.integer, -1, slack),
            _as_the_host_sees(given.upper, given.integer, 1, slack),
        )
        self._model = dataclasses.replace(given, lower=bounds[0], upper=bounds[1])
        rows = _relaxed(given.rows, given.scales, self._model.variables, slack)
        self._knapsacks = Knapsacks(Engine.of(rows, self._model.variables))

    def separate(
        self,
        point: Iterable[float],
        reduced_costs: Iterable[float] | None = None,
        time_limit: float | None = None,
    ) -> list[FloatCut]:
        """At most one violated cut for each side of each row. A hard row is given up quickly.

        Parameters
        ----------
        point : sequence of float
            An LP solution.
        reduced_costs : sequence of float, optional
            The reduced costs of that solution. They choose the order of lifting, which makes for
            better cuts.
        time_limit : float, optional
            The most seconds that the call may take. By default there is no limit.

        Returns
        -------
        list of FloatCut
            The cuts, which are valid for their doubles exactly as they are.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> FloatSeparator([[5, 5, 5]], 0, 11, [0] * 3, 1, True).separate([1, 1, 0])
        []
        """
        effort = Effort(LEAST_VIOLATION, WORK_PER_ROW, to_deadline(time_limit), self._threads)
        x = self._vector(point, "point")
        costs = None if reduced_costs is None else self._vector(reduced_costs, "reduced_costs")
        found = self._knapsacks.separate(x, costs, effort)
        self._work += found.work + WORK_PER_CALL
        cuts = [to_float_cut(cut, self._model, CUT_BITS) for _, cut in found.cuts]
        return [cut for cut in cuts if cut and cut.values.dot(x[cut.indices]) > cut.rhs]

    def _vector(self, values: object, name: str) -> Floats:
        width = self._model.width
        is_ready = type(values) is np.ndarray and values.shape == (width,)
        entries = values if is_ready else to_list(values, name, width)
        try:
            vector = np.asarray(entries).astype(np.float64, "C", "same_kind", copy=False)
        except (TypeError, ValueError):
            vector = _slowly_converted(to_list(entries, name), name)
        if vector.ndim != 1 or not np.isfinite(vector).all():
            raise InputError(f"{name}: every value must be a finite number")
        return vector


def _slowly_converted(entries: list[object], name: str) -> Floats:
    try:
        return np.array(entries, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: expected floating-point numbers") from None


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


def _as_the_host_sees(
    bounds: Rationals, integer: Mask, direction: int, tolerance: mpq
) -> Rationals:
    """To a solver, an integer variable of at most 2.9999999999999996 may be 3."""
    bounds = opened(bounds, direction)
    moved: Rationals = bounds + direction * tolerance
    return moved.rounded(integer, -direction).where(integer, bounds)


def _relaxed(rows: Rows, scales: Rationals, variables: Variables, tolerance: mpq) -> Rows:
    """Sides that are their own hulls before they are moved stay without cuts."""
    sides = opened(rows.lower, -1, scales), opened(rows.upper, 1, scales)
    engine = Engine.of(rows.with_numbers(rows.values, *sides), variables)
    useful = [np.zeros(rows.height, dtype=bool) for _ in sides]
    for row, sign in map(engine.source, range(engine.count)):
        useful[sign > 0][row] = True
    return relaxed_rows(rows, scales, tolerance, useful)
