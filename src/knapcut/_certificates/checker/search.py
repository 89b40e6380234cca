"""Follows a depth-first search step by step, until it has closed every node."""

import math
from collections import ChainMap
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Protocol

from knapcut._certificates.checker.probing import Bounds, follow, tightened
from knapcut._certificates.checker.problem import (
    Form,
    Number,
    Problem,
    Rejected,
    Variable,
    is_sign,
    number,
    plain,
    require,
)

GRID = 2**64
"""Bounds are rounded outwards to its reciprocal, so that long chains of steps stay short."""


class Goal:
    """The claim that no solution's objective is below a bound; None if there is no solution.

    It counts without the offset. Every solution that would refute it is within `cutoff`.
    """

    def __init__(self, problem: Problem, bound: Number | None) -> None:
        costs = problem.forms["objective"]
        self.bound = self.cutoff = None if bound is None else bound - problem.offset
        if self.bound is not None and all(problem.variables[j].integer for j in costs):
            scale = math.lcm(*(cost.denominator for cost in costs.values()))
            step = Fraction(math.gcd(*(int(cost * scale) for cost in costs.values())) or 1, scale)
            self.cutoff = plain((math.ceil(self.bound / step) - 1) * step)
        if (least := problem.least({j: -cost for j, cost in costs.items()})) is not None:
            self.cutoff = -least if self.cutoff is None else min(self.cutoff, -least)

    def is_met(self, least: Number, unit: Number) -> bool:
        """By a bound on the objective times the unit."""
        is_past = self.cutoff is not None and least > self.cutoff * unit
        return is_past or (self.bound is not None and least >= self.bound * unit)


class Rules(Protocol):
    """They turn the bounds of a node into tighter ones, or into None if nothing is left."""

    def first(self) -> Any: ...

    def restrict(self, bounds: Any, column: int, sign: int, limit: int) -> Any:
        """Leaves the given bounds as they are."""

    def apply(self, bounds: Any, kind: str, fields: list[Any]) -> Any: ...


class LinearRules:
    """A node holds only the bounds that are tighter than the problem's."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        self.problem, self.goal = problem, goal
        costs = problem.forms["objective"]
        self.cost_scale = math.lcm(*(cost.denominator for cost in costs.values()))
        self.costs = {j: int(cost * self.cost_scale) for j, cost in costs.items()}

    def first(self) -> Bounds | None:
        self.problem.kept.clear()
        return None if any(each.is_empty() for each in self.problem.variables.values()) else {}

    def restrict(self, bounds: Bounds, column: int, sign: int, limit: int) -> Bounds | None:
        variable = tightened(bounds.get(column) or self.problem.variables[column], limit, sign)
        return None if variable.is_empty() else bounds | {column: variable}

    def apply(self, bounds: Bounds, kind: str, fields: list[Any]) -> Bounds | None:
        if kind == "propagate":
            [steps] = fields
            if follow(self.problem, bounds, steps) is None:
                return None
            return _shortened(bounds, [j for *_, columns in steps for j in columns])
        require(kind in ("price", "refute"), "its kind is unknown")
        pairs, denominator, columns = fields
        unit = number(denominator)
        require(unit > 0, "its denominator is not positive")
        multipliers = self.problem.form(pairs, str)
        form = self.problem.identity({key: -m * self.cost_scale for key, m in multipliers.items()})
        for j, cost in self.costs.items() if kind == "price" else ():
            form[j] = form.get(j, 0) + cost * unit
        unit *= self.cost_scale
        least = self.problem.least(form, self.problem.variables | bounds)
        if least is None or kind == "refute":
            return None if least is not None and least > 0 else bounds
        if self.goal.is_met(least, unit):
            return None
        if self.goal.cutoff is not None:
            self._tighten(bounds, form, self.goal.cutoff * unit - least, columns)
        return bounds

    def _tighten(self, bounds: Bounds, form: Form, room: Number, columns: Any) -> None:
        variables = ChainMap(bounds, self.problem.variables)
        for j in dict.fromkeys(self.problem.key(column, int) for column in columns):
            if price := form.get(j, 0):
                anchor = variables[j][price < 0] or 0
                bounds[j] = tightened(variables[j], room + price * anchor, price)


def _shortened(bounds: Bounds, columns: list[int]) -> Bounds | None:
    for j in bounds.keys() & columns:
        lower, upper, integer = bounds[j]
        if bounds[j].is_empty():
            return None
        if lower is not None and lower.denominator > GRID:
            lower = Fraction(math.floor(lower * GRID), GRID)
        if upper is not None and upper.denominator > GRID:
            upper = Fraction(math.ceil(upper * GRID), GRID)
        bounds[j] = Variable(lower, upper, integer)
    return bounds


class Search:
    def __init__(self, problem: Problem, rules: Rules) -> None:
        self.problem, self.rules = problem, rules
        self.nodes: list[Any] = [rules.first()]
        """The open ones. The last is the present one."""

    def take(self, kind: Any, fields: list[Any]) -> None:
        self.problem.clock.check()
        require(self.nodes, "it follows the end of the search")
        bounds = self.nodes.pop()
        if kind == "close":
            require(bounds is None, "the node is not shown to be empty")
        elif kind == "branch":
            self.nodes += self._branches(bounds, *fields)
        else:
            self.nodes.append(None if bounds is None else self.rules.apply(bounds, kind, fields))

    def _branches(self, bounds: Any, column: Any, sign: Any, text: Any) -> Iterator[Any]:
        limit, variable = number(text), self.problem.variables[self.problem.key(column, int)]
        if not (variable.integer and is_sign(sign) and isinstance(limit, int)):
            raise Rejected("it is no branch between whole values of an integer variable")
        for side in ((-sign, -limit - 1), (sign, limit)):
            yield None if bounds is None else self.rules.restrict(bounds, column, *side)
