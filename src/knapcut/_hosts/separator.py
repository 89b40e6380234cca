"""The solver-neutral separator: floating-point data in, safe floating-point cuts out."""

import dataclasses
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np

from knapcut._closure.registry import listed
from knapcut._core.errors import InputError
from knapcut._core.numbers import (
    Floats,
    Mask,
    Number,
    Rationals,
    is_scalar,
    to_choice,
    to_count,
    to_deadline,
    to_list,
    to_rational,
)
from knapcut._core.showing import brief
from knapcut._hosts.demand import demand_row
from knapcut._hosts.float_cuts import FloatCut, to_float_cut
from knapcut._hosts.host_rows import ROW_SETS, HostRows, RowCuts
from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.model.rows import Rows
from knapcut._model import Model
from knapcut._model.arguments import INFINITE_FROM
from knapcut._sets.engine import Effort

CUT_BITS = 20
"""A solver's LP stays stable with coefficients of this range."""
LEAST_VIOLATION = 1e-5
"""Ten times the usual feasibility tolerance: a solver would drop a shallower cut."""
WORK_PER_ROW = 20_000_000
"""A harder row costs more than its cut is likely to save."""
WORK_PER_CALL = 20_000
"""What the Python code around the engine takes."""
LATE_SECONDS = 0.2
"""After the time limit, for handing over the cuts that were found. The rest are dropped."""
_DERIVED = {"_global", "_node", "_model", "_knapsacks"}
"""Attributes that follow from the data. The last two occur in pickles of earlier versions."""


