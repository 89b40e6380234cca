"""A closure's cuts, added to a model or to HiGHS."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq

from knapcut._closure import Closure, closure
from knapcut._core.cut import Cut
from knapcut._core.errors import InputError
from knapcut._core.numbers import Bound, to_rational
from knapcut._hosts.float_cuts import FloatCut, to_float_cut
from knapcut._hosts.tolerance import TolerantModel
from knapcut._kernels.core.conversion import from_binary
from knapcut._kernels.core.intention import LARGEST_MOVE
from knapcut._kernels.model.rows import Rows
from knapcut._model import Model, require_model
from knapcut._model.from_highs import is_highs

CUT_BITS = 30
"""Solvers drop coefficients below 1e-9 of the largest."""


def strengthen(model: Model, result: Closure | None = None) -> Model:
    """The model with the binding cuts of a closure as further rows, which stay valid in doubles.

    Parameters
    ----------
    model : Model
        The model to strengthen. It is not changed.
    result : Closure, optional
        A closure of that model. By default, the knapsack closure of its rows is computed.

    Returns
    -------
    Model
        A new model with the further rows `cut1`, `cut2` and so on.

    Raises
    ------
    InputError
        If the result is that of another model, or rests on a cutoff.

    Examples
    --------
    >>> strengthen(Model([5, 3], [[6, 4]], row_upper=9, integer=True, sense="max"))
    Model('', max, 2 variables (2 integer), 2 rows)
    """
    cuts, prefix = [rounded for _, rounded in _binding_cuts(_closure_of(model, result))], "cut"
    while any(name.startswith(prefix) for name in model._row_names):
        prefix += "_"
    arrays = model._arrays
    added = [
        Rows.single(arrays.width, indices.tolist(), from_binary(values), mpq(rhs))
        for indices, values, rhs in cuts
    ]
    rows, scales = Rows.stacked(arrays.width, [arrays.given_rows(), *added]).made_whole()
    names = model._names[0], [*model._row_names, *(f"{prefix}{k + 1}" for k in range(len(cuts)))]
    arrays = dataclasses.replace(arrays, rows=rows, scales=scales)
    return model._of(arrays, names, model.name, model.sense, model.offset)


def add_cuts(highs: Any, result: Closure | None = None) -> int:
    """Adds the binding cuts of a closure to a model in HiGHS.

    They keep the points that HiGHS accepts within its `mip_feasibility_tolerance`.

    Parameters
    ----------
    highs : highspy.Highs
        The solver that holds a linear model. The cuts become further rows of it.
    result : Closure, optional
        A closure of that model. By default, the knapsack closure of its rows is computed.

    Returns
    -------
    int
        The number of cuts that were added.

    Raises
    ------
    InputError
        If the result is that of another model, or rests on a cutoff.

    Examples
    --------
    >>> import highspy
    >>> highs = highspy.Highs()
    >>> highs.silent()
    >>> x = highs.addBinaries(3)
    >>> _ = highs.addConstr(5 * x.sum() <= 11)
    >>> _ = highs.setObjective(-x.sum())
    >>> add_cuts(highs)
    1
    """
    if not (is_highs(highs) and hasattr(highs, "addRow")):
        raise InputError(f"highs: expected a highspy.Highs, got {type(highs).__name__}")
    tolerance = highs.getOptions().mip_feasibility_tolerance
    model = Model.from_highs(highs)
    cuts = cuts_for_host(model, _closure_of(model, result, LARGEST_MOVE), tolerance)
    for indices, values, rhs in cuts:
        status = highs.addRow(-math.inf, rhs, len(values), indices.astype(np.int32), values)
        if status.name == "kError":
            raise RuntimeError("HiGHS refused a cut")
    return len(cuts)


def cuts_for_host(model: Model, result: Closure, tolerance: float) -> list[FloatCut]:
    """The binding cuts of a closure, mended to keep the points that a host accepts.

    `model` has the host's own numbers, which the closure may have read in another way.
    """
    assert result._evidence is not None
    tolerant = TolerantModel(model, to_rational(tolerance, "tolerance"), result._evidence.model)
    mended = (tolerant.mend(cut, rounded) for cut, rounded in _binding_cuts(result))
    return [cut for cut in mended if cut]


def _closure_of(model: Model, result: Closure | None, rounding: float = 0) -> Closure:
    """Checks the caller's closure, or computes one."""
    require_model(model)
    result = closure(model, prove=False) if result is None else result
    if not isinstance(result, Closure) or result._evidence is None:
        raise InputError(f"result: expected what `closure` returns, got {type(result).__name__}")
    if result.cutoff is not None:
        raise InputError(
            "result: its cuts rest on a cutoff and remove solutions, so no model gets them"
        )
    if not _has_same_solutions(model, result._evidence.model, rounding):
        raise InputError("result: it is the closure of another model")
    return result


def _binding_cuts(result: Closure) -> list[tuple[Cut, FloatCut]]:
    evidence = result._evidence
    assert evidence is not None
    return [
        (cut, rounded)
        for cut in evidence.useful_cuts()
        if (rounded := to_float_cut(cut._row, evidence.model._arrays.variables, CUT_BITS))
    ]


def _has_same_solutions(model: Model, other: Model, rounding: float) -> bool:
    """Numbers that are not both whole may differ by this share, as readings of a double do."""

    def numbers(each: Model) -> Iterator[Bound]:
        rows = (value for row in each.rows for value in (row.lower, row.upper, *row.values))
        return itertools.chain(each.lower, each.upper, rows)

    def agree(first: Bound, second: Bound) -> bool:
        if first == second or float in (type(first), type(second)):
            return bool(first == second)
        are_whole = first % 1 == second % 1 == 0
        return not are_whole and abs(first - second) <= mpq(rounding) * abs(first)

    if model is other or model._arrays.has_same_solutions(other._arrays):
        return True
    patterns = [(each.integer, [row.indices for row in each.rows]) for each in (model, other)]
    return patterns[0] == patterns[1] and all(map(agree, numbers(model), numbers(other)))
