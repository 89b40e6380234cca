"""The terms of a linear Pyomo expression, in exact arithmetic.

Pyomo's own walkers add and multiply in doubles, so that 0.1 x + 0.2 y <= 0.3 would fail once x and
y are fixed at 1.
"""

from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq
from pyomo.core import expr as nodes
from pyomo.core import value

from knapcut._core.errors import InputError
from knapcut._core.numbers import MAX_EXPONENT, Bound, to_bound, to_float
from knapcut._hosts.last_solution import ROUNDOFF, LastSolution
from knapcut._hosts.leaves import Leaves
from knapcut._kernels.core.intention import LARGEST_MOVE
from knapcut._model.arguments import refuse

Terms: TypeAlias = list[tuple[Any, mpq]]
ZERO, ONE = mpq(0), mpq(1)


class Sum(NamedTuple):
    """`constant + scale * terms`. The node above takes over the terms, and changes them in place.

    So a level of a deeply nested sum costs only the terms that it adds.
    """

    terms: dict[int, mpq]
    """The weight of each variable, by the order in which the reader first met them."""
    constant: mpq
    scale: mpq = ONE
    """It is never zero."""
    error: float = 0.0
    """The most by which the fixed variables in the constant can have been rounded."""

    @property
    def is_constant(self) -> bool:
        return not any(self.terms.values())


Part = Sum | str
"""Or why it has no value, which is no error if the part is multiplied by zero, or not chosen."""
_NONLINEAR = "nonlinear"


class Reader:
    """Reads the expressions of one model; a named one only once.

    With the model's `last` solution it reads doubles as intended, and without it exactly. That
    happens at the leaves, since an exact sum of rounded numbers is no double any more.
    """

    def __init__(self, last: LastSolution | None) -> None:
        self._last, self.leaves = last, Leaves(is_intended=last is not None)
        self.error = 0.0
        self._variables: list[Any] = []
        self._ranks: dict[int, int] = {}
        self._named: dict[tuple[int, bool], tuple[Part, set[float]]] = {}
        """By identity and reading: the value of a named expression, and the doubles moved in it."""
        self._walker = nodes.StreamBasedExpressionVisitor(
            initializeWalker=lambda root: self._enter(None, root, 0),
            beforeChild=self._enter,
            exitNode=self._leave,
        )

    def linear(self, expression: Any, owner: str) -> tuple[Terms, mpq]:
        """Its terms and its constant. That constant's error is added to `error`."""
        found = self._walker.walk_expression(expression)
        if found == _NONLINEAR:
            refuse(f"nonlinear terms, as in {owner},")
        if isinstance(found, str):
            raise InputError(f"{owner}: {found}")
        terms, self.error = sorted(found.terms.items()), self.error + found.error
        return [(self._variables[k], found.scale * weight) for k, weight in terms], found.constant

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
            return False, self._constant(node, "a constant")
        if node.is_component_type() and node.is_indexed():
            return False, f"{node.name} has a variable or an expression as its index"
        if node.is_variable_type():
            return False, self._variable(node)
        is_external = isinstance(node, nodes.ExternalFunctionExpression)
        if is_external and not node.is_fixed():
            return False, _NONLINEAR
        if is_external or not node.is_expression_type():
            return False, self._constant(value(node, exception=False), node)
        if node.is_named_expression_type():
            if (key := (id(node), self.leaves.is_intended)) in self._named:
                return False, self._reused(key)
            self.leaves.begin_part()
        return True, None

    def _leave(self, node: Any, parts: list[Part]) -> Part:
        if node.is_named_expression_type():
            key = id(node), self.leaves.is_intended
            self._named[key] = parts[0], self.leaves.end_part()
            return self._reused(key)
        return _combined(node, parts) or self._evaluated(node, list(map(_number, parts)))

    def _reused(self, key: tuple[int, bool]) -> Part:
        part, moved = self._named[key]
        self.leaves.repeat_part(moved)
        return part if isinstance(part, str) else part._replace(terms=dict(part.terms))

    def _variable(self, variable: Any) -> Part:
        if variable.fixed:
            exact = self._last and self._last.fixed_value(id(variable), variable.value)
            part = self._constant(variable.value if exact is None else exact, variable)
            if isinstance(part, str) or variable.is_integer():
                return part
            return part._replace(error=2 * LARGEST_MOVE * abs(to_float(part.constant)))
        if (rank := self._ranks.setdefault(id(variable), len(self._ranks))) == len(self._variables):
            self._variables.append(variable)
        return Sum({rank: ONE}, ZERO)

    def _constant(self, number: Any, source: object) -> Part:
        if number is None:
            return f"{source} has no value"
        with suppress(InputError):
            return Sum({}, self.leaves.read(number))
        return f"{source} is {number}, which is no finite number"

    def _evaluated(self, node: Any, numbers: list[Any]) -> Part:
        """Roots, logarithms and the like are those of doubles."""
        try:
            if isinstance(node, nodes.PowExpression):
                base, exponent = numbers
                is_exact = exponent.denominator == 1 and abs(exponent) <= MAX_EXPONENT
                numbers = [base, int(exponent)] if is_exact else [float(base), float(exponent)]
            return self._constant(node._apply_operation(numbers), node)
        except (ArithmeticError, ValueError):
            return f"{node} has no value"


