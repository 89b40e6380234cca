"""Reads the active part of a Pyomo model, or of a block of `pyomo.kernel`."""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import pyomo.environ as pyo
from gmpy2 import mpq
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import InequalityExpression
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS

from knapcut._core.errors import InputError
from knapcut._hosts.conversion import Column, Conversion
from knapcut._hosts.pyomo_terms import Reader
from knapcut._model import Model
from knapcut._model.arguments import refuse

_LINEAR_PARTS = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


def active(block: Any, kind: type) -> list[Any]:
    """The active constraints or objectives of the block, and of the active blocks within it."""
    return list(block.component_data_objects(kind, active=True))


def is_kernel(block: Any) -> bool:
    return isinstance(block, IBlock)


def convert(block: Any) -> tuple[Conversion[Any], Model]:
    _require_linear_parts(block)
    conversion = Conversion(partial(_describe, reader := Reader()))
    for row in active(block, pyo.Constraint):
        _add_row(conversion, reader, row)
    objectives = active(block, pyo.Objective)
    if len(objectives) > 1:
        refuse("multiple objectives")
    terms, offset = reader.linear(objectives[0].expr if objectives else 0, "the objective")
    is_minimum = all(objective.is_minimizing() for objective in objectives)
    name = block.name or "unknown"  # a kernel model has none
    return conversion, conversion.model(name, terms, offset, "min" if is_minimum else "max")


def _require_linear_parts(block: Any) -> None:
    if not (is_kernel(block) or (isinstance(block, BlockData) and block.is_constructed())):
        raise InputError(f"model: expected a constructed Pyomo model, got {type(block).__name__}")
    for kind in block.collect_ctypes(active=True):
        if kind is ISOS or (issubclass(kind, ActiveComponent) and kind not in _LINEAR_PARTS):
            for part in active(block, kind):
                refuse(f"components of the kind {kind.__name__}, as {part.name},")


def _describe(reader: Reader, variable: Any) -> Column:
    if not (variable.is_integer() or variable.is_continuous()):
        refuse(f"domains with gaps, as that of {variable.name},")
    name = variable.name or ""
    lower, upper = (reader.limit(bound, name) for bound in (variable.lower, variable.upper))
    return Column(name, lower, upper, variable.is_integer())


def _add_row(conversion: Conversion[Any], reader: Reader, row: Any) -> None:
    name = row.name
    lower, body, upper = row.to_bounded_expression()
    try:
        terms, constant = reader.linear(body, name)
    except InputError:
        if not (bounded := _with_infinite_side(row.expr)):
            raise
        lower, body, upper = bounded
        terms, constant = reader.linear(body, name)
    sides = (reader.limit(side, name) for side in (lower, upper))
    conversion.add_row(name, terms, *(s - constant if type(s) is mpq else s for s in sides))


def _with_infinite_side(relation: Any) -> tuple[Any, Any, Any] | None:
    """The lower side, the body and the upper side of an inequality that has an infinite side.

    Pyomo would move that side into the body, if it holds a named expression or a fixed variable.
    """
    if isinstance(relation, InequalityExpression):
        left, right = relation.args
        if _is_infinite(right):
            return None, left, right
        if _is_infinite(left):
            return left, right, None
    return None


def _is_infinite(side: Any) -> bool:
    with suppress(ArithmeticError, ValueError):
        return pyo.is_fixed(side) and pyo.value(side, exception=False) in (-math.inf, math.inf)
    return False
