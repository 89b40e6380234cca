"""Takes the arrays of a model out of a highspy object."""

import math
from typing import Any

from knapcut._errors import InputError
from knapcut._model_arrays import INFINITE_FROM, distinct_names, refuse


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
        "matrix": _rows(lp),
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


def _rows(lp: Any) -> list[dict[int, float]]:
    """A HighsLp that was filled in by hand has been checked by nobody."""
    matrix = lp.a_matrix_
    by_column = matrix.format_.name == "kColwise"
    starts, indices, values = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    rows: list[dict[int, float]] = [{} for _ in range(lp.num_row_)]
    if not indices and not values and not any(starts):
        return rows
    count = lp.num_col_ if by_column else lp.num_row_
    starts = starts[: count + 1]
    if len(starts) <= count or starts[0] or starts != sorted(starts):
        raise InputError(f"a_matrix_: start_ must rise from 0, with {count + 1} entries")
    if starts[-1] > min(len(indices), len(values)):
        raise InputError("a_matrix_: index_ or value_ is shorter than start_ says")
    for outer in range(count):
        for k in range(starts[outer], starts[outer + 1]):
            i, j = (indices[k], outer) if by_column else (outer, indices[k])
            if not 0 <= i < len(rows) or j in rows[i]:
                raise InputError(f"a_matrix_: entry ({i}, {j}) is repeated or out of range")
            rows[i][j] = values[k]
    return rows


def _infinite_from(highs: Any) -> float:
    """Only a Highs has options; a HighsModel or a HighsLp gets the default."""
    return float(
        highs.getOptions().infinite_bound if hasattr(highs, "getOptions") else INFINITE_FROM
    )


def _limits(values: Any, direction: int, infinite_from: float) -> list[float]:
    return [
        direction * math.inf if direction * value >= infinite_from else value for value in values
    ]


def _names(names: list[str], count: int, prefix: str) -> list[str]:
    return distinct_names((names + [""] * count)[:count], prefix, start=0)
