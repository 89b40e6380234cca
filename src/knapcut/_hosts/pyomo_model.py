"""Reads the active part of a Pyomo model, or of a block of `pyomo.kernel`."""

import math
from collections.abc import Iterable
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
from knapcut._hosts.host_model import HostModel
from knapcut._hosts.last_solution import LastSolution
from knapcut._hosts.pyomo_terms import Reader, Terms
from knapcut._model.arguments import refuse
from knapcut._model.intention import Reading, is_intended

_LINEAR_PARTS = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


def active(block: Any, kind: type) -> list[Any]:
    """The active constraints or objectives of the block, and of the active blocks within it."""
    return list(block.component_data_objects(kind, active=True))


def is_kernel(block: Any) -> bool:
    return isinstance(block, IBlock)


def convert(block: Any, floats: Reading, variables: Iterable[Any] = ()) -> HostModel:
    """The `variables` come first, and then the others in the order in which they occur."""
    _require_linear_parts(block)
    last = LastSolution(_root(block)) if is_intended(floats) else None
    reader = Reader(last)
    conversion = Conversion(partial(_describe, reader), variables)
    for row in active(block, pyo.Constraint):
        name, reader.error = row.name, 0.0
        conversion.add_row(name, *reader.leaves.as_one_row(partial(_row, reader, row, name)))
        if last:
            last.allow_for(reader.error)
    objectives = active(block, pyo.Objective)
    if len(objectives) > 1:
        refuse("multiple objectives")
    costs = objectives[0].expr if objectives else 0
    terms, offset = reader.leaves.as_one_row(partial(reader.linear, costs, "the objective"))
    is_minimum = all(objective.is_minimizing() for objective in objectives)
    name = block.name or "unknown"  # a kernel model has none
    model = conversion.model(name, terms, offset, "min" if is_minimum else "max")
    return HostModel(conversion, model._with_notes(reader.leaves.notes()), last)


def _root(block: Any) -> Any:
    """The outermost block, whose parts may be solved in turn over the same variables."""
    while (parent := block.parent if is_kernel(block) else block.parent_block()) is not None:
        block = parent
    return block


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
    bounds = variable.lower, variable.upper
    lower, upper = reader.leaves.as_one_row(lambda: [reader.limit(bound, name) for bound in bounds])
    return Column(name, lower, upper, variable.is_integer())


def _row(reader: Reader, row: Any, name: str) -> tuple[Terms, Any, Any]:
    """Its terms, its lower side and its upper side."""
    lower, body, upper = row.to_bounded_expression()
    try:
        terms, constant = reader.linear(body, name)
    except InputError:
        if not (bounded := _with_infinite_side(row.expr)):
            raise
        lower, body, upper = bounded
        terms, constant = reader.linear(body, name)
    sides = (reader.limit(side, name) for side in (lower, upper))
    weights = [weight for _, weight in terms]
    lower, upper = (
        reader.leaves.side(side - constant, weights) if type(side) is mpq else side
        for side in sides
    )
    return terms, lower, upper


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
