"""The terms of a linear Pyomo expression, in exact arithmetic.

Pyomo's own walkers add and multiply in doubles, so that 0.1 x + 0.2 y <= 0.3 would fail once x and
y are fixed at 1.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from gmpy2 import mpq
from pyomo.core import expr as nodes
from pyomo.core import value

from knapcut._core.errors import InputError
from knapcut._core.numbers import MAX_EXPONENT, Bound, to_bound, to_rational
from knapcut._hosts.conversion import widened
from knapcut._model.arguments import refuse


class Sum(NamedTuple):
    terms: dict[int, tuple[Any, mpq]]
    """Each variable with its weight, by its identity."""
    constant: mpq

    @property
    def is_constant(self) -> bool:
        return not any(weight for _, weight in self.terms.values())


Part = Sum | str
"""Or why it has no value, which is no error if the part is multiplied by zero, or not chosen."""
_NONLINEAR = "nonlinear"


class Reader:
    """Reads the expressions of one model; a named one only once."""

    def __init__(self) -> None:
        self._named: dict[int, Part] = {}
        self._walker = nodes.StreamBasedExpressionVisitor(
            initializeWalker=lambda root: self._enter(None, root, 0),
            beforeChild=self._enter,
            exitNode=self._leave,
        )

    def linear(self, expression: Any, owner: str) -> tuple[Iterable[tuple[Any, mpq]], mpq]:
        """Its terms and its constant."""
        found = self._walker.walk_expression(expression)
        if found == _NONLINEAR:
            refuse(f"nonlinear terms, as in {owner},")
        if isinstance(found, str):
            raise InputError(f"{owner}: {found}")
        return found.terms.values(), found.constant

    def limit(self, expression: Any, owner: str) -> Bound | None:
        """A side or a bound."""
        try:
            return None if expression is None else self.linear(expression, owner)[1]
        except InputError:
            with suppress(ArithmeticError, InputError):  # it may hold an infinity
                return to_bound(value(expression, exception=False), owner)
            raise

    def _enter(self, _: Any, node: Any, __: int) -> tuple[bool, Part | None]:
        """Whether the walker must descend, or else the result."""
        if not hasattr(node, "is_expression_type"):
            return False, _constant(node, "a constant")
        if node.is_component_type() and node.is_indexed():
            return False, f"{node.name} has a variable or an expression as its index"
        if node.is_variable_type() and not node.fixed:
            return False, Sum({id(node): (node, mpq(1))}, mpq(0))
        is_external = isinstance(node, nodes.ExternalFunctionExpression)
        if is_external and not node.is_fixed():
            return False, _NONLINEAR
        if is_external or not node.is_expression_type():
            return False, _constant(value(node, exception=False), node)
        return id(node) not in self._named, self._named.get(id(node))

    def _leave(self, node: Any, parts: list[Part]) -> Part:
        if node.is_named_expression_type():
            return self._named.setdefault(id(node), parts[0])
        return _combined(node, parts)


def _constant(number: Any, source: object) -> Part:
    if number is None:
        return f"{source} has no value"
    with suppress(InputError):
        return Sum({}, to_rational(widened(number), ""))
    return f"{source} is {number}, which is no finite number"


def _number(part: Part) -> mpq | None:
    return part.constant if isinstance(part, Sum) and part.is_constant else None


def _weighted(parts: list[Part], factor: Any) -> Part:
    """Their sum, times the factor."""
    terms, constant = dict[int, tuple[Any, mpq]](), mpq(0)
    for part in parts:
        if isinstance(part, str):
            return part if factor else Sum({}, mpq(0))
        constant += factor * part.constant
        for key, (variable, weight) in part.terms.items():
            terms[key] = variable, factor * weight + (terms[key][1] if key in terms else 0)
    return Sum(terms, constant)


def _combined(node: Any, parts: list[Part]) -> Part:
    if isinstance(node, nodes.SumExpression | nodes.NegationExpression):
        return _weighted(parts, -1 if isinstance(node, nodes.NegationExpression) else 1)
    numbers = list(map(_number, parts))
    if isinstance(node, nodes.ProductExpression):
        for factor, other in zip(numbers, reversed(parts), strict=True):
            if factor is not None:
                return _weighted([other], factor)
    if isinstance(node, nodes.DivisionExpression) and (divisor := numbers[1]) is not None:
        return _weighted(parts[:1], 1 / divisor) if divisor else "it divides by zero"
    if isinstance(node, nodes.Expr_ifExpression) and numbers[0] is not None:
        return parts[1 if numbers[0] else 2]
    if isinstance(node, nodes.PowExpression) and numbers[1] in (0, 1):
        return parts[0] if numbers[1] else Sum({}, mpq(1))
    if None in numbers:
        return next((part for part in parts if isinstance(part, str)), _NONLINEAR)
    return _evaluated(node, numbers)


def _evaluated(node: Any, numbers: list[Any]) -> Part:
    """Roots, logarithms and the like are those of doubles."""
    try:
        if isinstance(node, nodes.PowExpression):
            base, exponent = numbers
            is_exact = exponent.denominator == 1 and abs(exponent) <= MAX_EXPONENT
            numbers = [base, int(exponent)] if is_exact else [float(base), float(exponent)]
        return _constant(node._apply_operation(numbers), node)
    except (ArithmeticError, ValueError):
        return f"{node} has no value"
