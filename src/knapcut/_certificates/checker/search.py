"""Follows a depth-first search step by step, until it has closed every node."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Protocol

from knapcut._certificates.checker.clock import Number, Undecided
from knapcut._certificates.checker.probing import Bounds, follow, tightened
from knapcut._certificates.checker.problem import (
    Form,
    Problem,
    Rejected,
    Variable,
    is_sign,
    plain,
    require,
)

GRID = 2**64
"""Bounds are rounded outwards to its reciprocal, so that long chains of steps stay short."""
MAX_DEPTH = 100_000
"""The most open nodes, beyond one for each column. Each holds its own bounds in memory."""


class Goal:
    """The claim that no solution's objective is below a bound; None if there is no solution.

    It counts without the offset. Every solution that would refute it is within `cutoff`.
    """

    def __init__(self, problem: Problem, bound: Number | None) -> None:
        costs, clock = problem.forms["objective"], problem.clock
        self.cost_scale = clock.common_denominator(costs.values())
        self.whole_costs: Form = {
            j: cost.numerator * (self.cost_scale // cost.denominator)
            for j, cost in clock.paced(costs.items())
        }
        """The costs times `cost_scale`."""
        self.bound = self.cutoff = None if bound is None else clock.watch(bound - problem.offset)
        if self.bound is not None and all(problem.variables[j].integer for j in clock.paced(costs)):
            step = Fraction(clock.common_divisor(self.whole_costs.values()) or 1, self.cost_scale)
            self.cutoff = clock.watch(plain((math.ceil(self.bound / step) - 1) * step))
        if (least := problem.least(problem.times(-1, costs))) is not None:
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

    def first(self) -> Bounds | None:
        self.problem.kept.clear()
        return None if self.problem.is_empty() else {}

    def restrict(self, bounds: Bounds, column: int, sign: int, limit: int) -> Bounds | None:
        variable = tightened(bounds.get(column) or self.problem.variables[column], limit, sign)
        return None if variable.is_empty() else bounds | {column: variable}

    def apply(self, bounds: Bounds, kind: str, fields: list[Any]) -> Bounds | None:
        if kind == "propagate":
            [steps] = fields
            if follow(self.problem, bounds, steps) is None:
                return None
            return self._shortened(bounds, steps)
        require(kind in ("price", "refute"), "its kind is unknown")
        pairs, denominator, columns = fields
        problem, cost_scale = self.problem, self.goal.cost_scale
        unit = problem.number(denominator)
        require(unit > 0, "its denominator is not positive")
        form = problem.identity(problem.times(-cost_scale, problem.form(pairs, str)))
        if kind == "price":
            problem.add_multiple(form, unit, self.goal.whole_costs)
        unit *= cost_scale
        least = problem.least(form, bounds)
        if least is None or kind == "refute":
            return None if least is not None and least > 0 else bounds
        if self.goal.is_met(least, unit):
            return None
        if self.goal.cutoff is not None:
            self._tighten(bounds, form, self.goal.cutoff * unit - least, columns)
        return bounds

    def _tighten(self, bounds: Bounds, form: Form, room: Number, columns: Any) -> None:
        clock = self.problem.clock
        clock.watch(room)
        for j in clock.paced(self.problem.keys(columns, int)):
            if price := form.get(j, 0):
                old = bounds.get(j) or self.problem.variables[j]
                bounds[j] = tightened(old, clock.watch(room + price * (old[price < 0] or 0)), price)

    def _shortened(self, bounds: Bounds, steps: Any) -> Bounds | None:
        paced = self.problem.clock.paced
        moved = {j for *_, columns in paced(steps) for j in paced(columns) if j in bounds}
        for j in paced(moved):
            lower, upper, integer = bounds[j]
            if bounds[j].is_empty():
                return None
            if lower is not None and lower.denominator > GRID:
                lower = Fraction(math.floor(lower * GRID), GRID)
            if upper is not None and upper.denominator > GRID:
                upper = Fraction(math.ceil(upper * GRID), GRID)
            bounds[j] = Variable(lower, upper, integer)
        return bounds


def most_open_nodes(column_count: int) -> int:
    return MAX_DEPTH + column_count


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
            if len(self.nodes) > (limit := most_open_nodes(self.problem.size)):
                raise Undecided(f"the search has more than the limit of {limit} open nodes")
        else:
            self.nodes.append(None if bounds is None else self.rules.apply(bounds, kind, fields))

    def _branches(self, bounds: Any, column: Any, sign: Any, text: Any) -> Iterator[Any]:
        limit = self.problem.number(text)
        variable = self.problem.variables[self.problem.key(column, int)]
        if not (variable.integer and is_sign(sign) and isinstance(limit, int)):
            raise Rejected("it is no branch between whole values of an integer variable")
        for side in ((-sign, -limit - 1), (sign, limit)):
            yield None if bounds is None else self.rules.restrict(bounds, column, *side)
