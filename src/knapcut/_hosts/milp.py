"""A drop-in for `scipy.optimize.milp`."""

import math
import warnings
from typing import Any

import numpy as np

from knapcut._core.errors import InputError, missing_extra
from knapcut._core.numbers import to_bound, to_count, to_deadline, to_float, to_rational
from knapcut._hosts.conversion import Log, is_solved, summary
from knapcut._model import Model
from knapcut._model.arguments import INFINITE_FROM, refuse
from knapcut._model.formats.fields import HUGE_COEFFICIENT
from knapcut._model.intention import Reading
from knapcut._model.widening import to_tolerance
from knapcut._search.solve import solve_from
from knapcut._search.standing import Gap, Standing

SCIPY_OPTIONS = ("disp", "presolve", "node_limit", "time_limit", "mip_rel_gap")
OPTIONS = (*SCIPY_OPTIONS, "method", "threads", "floats", "widen")
STATUSES = {"limit": 1, "infeasible": 2, "unbounded": 3}


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: dict[str, Any] | None = None,
    floats: Reading = "intended",
) -> Any:
    """Minimizes `c @ x` exactly, with the arguments and the result of `scipy.optimize.milp`.

    As in SciPy, a float32 counts as the double that it equals. It needs the extra `scipy`.

    Parameters
    ----------
    c : array_like
        The cost of each variable.
    integrality : array_like, optional
        1 for an integer variable, and 0 for a continuous one.
    bounds : scipy.optimize.Bounds or tuple, optional
        The lower and the upper bounds of the variables. By default, no variable is negative.
    constraints : scipy.optimize.LinearConstraint, tuple, or a sequence of those, optional
        Each is a matrix with the lower and the upper sides of its rows.
    options : dict, optional
        SciPy's `disp`, `time_limit`, `mip_rel_gap` (here 0 by default) and `node_limit`; `presolve`
        has no effect. Also `method` and `threads`, as for `solve`; `widen`, a tolerance for
        `Model.widened`; and `floats`, in place of the argument.
    floats : {"intended", "exact"}
        How doubles are read, as for `Model`. The result's `message` says what has moved.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With SciPy's fields, and `x_exact`, `fun_exact`, `mip_dual_bound_exact` and the `answer`.

    Raises
    ------
    InputError
        A `ValueError`, for a bad argument or for semi-continuous variables.

    Examples
    --------
    >>> result = milp([1, 1], integrality=[0, 1], constraints=([[3, 7]], 8, np.inf))
    >>> result.success, result.x.round(3).tolist(), result.fun_exact
    (True, [0.333, 1.0], Fraction(4, 3))
    """
    try:
        import scipy.optimize
    except ImportError as error:
        raise missing_extra("milp", "scipy") from error
    options = options or {}
    if not isinstance(options, dict):
        raise InputError(f"options: expected a dict, got {type(options).__name__}")
    if unknown := [name for name in options if name not in OPTIONS]:
        warnings.warn(f"Unrecognized options are ignored: {unknown}", RuntimeWarning, stacklevel=2)
    deadline, log = (to_deadline(options.get("time_limit")), Log(options.get("disp")))
    model = _model(c, integrality, bounds, constraints, options.get("floats", floats))
    model = model.widened(to_tolerance(options.get("widen") or 0, "widen"))
    most_nodes = options.get("node_limit")
    most_nodes = math.inf if most_nodes is None else max(1, to_count(most_nodes, "node_limit"))
    if (gap := to_rational(options.get("mip_rel_gap") or 0, "mip_rel_gap")) < 0:
        raise InputError(f"mip_rel_gap: must not be negative, got {options['mip_rel_gap']}")
    standing = Standing(model, Gap(gap), progress=log, node_limit=most_nodes)
    method, threads = options.get("method", "auto"), options.get("threads", 1)
    log.end(answer := solve_from(standing, method, deadline, threads))
    has_bound = answer.status in ("optimal", "limit")
    return scipy.optimize.OptimizeResult(
        status=0 if is_solved(answer) else STATUSES[answer.status],
        success=is_solved(answer),
        message=summary(answer),
        x=None if answer.x is None else np.array(list(map(to_float, answer.x))),
        fun=None if answer.objective is None else to_float(answer.objective),
        mip_node_count=answer.nodes,
        mip_dual_bound=to_float(answer.bound) if has_bound else None,
        mip_gap=answer.gap if has_bound else None,
        x_exact=answer.x,
        fun_exact=answer.objective,
        mip_dual_bound_exact=answer.bound if has_bound else None,
        answer=answer,
    )


def _model(c: Any, integrality: Any, bounds: Any, constraints: Any, floats: Reading) -> Model:
    from scipy import sparse
    from scipy.optimize import Bounds

    costs = np.atleast_1d(_converted("c", np.asarray, c, np.float64))
    if costs.ndim != 1 or not costs.size or not np.isfinite(costs).all():
        raise InputError("c: expected a one-dimensional array of finite numbers")
    kinds = _converted(
        "integrality", np.broadcast_to, 0 if integrality is None else integrality, costs.shape
    )
    if np.isin(kinds, (2, 3)).any():
        refuse("semi-continuous and semi-integer variables")
    if not np.isin(kinds, (0, 1)).all():
        raise InputError("integrality: expected 0 or 1 for each variable")
    if not isinstance(bounds, Bounds):
        bounds = _converted(
            "bounds", lambda pair: Bounds(*pair), (0, np.inf) if bounds is None else bounds
        )
    lower, upper = (
        _converted("bounds", _bounds, end, len(costs)) for end in (bounds.lb, bounds.ub)
    )
    rows = _converted("constraints", _constraints, constraints)
    if any(row.A.shape[1] != len(costs) for row in rows):
        raise InputError(f"constraints: each matrix must have {len(costs)} columns")
    matrix = sparse.vstack(
        [sparse.csr_array((0, len(costs))), *(sparse.csr_array(row.A, dtype=float) for row in rows)]
    )
    sides = [np.concatenate([[], *(getattr(row, end) for row in rows)]) for end in ("lb", "ub")]
    infinity = INFINITE_FROM if abs(matrix.data).max(initial=0) < HUGE_COEFFICIENT else np.inf

    def opened(limits: Any, direction: int) -> Any:
        is_none = direction * limits >= infinity
        return np.where(is_none, direction * np.inf, limits)

    limits = opened(sides[0], -1), opened(sides[1], 1), opened(lower, -1), opened(upper, 1)
    return Model(costs, matrix, *limits, kinds == 1, floats=floats)


def _bounds(given: Any, count: int) -> Any:
    """Doubles, as SciPy makes them. But fractions, such as those of `x_exact`, stay exact."""
    bounds = np.broadcast_to(given, count)
    if bounds.dtype.kind in "biuf":
        return bounds.astype(np.float64)
    entries = (
        float(entry) if isinstance(entry, float | np.floating) else to_bound(entry, f"entry {k}")
        for k, entry in enumerate(bounds.tolist())
    )
    return np.fromiter(entries, object, count)


def _constraints(given: Any) -> list[Any]:
    """One, or several; and each may be the arguments of one."""
    from scipy.optimize import LinearConstraint

    if given is None or isinstance(given, LinearConstraint):
        return [given] * (given is not None)
    given = list(given)
    if len(given) == 3:
        try:
            return [LinearConstraint(*given)]
        except (TypeError, ValueError):
            pass
    return [
        each if isinstance(each, LinearConstraint) else LinearConstraint(*each) for each in given
    ]


def _converted(name: str, convert: Any, *arguments: Any) -> Any:
    try:
        return convert(*arguments)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: {error}") from None