def _number(part: Part) -> mpq | None:
    return part.constant if isinstance(part, Sum) and part.is_constant else None


def _scaled(part: Part, factor: mpq) -> Part:
    if isinstance(part, str):
        return part if factor else Sum({}, ZERO)
    if not factor:  # its variables still get values
        return Sum(dict.fromkeys(part.terms, ZERO), ZERO)
    error = part.error and abs(to_float(factor)) * part.error
    return Sum(part.terms, factor * part.constant, factor * part.scale, error)


def _added(parts: list[Part]) -> Part:
    sums = [part for part in parts if isinstance(part, Sum)]
    if len(sums) < len(parts):
        return next(part for part in parts if isinstance(part, str))
    terms, _, scale, _ = longest = max(
        sums, key=lambda part: len(part.terms), default=Sum({}, ZERO)
    )
    for part in sums:
        if part is not longest:
            factor = part.scale / scale
            for rank, weight in part.terms.items():
                terms[rank] = terms.get(rank, 0) + factor * weight
    error = sum(part.error for part in sums)
    error += len(sums) * ROUNDOFF * sum(abs(to_float(part.constant)) for part in sums if part.error)
    return Sum(terms, sum((part.constant for part in sums), ZERO), scale, error)


def _combined(node: Any, parts: list[Part]) -> Part | None:
    """None for any other function of constants."""
    if isinstance(node, nodes.SumExpression):
        return _added(parts)
    if isinstance(node, nodes.NegationExpression):
        return _scaled(parts[0], -ONE)
    numbers = list(map(_number, parts))
    if isinstance(node, nodes.ProductExpression):
        choices = zip(numbers, parts, reversed(parts), strict=True)
        factors = [
            (own.error, factor, other)
            for factor, own, other in choices
            if isinstance(own, Sum) and factor is not None
        ]
        if factors:  # the part with a rounding error keeps it
            _, factor, other = min(factors, key=lambda choice: choice[0])
            return _scaled(other, factor)
    if isinstance(node, nodes.DivisionExpression) and (divisor := numbers[1]) is not None:
        return _scaled(parts[0], 1 / divisor) if divisor else "it divides by zero"
    if isinstance(node, nodes.Expr_ifExpression) and numbers[0] is not None:
        return parts[1 if numbers[0] else 2]
    if isinstance(node, nodes.PowExpression) and numbers[1] in (0, 1):
        return parts[0] if numbers[1] else Sum({}, ONE)
    if None in numbers:
        return next((part for part in parts if isinstance(part, str)), _NONLINEAR)
    return None
