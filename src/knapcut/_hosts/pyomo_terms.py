"""The terms of a linear Pyomo expression, in exact arithmetic.

Pyomo's own walkers add and multiply in doubles, so that 0.1 x + 0.2 y <= 0.3 would fail once x and
y are fixed at 1.
"""

from typing import Any

from gmpy2 import mpq
from pyomo.core import expr as nodes
from pyomo.core import is_fixed, value
from pyomo.repn import generate_standard_repn

from knapcut._core.errors import InputError
from knapcut._core.numbers import to_rational
from knapcut._model.arguments import refuse


def linear_terms(expression: Any, owner: str) -> tuple[list[tuple[Any, mpq]], mpq]:
    """And the constant. A variable may occur in several terms."""
    terms, constant, waiting = [], mpq(0), [(expression, mpq(1))]
    while waiting:
        node, factor = waiting.pop()
        if not factor:
            continue
        if not hasattr(node, "is_expression_type"):
            constant += factor * to_rational(node, owner)
        elif node.is_variable_type() and not node.fixed:
            terms.append((node, factor))
        elif not node.is_expression_type():
            constant += factor * to_rational(value(node, exception=False), owner)
        elif (parts := _parts(node, owner)) is not None:
            waiting += [(part, factor * weight) for part, weight in reversed(parts)]
        else:
            form = generate_standard_repn(node, quadratic=False)
            if not form.is_linear():
                refuse(f"nonlinear terms, as in {owner},")
            for variable, weight in zip(form.linear_vars, form.linear_coefs, strict=True):
                terms.append((variable, factor * to_rational(weight, owner)))
            waiting.append((form.constant, factor))
    return terms, constant


def _parts(node: Any, owner: str) -> list[tuple[Any, Any]] | None:
    """With their weights, if the node is a weighted sum of them."""
    if isinstance(node, nodes.SumExpression | nodes.NPV_SumExpression):
        return [(part, 1) for part in node.args]
    if node.is_named_expression_type():
        return [(node.expr, 1)]
    if isinstance(node, nodes.NegationExpression):
        return [(node.arg(0), -1)]
    if isinstance(node, nodes.ProductExpression):
        for weight, part in (node.args, node.args[::-1]):
            if is_fixed(weight):
                return [(part, linear_terms(weight, owner)[1])]
    if isinstance(node, nodes.DivisionExpression) and is_fixed(node.arg(1)):
        if not (divisor := linear_terms(node.arg(1), owner)[1]):
            raise InputError(f"{owner}: it divides by zero")
        return [(node.arg(0), 1 / divisor)]
    return None
