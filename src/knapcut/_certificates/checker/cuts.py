"""Proves each cut again from its origin."""

import math
from collections import ChainMap
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from knapcut._certificates.checker.knapsack import holds
from knapcut._certificates.checker.problem import (
    Form,
    Key,
    Number,
    Problem,
    Variable,
    dot,
    number,
    require,
)


def check_row_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    multipliers = problem.form(origin["multipliers"], str)
    divisor = math.lcm(*(value.denominator for value in multipliers.values()))
    whole: Form = {
        key: value.numerator * (divisor // value.denominator) for key, value in multipliers.items()
    }
    weights = problem.identity(whole)
    capacity: Number = 0
    if "rounding" in origin:
        weights, capacity, unit = _rounded(problem, weights, divisor, origin["rounding"])
        if "scale" in origin:
            scale = Fraction(number(origin["scale"]), unit)
            return require(
                _is_multiple(problem, cut, rhs, weights, capacity, scale), "it does not follow"
            )
    profits = dict(cut)
    for key, value in problem.identity(problem.form(origin.get("activities", []), str)).items():
        profits[key] = profits.get(key, 0) - value
    follows = holds(profits, rhs, weights, capacity, problem.variables, problem.clock)
    return require(follows, "it does not follow")


def _is_multiple(
    problem: Problem, cut: Form, rhs: Number, weights: Form, capacity: Number, scale: Fraction
) -> bool:
    """Whether the bounds make up for all that the cut lacks to be a multiple of an inequality."""
    rest = problem.identity({key: value for key, value in weights.items() if isinstance(key, str)})
    for key, value in weights.items():
        rest[key] = rest.get(key, 0) + value
    rest = {key: value * scale.numerator for key, value in rest.items()}
    for key, value in cut.items():
        rest[key] = rest.get(key, 0) - value * scale.denominator
    least = problem.least(rest)
    most = None if least is None else capacity * scale.numerator - least
    return scale >= 0 and most is not None and most <= rhs * scale.denominator


def _rounded(
    problem: Problem, weights: Form, divisor: int, rounding: Any
) -> tuple[Form, Number, int]:
    """Rounds `weights · x / divisor <= 0`, with each variable measured from an anchor beyond its
    bound. Returns the result times a unit that makes its coefficients whole, and that unit.
    """
    function = rounding["function"]
    require(function in ("floor", "mir", "strong"), "its rounding function is unknown")
    lower, upper = problem.form(rounding["lower"], int), problem.form(rounding["upper"], int)
    at_lower = {problem.key(key, str) for key in rounding["at_lower"]}
    signs: dict[Key, int] = {}
    anchors: Form = {}
    for key in weights:
        variable = problem.variables[key]
        if isinstance(key, str):
            signs[key] = 1 if key in at_lower else -1
            anchors[key] = variable[signs[key] < 0] or 0
        else:
            signs[key], anchors[key] = (-1, upper[key]) if key in upper else (1, lower.get(key, 0))
    side = -dot(weights, anchors)
    factor, side, divisor = side.denominator, side.numerator, divisor * side.denominator
    fraction = side % divisor
    classes = -(-divisor // fraction) - 1 if function == "strong" and fraction else 0
    unit = divisor - fraction if function == "mir" else classes + 1
    rounded: Form = {}
    for key, weight in weights.items():
        sign, anchor, variable = signs[key], anchors[key], problem.variables[key]
        end, value = variable[sign < 0], sign * weight * factor
        is_integer = variable.integer and anchor.denominator == 1
        is_integer &= isinstance(key, int) or bool(rounding.get("whole_activities", True))
        if variable.lower == variable.upper == anchor:
            continue
        whole, rest = divmod(value, divisor)
        is_bound = end is not None and sign * (end - anchor) >= 0
        require(is_bound or (is_integer and not rest), "an anchor is no bound")
        require(is_integer or value > 0 or function == "mir", "it rounds a continuous variable")
        excess = max(rest - fraction, 0)
        if function != "mir":
            excess = -(-classes * excess // (divisor - fraction))
        if coefficient := unit * whole + excess if is_integer else min(value, 0):
            rounded[key] = sign * coefficient
    return rounded, unit * (side // divisor) + dot(rounded, anchors), unit


def check_cardinality_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """Either every one of some integer variables, none above 1, is 1; or their sum is less."""
    ones = {problem.key(j, int) for j in origin["ones"]}
    price, fixed = number(origin["price"]), {}
    for j in ones:
        _, upper, integer = problem.variables[j]
        require(integer and upper is not None and upper <= 1, f"column {j} may exceed 1")
        fixed[j] = Variable(1, 1, True)
    weights = problem.identity(problem.form(origin["if_all"], str))
    variables: Mapping[Key, Variable] = ChainMap(fixed, problem.variables)
    follows = holds(cut, rhs, weights, 0, variables, problem.clock)
    require(follows, "it does not follow with all at 1")
    weights = problem.identity(problem.form(origin["otherwise"], str))
    weights |= {j: weights.get(j, 0) + price for j in ones}
    require(price >= 0, "its price is negative")
    capacity = price * (len(ones) - 1)
    follows = holds(cut, rhs, weights, capacity, problem.variables, problem.clock)
    require(follows, "it does not follow with one at 0")


def check_enumeration_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """Searches the assignments of the variables for one that the rows allow and the cut removes."""
    columns = list(dict.fromkeys(problem.key(j, int) for j in origin["variables"]))
    require(cut.keys() <= set(columns), "it has a variable outside its set")
    bounds: dict[Key, Any] = {j: problem.variables[j][:2] for j in columns}
    for j in columns:
        require(problem.variables[j].integer and None not in bounds[j], f"column {j} has no list")
    # To violate a cut of whole numbers is to satisfy one more row.
    rows: list[tuple[Form, Number]] = [({j: -value for j, value in cut.items()}, -rhs - 1)]
    for name in [*problem.rows, *(problem.key(name, str) for name in origin["cuts"])]:
        form = problem.forms[name]
        if bounds.keys().isdisjoint(form.keys()):
            continue
        for sign, side in zip((-1, 1), problem.variables[name][:2], strict=True):
            outside = problem.least({j: sign * v for j, v in form.items() if j not in bounds})
            if side is not None and outside is not None:
                inside = {j: sign * value for j, value in form.items() if j in bounds}
                rows.append((inside, sign * side - outside))
    rows_of = {j: [k for k, (form, _) in enumerate(rows) if j in form] for j in columns}
    columns.sort(key=lambda j: -abs(int(cut.get(j, 0))))
    stack = [(bounds, set(range(len(rows))))]
    while stack:
        problem.clock.check()
        bounds, waiting = stack.pop()
        if propagate(bounds, waiting, rows, rows_of):
            open_columns = [j for j in columns if bounds[j][0] < bounds[j][1]]
            require(open_columns, "it removes an assignment that the rows allow")
            j = open_columns[0]
            lower, upper = bounds[j]
            for part in ((lower, (lower + upper) // 2), ((lower + upper) // 2 + 1, upper)):
                stack.append((bounds | {j: part}, set(rows_of[j])))


def propagate(
    bounds: dict[Key, Any],
    waiting: set[int],
    rows: list[tuple[Form, Number]],
    rows_of: dict[Key, list[int]],
) -> bool:
    """Tightens the bounds in place. Returns False if no assignment is left."""
    while waiting:
        form, side = rows[waiting.pop()]
        slack = side - sum([value * bounds[j][value < 0] for j, value in form.items()])
        if slack < 0:
            return False
        for j, value in form.items():
            lower, upper = bounds[j]
            if abs(value) * (upper - lower) > slack:
                reach = slack // max(value, -value)
                bounds[j] = (lower, lower + reach) if value > 0 else (upper - reach, upper)
                waiting.update(rows_of[j])
    return True
