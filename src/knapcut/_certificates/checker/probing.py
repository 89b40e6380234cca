"""Proves the cuts of probing, by following the listed steps from a variable's value to bounds."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from knapcut._certificates.checker.clock import Number
from knapcut._certificates.checker.problem import (
    Form,
    Key,
    Problem,
    Rejected,
    Variable,
    is_sign,
    require,
)

Bounds: TypeAlias = dict[Key, Variable]
"""Those that are tighter than the problem's."""


class _Least(NamedTuple):
    """The least value of each term of a row's side, or None; and their sum and gaps."""

    terms: dict[Key, Number | None]
    total: Number
    missing: int


def _least_term(weight: Number, variable: Variable) -> Number | None:
    end = variable[weight < 0]
    return None if end is None else weight * end


def _least(problem: Problem, name: str, sign: int) -> _Least:
    """It is kept. Bounds only get tighter, so what was kept stays true."""
    if (name, sign) not in problem.kept:
        clock, variables = problem.clock, problem.variables
        entries = clock.paced(problem.forms[name].items())
        terms = {j: _least_term(sign * value, variables[j]) for j, value in entries}
        known = [term for term in clock.paced(terms.values()) if term is not None]
        total = clock.total(filter(None, clock.paced(known)))
        problem.kept[name, sign] = _Least(terms, total, len(terms) - len(known))
    least: _Least = problem.kept[name, sign]
    return least


def follow(problem: Problem, bounds: Bounds, steps: Any) -> Bounds | None:
    """None if a side cannot be met."""
    paced, watch = problem.clock.paced, problem.clock.watch
    for name, sign, columns in paced(steps):
        require(is_sign(sign) and problem.key(name, str), "a step has no sign")
        form, side = problem.forms[name], problem.variables[name][sign > 0]
        if side is None:
            raise Rejected(f"{name} has no such side")
        terms, total, missing = _least(problem, name, sign)
        changed = {}
        for j in paced(bounds.keys() & form.keys()):
            changed[j] = new = _least_term(sign * form[j], bounds[j])
            total += (new or 0) - (terms[j] or 0)
            if type(total) is not int:
                watch(total)
            missing += (new is None) - (terms[j] is None)
        problem.clock.spend(min(len(bounds), len(form)))
        slack = watch(sign * side - total)
        if slack < 0 and not missing:
            return None
        for j in paced(columns):
            if type(j) is not int or j not in form:
                raise Rejected(f"a column is not in {name}")
            if missing == ((own := changed.get(j, terms[j])) is None):
                weight, old = sign * form[j], bounds.get(j) or problem.variables[j]
                bounds[j] = tightened(old, slack + (own or 0), weight)
    return bounds


def tightened(variable: Variable, room: Number, weight: Number) -> Variable:
    """By `weight * x <= room`."""
    lower, upper, integer = variable
    size = max(weight, -weight)
    end = room // size if integer else Fraction(room, size)
    if weight > 0:
        return Variable(lower, end if upper is None else min(end, upper), integer)
    return Variable(-end if lower is None else max(-end, lower), upper, integer)


def _at_value(problem: Problem, column: Any, value: int, steps: Any) -> Bounds | None:
    lower, upper, integer = problem.variables[problem.key(column, int)]
    is_binary = integer and lower is not None and upper is not None and lower >= 0 and upper <= 1
    require(is_binary, f"column {column} is not 0-1")
    if not (lower or 0) <= value <= (upper or 0):
        return None
    return follow(problem, {column: Variable(value, value, True)}, steps)


def _with_fresh_rows(problem: Problem, follows: Callable[[], bool], cases: Any) -> None:
    if not follows():
        paced = problem.clock.paced
        for name, sign, _ in (step for steps in paced(cases) for step in paced(steps)):
            problem.kept.pop((name, sign), None)
        require(follows(), "it does not follow")


def check_probing_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """The cut holds within the bounds that follow from each value of a variable, or from none."""
    column, cases = origin["variable"], origin["cases"]
    require(len(cases) == (1 if column is None else 2), "it lacks a case")

    def holds_within(bounds: Bounds | None) -> bool:
        if bounds is None or any(map(Variable.is_empty, problem.clock.paced(bounds.values()))):
            return True
        least = problem.least(problem.times(-1, cut), bounds)
        return least is not None and -least <= rhs

    def follows() -> bool:
        if column is None:
            return holds_within(follow(problem, {}, cases[0]))
        return all(holds_within(_at_value(problem, column, v, cases[v])) for v in (0, 1))

    _with_fresh_rows(problem, follows, cases)


def check_clique_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """At most one 0-1 variable has its heavy value, since of any two one excludes the other."""
    paced = problem.clock.paced
    heavy, cases = {j: int(value > 0) for j, value in paced(cut.items())}, origin["cases"]
    is_clique = set(cut.values()) <= {1, -1} and rhs >= 1 + sum(heavy.values()) - len(heavy)
    require(is_clique and len(cases) == len(cut), "it is no clique")

    def follows() -> bool:
        allowed: dict[Key, set[Key]] = {}
        for (j, value), steps in zip(heavy.items(), paced(cases), strict=True):
            if (bounds := _at_value(problem, j, value, steps)) is None:
                continue
            others = {
                k for k in paced(heavy) if _allows(bounds.get(k) or problem.variables[k], heavy[k])
            }
            if any(j in allowed.get(k, ()) for k in paced(others)):
                return False
            allowed[j] = others
        return True

    _with_fresh_rows(problem, follows, cases)


def _allows(variable: Variable, value: int) -> bool:
    lower, upper, _ = variable
    return (
        (-math.inf if lower is None else lower) <= value <= (math.inf if upper is None else upper)
    )