class FloatSeparator:
    """Exact knapsack cuts from the rows `row_lower <= matrix · x <= row_upper`, for any solver.

    Pass global bounds here, and those of a node to `separate`. A limit of 1e20 or more is none.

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
    rows : str or list of str
        Each row is always a knapsack ("formulation"). By default, it is also taken together with
        its at-most-one rows ("gub"), and sums of rows are rounded, with variable bounds substituted
        ("aggregated"). Leave either out to save its time.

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

    _added: tuple[Model, ...] = ()
    _row_sets: tuple[str, ...] = ROW_SETS
    unfinished_rows: tuple[int, ...] = ()
    """The rows that ran out of work in the last call of `separate`. They may have a cut."""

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
        rows: str | Iterable[str] = ROW_SETS,
    ) -> None:
        slack = to_rational(tolerance, "tolerance")
        if slack < 0:
            raise InputError(f"tolerance: must not be negative, got {brief(tolerance)}")
        self._threads = to_count(threads, "threads", least=1)
        self._row_sets = tuple(to_choice(name, "rows", ROW_SETS) for name in listed(rows, "rows"))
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
        separator._given, separator._row_sets = (model, slack), ("formulation",)
        separator._threads, separator._work = 1, 0
        separator._prepare()
        return separator

    def __getstate__(self) -> dict[str, object]:
        """A copy starts without what the engine has learned."""
        return {name: value for name, value in vars(self).items() if name not in _DERIVED}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({name: value for name, value in state.items() if name not in _DERIVED})
        self._prepare()

    def _prepare(self) -> HostRows:
        given, slack = self._given[0]._arrays, self._given[1]
        if parts := [model._arrays for model in self._added]:
            rows = Rows.stacked(given.width, [part.rows for part in (given, *parts)])
            scales = Rationals.joined([part.scales for part in (given, *parts)])
            given = dataclasses.replace(given, rows=rows, scales=scales)
        self._global: HostRows | None = HostRows(given, slack, self._row_sets)
        self._node: _Node | None = None
        return self._global

    def add_rows(
        self,
        matrix: Any,
        row_lower: Number | Iterable[Number],
        row_upper: Number | Iterable[Number],
    ) -> None:
        """Adds rows that hold everywhere, such as lazy constraints. They get the next numbers.

        Parameters
        ----------
        matrix : matrix
            The new rows over the same variables, in any form that the constructor takes.
        row_lower, row_upper : number or sequence of numbers
            Their sides: one number for all of them, or one for each.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length. No row is added then.

        Examples
        --------
        >>> separator = FloatSeparator([[1, 1, 1]], 0, 3, 0, 1, True)
        >>> separator.add_rows([[5, 5, 5]], 0, 11)
        >>> [cut.row for cut in separator.separate([1, 1, 0.2])]
        [1]
        """
        costs = self._given[0]._arrays.costs
        self._added += (Model(costs, matrix, row_lower, row_upper),)
        self._global = None

    def separate(
        self,
        point: Iterable[float],
        reduced_costs: Iterable[float] | None = None,
        time_limit: float | None = None,
        *,
        lower: float | Iterable[float] | None = None,
        upper: float | Iterable[float] | None = None,
        max_cuts: int | None = None,
    ) -> list[FloatCut]:
        """Violated cuts: at most one for each side of each row, and those of sums of rows.

        A hard row is given up quickly, and is then listed in `unfinished_rows`.

        Parameters
        ----------
        point : sequence of float
            An LP solution.
        reduced_costs : sequence of float, optional
            The reduced costs of that solution. They choose the order of lifting, which makes for
            better cuts.
        time_limit : float, optional
            The most seconds that the call may take. By default there is no limit.
        lower, upper : float or sequence of float, optional
            The bounds of a node. A row uses them only if the global bounds give no cut, and its cut
            is then marked `local`. Fixing a 0-1 variable never needs that, thanks to lifting.
        max_cuts : int, optional
            Returns no more than this many cuts, those of the highest efficacy first.

        Returns
        -------
        list of FloatCut
            The cuts, which are valid for their doubles exactly as they are. A cut without terms
            shows that there is no solution, or none in the node if it is local.

        Raises
        ------
        InputError
            If an argument is of the wrong kind or length.

        Examples
        --------
        >>> separator = FloatSeparator([[3, 2]], 0, 12, 0, 6, True)
        >>> separator.separate([1, 4.5])
        []
        >>> [(cut.values, cut.rhs, cut.local) for cut in separator.separate([1, 4.5], lower=[1, 0])]
        [(array([1., 1.]), 5.0, True)]
        """
        effort = Effort(LEAST_VIOLATION, WORK_PER_ROW, to_deadline(time_limit), self._threads)
        most = None if max_cuts is None else to_count(max_cuts, "max_cuts")
        x = self._vector(point, "point")
        costs = None if reduced_costs is None else self._vector(reduced_costs, "reduced_costs")
        rows = self._global or self._prepare()
        node = None if lower is None and upper is None else self._node_of(rows, lower, upper)
        found, local = rows.separate(x, costs, effort), RowCuts()
        if node and node.is_tighter.any() and not effort.deadline.expired():
            local = node.rows.separate_rest(x, costs, effort, found, node.is_tighter)
        self._work += found.work + local.work + WORK_PER_CALL
        self.unfinished_rows = tuple(sorted(found.unfinished | local.unfinished))
        late = Deadline(effort.deadline.remaining() + LATE_SECONDS)
        cuts = _in_doubles(found, rows, x, late)
        for cut in _in_doubles(local, node.rows, x, late) if node and local.with_rows() else ():
            cut.local = True
            cuts.append(cut)
        return cuts if most is None else sorted(cuts, key=lambda cut: -(cut.efficacy or 0))[:most]

    def _node_of(self, rows: HostRows, lower: object, upper: object) -> "_Node":
        """That of the last call is kept, for the next round of cuts in the same node."""
        bounds = self._node_bounds(lower, "lower", -1), self._node_bounds(upper, "upper", 1)
        if self._node is None or not all(map(np.array_equal, bounds, self._node.bounds)):
            self._node = _Node(rows, bounds)
        return self._node

    def _node_bounds(self, given: object, name: str, direction: int) -> Floats:
        width = self._given[0]._arrays.width
        if given is None or is_scalar(given):
            given = [direction * math.inf if given is None else given] * width
        bounds = self._vector(given, name, may_be_infinite=True)
        if (direction * bounds <= -INFINITE_FROM).any():
            raise InputError(f"{name}: a bound cannot be {-direction * math.inf}")
        return bounds.copy()

    def _vector(self, values: object, name: str, *, may_be_infinite: bool = False) -> Floats:
        width = self._given[0]._arrays.width
        is_ready = type(values) is np.ndarray and values.shape == (width,)
        entries = values if is_ready else to_list(values, name, width)
        try:
            vector = np.asarray(entries).astype(np.float64, "C", "same_kind", copy=False)
        except (TypeError, ValueError):
            vector = _slowly_converted(to_list(entries, name), name)
        is_number = ~np.isnan(vector) if may_be_infinite else np.isfinite(vector)
        if vector.ndim != 1 or not is_number.all():
            kind = "number" if may_be_infinite else "finite number"
            raise InputError(f"{name}: every value must be a {kind}")
        return vector


class _Node:
    def __init__(self, root: HostRows, bounds: tuple[Floats, Floats]) -> None:
        self._root, self.bounds = root, bounds
        lowest, highest = root.float_bounds
        lower, upper = np.maximum(bounds[0], lowest), np.minimum(bounds[1], highest)
        is_face = (upper <= lowest) | (lower >= highest)
        self.is_tighter: Mask = ((lower > lowest) | (upper < highest)) & ~is_face
        """The variables for which the node's hulls are no faces of the global ones."""

    @cached_property
    def rows(self) -> HostRows:
        return self._root.within(*self.bounds)


@np.errstate(over="ignore", invalid="ignore")
def _in_doubles(found: RowCuts, rows: HostRows, point: Floats, late: Deadline) -> list[FloatCut]:
    """Only those that the point still violates, and each of them once."""
    cuts: dict[object, FloatCut] = {}
    for place, (row, exact) in enumerate(found.with_rows()):
        if late.expired():
            break
        cut = to_float_cut(exact, rows.model.variables, CUT_BITS)
        if cut and (violation := float(cut.values.dot(point[cut.indices])) - cut.rhs) > 0:
            cut.row, cut.efficacy = row, violation / (math.sqrt(cut.values.dot(cut.values)) or 1)
            key = (cut.indices.tobytes(), cut.values.tobytes(), cut.rhs) if found.of_sums else place
            cuts.setdefault(key, cut)
    return list(cuts.values())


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
