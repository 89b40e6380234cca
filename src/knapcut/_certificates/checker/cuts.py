"""Proves each cut again from its origin."""

from collections import ChainMap
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from knapcut._certificates.checker.clock import Clock, Number
from knapcut._certificates.checker.knapsack import holds
from knapcut._certificates.checker.problem import Form, Key, Problem, Variable, require


def check_row_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    multipliers = problem.form(origin["multipliers"], str)
    divisor = problem.clock.common_denominator(multipliers.values())
    whole: Form = {
        key: value.numerator * (divisor // value.denominator)
        for key, value in problem.clock.paced(multipliers.items())
    }
    weights = problem.identity(whole)
    capacity: Number = 0
    if "rounding" in origin:
        weights, capacity, unit = _rounded(problem, weights, divisor, origin["rounding"])
        if "scale" in origin:
            scale = Fraction(problem.number(origin["scale"]), unit)
            return require(
                _is_multiple(problem, cut, rhs, weights, capacity, scale), "it does not follow"
            )
    profits = dict(cut)
    activities = problem.form(origin.get("activities", []), str)
    problem.add_multiple(profits, -1, problem.identity(activities))
    follows = holds(profits, rhs, weights, capacity, problem.variables, problem.clock)
    return require(follows, "it does not follow")


def _is_multiple(
    problem: Problem, cut: Form, rhs: Number, weights: Form, capacity: Number, scale: Fraction
) -> bool:
    """Whether the bounds make up for all that the cut lacks to be a multiple of an inequality."""
    terms = problem.clock.paced(weights.items())
    rest = problem.identity({key: value for key, value in terms if isinstance(key, str)})
    problem.add_multiple(rest, 1, weights)
    rest = problem.times(scale.numerator, rest)
    problem.add_multiple(rest, -scale.denominator, cut)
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
    at_lower = set(problem.keys(rounding["at_lower"], str))
    signs: dict[Key, int] = {}
    anchors: Form = {}
    for key in problem.clock.paced(weights):
        variable = problem.variables[key]
        if isinstance(key, str):
            signs[key] = 1 if key in at_lower else -1
            anchors[key] = variable[signs[key] < 0] or 0
        else:
            signs[key], anchors[key] = (-1, upper[key]) if key in upper else (1, lower.get(key, 0))
    side = -problem.dot(weights, anchors)
    factor, side, divisor = side.denominator, side.numerator, divisor * side.denominator
    fraction = side % problem.clock.watch(divisor)
    classes = -(-divisor // fraction) - 1 if function == "strong" and fraction else 0
    unit = divisor - fraction if function == "mir" else classes + 1
    rounded: Form = {}
    for key, weight in problem.clock.paced(weights.items()):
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
    return rounded, unit * (side // divisor) + problem.dot(rounded, anchors), unit


def check_cardinality_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """Either every one of some integer variables, none above 1, is 1; or their sum is less."""
    ones = problem.keys(origin["ones"], int)
    price, fixed = problem.number(origin["price"]), {}
    for j in problem.clock.paced(ones):
        _, upper, integer = problem.variables[j]
        require(integer and upper is not None and upper <= 1, f"column {j} may exceed 1")
        fixed[j] = Variable(1, 1, True)
    weights = problem.identity(problem.form(origin["if_all"], str))
    variables: Mapping[Key, Variable] = ChainMap(fixed, problem.variables)
    follows = holds(cut, rhs, weights, 0, variables, problem.clock)
    require(follows, "it does not follow with all at 1")
    weights = problem.identity(problem.form(origin["otherwise"], str))
    problem.add_multiple(weights, price, dict.fromkeys(ones, 1))
    require(price >= 0, "its price is negative")
    capacity = price * (len(ones) - 1)
    follows = holds(cut, rhs, weights, capacity, problem.variables, problem.clock)
    require(follows, "it does not follow with one at 0")


def check_enumeration_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """Searches the assignments of the variables for one that the rows allow and the cut removes."""
    columns, paced = problem.keys(origin["variables"], int), problem.clock.paced
    bounds: dict[Key, Any] = {j: problem.variables[j][:2] for j in paced(columns)}
    require(cut.keys() <= bounds.keys(), "it has a variable outside its set")
    for j in paced(columns):
        require(problem.variables[j].integer and None not in bounds[j], f"column {j} has no list")
    # To violate a cut of whole numbers is to satisfy one more row.
    rows: list[tuple[Form, Number]] = [(problem.times(-1, cut), -rhs - 1)]
    for name in paced([*problem.rows, *problem.keys(origin["cuts"], str)]):
        if bounds.keys().isdisjoint(paced(problem.forms[name])):
            continue
        terms = paced(problem.forms[name].items())
        for sign, side in zip((-1, 1), problem.variables[name][:2], strict=True):
            outside = problem.least({j: sign * value for j, value in terms if j not in bounds})
            if side is not None and outside is not None:
                inside = {j: sign * value for j, value in terms if j in bounds}
                rows.append((inside, sign * side - outside))
    rows_of = rows_by_column(rows, columns, problem.clock)
    columns.sort(key=lambda j: -abs(int(cut.get(j, 0))))
    stack = [(bounds, set(range(len(rows))))]
    while stack:
        bounds, waiting = stack.pop()
        problem.clock.spend(len(bounds))
        if propagate(bounds, waiting, rows, rows_of, problem.clock):
            open_columns = [j for j in paced(columns) if bounds[j][0] < bounds[j][1]]
            require(open_columns, "it removes an assignment that the rows allow")
            j = open_columns[0]
            lower, upper = bounds[j]
            for part in ((lower, (lower + upper) // 2), ((lower + upper) // 2 + 1, upper)):
                stack.append((bounds | {j: part}, set(rows_of[j])))


def rows_by_column(
    rows: list[tuple[Form, Number]], columns: Collection[Key], clock: Clock
) -> dict[Key, list[int]]:
    """The places of the rows that each column is in."""
    rows_of: dict[Key, list[int]] = {j: [] for j in clock.paced(columns)}
    for place, (form, _) in enumerate(clock.paced(rows)):
        for j in clock.paced(form):
            rows_of[j].append(place)
    return rows_of


def propagate(
    bounds: dict[Key, Any],
    waiting: set[int],
    rows: list[tuple[Form, Number]],
    rows_of: dict[Key, list[int]],
    clock: Clock,
) -> bool:
    """Tightens the bounds in place. Returns False if no assignment is left."""
    while waiting:
        form, side = rows[waiting.pop()]
        least, terms = 0, clock.paced(form.items())
        for j, value in terms:
            least += value * bounds[j][value < 0]
        if (slack := side - least) < 0:
            return False
        for j, value in terms:
            lower, upper = bounds[j]
            if abs(value) * (upper - lower) > slack:
                reach = slack // max(value, -value)
                bounds[j] = (lower, lower + reach) if value > 0 else (upper - reach, upper)
                waiting.update(rows_of[j])
    return True
