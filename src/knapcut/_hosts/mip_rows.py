"""Reads a python-mip model, whose back end is CBC or Gurobi."""

import ctypes
import importlib
import math
from collections.abc import Callable
from functools import cache
from typing import Any

from knapcut._hosts.separator import FloatSeparator
from knapcut._model import Model

DEFAULT_TOLERANCE = 1e-6
"""python-mip's. It is no less than either back end's own, which `infeas_tol = -1` asks for."""

_Rows = tuple[list[dict[int, float]], list[float], list[float]]


def back_end(model: Any) -> str:
    """Such as "cbc". `solver_name` is whatever the user typed, and may name no solver at all."""
    modules = (kind.__module__.split(".") for kind in type(model.solver).__mro__)
    return next((parts[1] for parts in modules if parts[0] == "mip"), "unknown")


def read_separator(model: Any) -> FloatSeparator:
    """For the rows, bounds, types and tolerance that the model has now."""
    tolerance = max(model.infeas_tol, DEFAULT_TOLERANCE)
    if back_end(model) == "cbc":
        rows = _cbc_rows(model)
        # After `infeas_tol = -1`, CBC keeps the tolerance of an earlier solve.
        tolerance = max(tolerance, _cbc().cbclib.Cbc_getPrimalTolerance(model.solver._model))
    else:
        rows = _expression_rows(model)
    variables = list(model.vars)
    converted = Model(
        [0] * len(variables),
        *rows,
        [variable.lb for variable in variables],
        [variable.ub for variable in variables],
        [variable.var_type != "C" for variable in variables],
    )
    return FloatSeparator._of(converted, tolerance)


def _expression_rows(model: Any) -> _Rows:
    rows = [constraint.expr for constraint in model.constrs]
    return (
        [{variable.idx: value for variable, value in row.expr.items()} for row in rows],
        [-row.const if row.sense in (">", "=") else -math.inf for row in rows],
        [-row.const if row.sense in ("<", "=") else math.inf for row in rows],
    )


def _cbc_rows(model: Any) -> _Rows:
    """From CBC itself, since `Constr.expr` raises on a row that is ranged, free or empty."""
    cbclib, ffi = _cbc().cbclib, _cbc().ffi
    handle, places = model.solver._model, range(model.num_rows)

    def terms(i: int) -> dict[int, float]:
        if not (count := cbclib.Cbc_getRowNz(handle, i)):
            return {}
        indices = ffi.unpack(cbclib.Cbc_getRowIndices(handle, i), count)
        values = ffi.unpack(cbclib.Cbc_getRowCoeffs(handle, i), count)
        row: dict[int, float] = {}
        for j, value in zip(indices, values, strict=True):  # a `Column` may name a row twice
            row[j] = row.get(j, 0.0) + value
        return row

    address = int(ffi.cast("uintptr_t", handle))
    return (
        [terms(i) for i in places],
        [_side_reader("Cbc_getRowLB")(address, i) for i in places],
        [_side_reader("Cbc_getRowUB")(address, i) for i in places],
    )


@cache
def _side_reader(name: str) -> Callable[[int, int], float]:
    """CBC's C interface gives both sides of a row, but python-mip does not declare these two."""
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_int)
    return signature((name, ctypes.CDLL(_cbc().libfile)))


def _cbc() -> Any:
    """The import loads CBC, which a user of Gurobi need not have."""
    return importlib.import_module("mip.cbc")
