"""Takes the arrays of a model out of a highspy object."""

import math
from typing import Any

import numpy as np

from knapcut._core.errors import InputError
from knapcut._core.numbers import Floats, to_vector
from knapcut._model.arguments import INFINITE_FROM, Entries, distinct_names, refuse


def is_highs(value: object) -> bool:
    """Decides without importing highspy, which is slow."""
    return any(kind.__module__.partition(".")[0] == "highspy" for kind in type(value).__mro__)


def highs_arguments(highs: Any) -> dict[str, Any]:
    """The arguments of `Model` for a Highs, a HighsModel or a HighsLp."""
    lp, infinite_from = _linear_part(highs), _infinite_from(highs)
    kinds = [kind.name for kind in lp.integrality_]
    if "kSemiContinuous" in kinds:
        refuse("semi-continuous variables")
    if "kSemiInteger" in kinds:
        refuse("semi-integer variables")
    return {
        "objective": lp.col_cost_,
        "matrix": _entries(lp),
        "row_lower": _limits(lp.row_lower_, -1, infinite_from),
        "row_upper": _limits(lp.row_upper_, 1, infinite_from),
        "lower": _limits(lp.col_lower_, -1, infinite_from),
        "upper": _limits(lp.col_upper_, 1, infinite_from),
        "integer": [kind != "kContinuous" for kind in kinds] or False,
        "sense": "max" if lp.sense_.name == "kMaximize" else "min",
        "offset": lp.offset_,
        "name": lp.model_name_,
        "variable_names": _names(lp.col_names_, lp.num_col_, "x"),
        "row_names": _names(lp.row_names_, lp.num_row_, "r"),
    }


def _linear_part(highs: Any) -> Any:
    model = highs
    if is_highs(highs) and hasattr(highs, "getModel"):
        if highs.getNumLinearObjectives():
            refuse("multiple objectives")
        model = highs.getModel()
    if is_highs(model) and hasattr(model, "hessian_"):
        if any(model.hessian_.value_):
            refuse("quadratic terms (a Hessian)")
        model = model.lp_
    if not is_highs(model) or not hasattr(model, "a_matrix_"):
        raise InputError(f"expected a Highs, HighsModel or HighsLp, got {type(highs).__name__}")
    return model


def _entries(lp: Any) -> Entries:
    """A HighsLp that was filled in by hand has been checked by nobody."""
    matrix, height, width = lp.a_matrix_, lp.num_row_, lp.num_col_
    by_column = matrix.format_.name == "kColwise"
    starts, inner = np.array(matrix.start_, dtype=np.intp), np.array(matrix.index_, dtype=np.intp)
    values, count = np.array(matrix.value_, dtype=np.float64), width if by_column else height
    if not len(inner) and not len(values) and not starts.any():
        starts = np.zeros(count + 1, dtype=np.intp)
    starts = starts[: count + 1]
    if len(starts) <= count or starts[0] or (np.diff(starts) < 0).any():
        raise InputError(f"a_matrix_: start_ must rise from 0, with {count + 1} entries")
    if starts[-1] > min(len(inner), len(values)):
        raise InputError("a_matrix_: index_ or value_ is shorter than start_ says")
    inner, outer = inner[: starts[-1]], np.repeat(np.arange(count), np.diff(starts))
    rows, columns = (inner, outer) if by_column else (outer, inner)
    is_wrong = np.ones(len(rows), dtype=bool)
    is_wrong[np.unique(rows * width + columns, return_index=True)[1]] = False
    is_wrong |= (inner < 0) | (inner >= (height if by_column else width))
    if is_wrong.any():
        i, j = rows[is_wrong][0], columns[is_wrong][0]
        raise InputError(f"a_matrix_: entry ({i}, {j}) is repeated or out of range")
    values = values[: starts[-1]]
    return Entries(height, rows, columns, to_vector(values, "a_matrix_"), values)


def _infinite_from(highs: Any) -> float:
    """Only a Highs has options; a HighsModel or a HighsLp gets the default."""
    return float(
        highs.getOptions().infinite_bound if hasattr(highs, "getOptions") else INFINITE_FROM
    )


def _limits(given: list[float], direction: int, infinite_from: float) -> Floats:
    values = np.array(given, dtype=np.float64)
    return np.where(direction * values >= infinite_from, direction * math.inf, values)


def _names(names: list[str], count: int, prefix: str) -> list[str]:
    return distinct_names((names + [""] * count)[:count], prefix, start=0)
