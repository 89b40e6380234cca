"""Checks that a point attains the bound, and is a solution or inside every hull."""

from collections.abc import Collection
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from knapcut._certificates.checker.clock import Number
from knapcut._certificates.checker.groups import GubKnapsack, read_knapsack
from knapcut._certificates.checker.problem import Form, Key, Problem, Rejected, is_row, require

Direction: TypeAlias = frozenset[tuple[Key, Number]]


class Hulls(NamedTuple):
    """The knapsacks whose hulls hold a point."""

    has_formulation: bool
    """Whether every side of every row is among them."""
    sums: set[Direction]
    with_groups: set[object]
    """The identities of the knapsacks with at-most-one rows."""


def direction(problem: Problem, multipliers: Form) -> Direction:
    """The same for all positive multiples of a sum of rows."""
    size = problem.clock.total(max(m, -m) for m in problem.clock.paced(multipliers.values()))
    terms = problem.clock.paced(multipliers.items())
    return frozenset((key, Fraction(value, size)) for key, value in terms if value)


def _within(problem: Problem, key: Key, value: Number, whole: bool) -> bool:
    lower, upper, integer = problem.variables[key]
    is_inside = (lower is None or value >= lower) and (upper is None or value <= upper)
    return is_inside and not (whole and integer and value.denominator != 1)


def _is_whole(problem: Problem, point: Form, keys: Collection[Key]) -> bool:
    return all(_within(problem, key, point[key], True) for key in problem.clock.paced(keys))


def _with_activities(problem: Problem, pairs: Any) -> Form:
    vector: Form = dict.fromkeys(problem.clock.paced(range(problem.size)), 0)
    vector |= problem.form(pairs, int)
    for name, form in problem.clock.paced(problem.forms.items()):
        vector[name] = problem.dot(form, vector)
    return vector


def _read_point(problem: Problem, witness: Any, bound: Number | None) -> Form:
    """The point with its activities. It must satisfy the LP relaxation, and attain any bound."""
    point = _with_activities(problem, witness["point"])
    for key, value in problem.clock.paced(point.items()):
        if not _within(problem, key, value, False):
            raise Rejected(f"the point is outside the limits of {key}")
    is_attained = bound is None or point["objective"] + problem.offset == bound
    require(is_attained, "it does not attain the bound")
    return point


def check_solution(problem: Problem, witness: Any, bound: Number | None) -> None:
    point = _read_point(problem, witness, bound)
    require(_is_whole(problem, point, range(problem.size)), "it is not whole")


def check_hulls(problem: Problem, witness: Any, bound: Number | None) -> Hulls:
    """Returns the hulls that the point is shown to be in. Activities are continuous from now on."""
    point = _read_point(problem, witness, bound)
    for name in problem.clock.paced(problem.rows):
        problem.variables[name] = problem.variables[name]._replace(integer=False)
    if has_formulation := "formulation" in witness:
        _check_formulation(problem, point, witness["formulation"])
    sums = set()
    for entry in problem.clock.paced(witness.get("sums", [])):
        multipliers = problem.form(entry["multipliers"], str)
        require(all(map(is_row, multipliers)), "a sum has a term that is no row")
        require(any(multipliers.values()), "a sum has no rows")
        _check_combination(problem, point, problem.identity(multipliers), 0, entry)
        sums.add(direction(problem, multipliers))
    with_groups = set()
    for entry in problem.clock.paced(witness.get("gub", [])):
        knapsack = read_knapsack(problem, entry)
        _check_combination(problem, point, knapsack.weights, knapsack.capacity, entry)
        _check_groups(problem, point, knapsack, entry)
        with_groups.add(knapsack.identity)
    return Hulls(has_formulation, sums, with_groups)


def _check_groups(problem: Problem, point: Form, knapsack: GubKnapsack, entry: Any) -> None:
    """For a combination that is checked otherwise. Its rays cannot move a bounded variable."""
    paced = problem.clock.paced
    for group in paced(knapsack.groups):
        require(all(j in knapsack.weights for j in paced(group)), "a group is outside its knapsack")
    for _, pairs in paced(entry["points"]):
        changes = problem.form(pairs)
        for group in paced(knapsack.groups):
            ones = sum(changes.get(j, point[j]) for j in paced(group))
            require(ones <= 1, "one of the points of a combination has two members of a group")


def _check_formulation(problem: Problem, point: Form, given: Any) -> None:
    paced = problem.clock.paced
    combinations = {(problem.key(each["row"], str), each["sign"]): each for each in paced(given)}
    for name in paced(problem.rows):
        form = problem.forms[name]
        for sign, side in zip((-1, 1), problem.variables[name][:2], strict=True):
            if side is None or _is_whole(problem, point, form):
                continue
            if (entry := combinations.get((name, sign))) is not None:
                _check_combination(problem, point, problem.times(sign, form), sign * side, entry)
            else:
                require(_is_own_hull(problem, form, side), f"row {name} has no combination")


def _is_own_hull(problem: Problem, form: Form, side: Number) -> bool:
    """With one weight on all integer variables, of which the side and the weights of continuous
    bounds are multiples, every vertex of the row's relaxation is whole.
    """
    units, amounts = set(), [side]
    for j, value in problem.clock.paced(form.items()):
        lower, upper, integer = problem.variables[j]
        if integer:
            units.add(max(value, -value))
        else:
            amounts += [value * (lower or 0), value * (upper or 0)]
    remainders = (amount % min(units) for amount in problem.clock.paced(amounts))
    return len(units) == 1 and not any(remainders)


def _check_combination(
    problem: Problem, point: Form, weights: Form, capacity: Number, entry: Any
) -> None:
    """Points and rays of `weights · x <= capacity`. A point lists where it differs from `point`."""
    paced, watch = problem.clock.paced, problem.clock.watch
    slack = capacity - problem.dot(weights, point)
    broken = {key for key in paced(weights) if not _within(problem, key, point[key], True)}
    total: Number = 0
    moved: Form = dict.fromkeys(weights, 0)
    for kind in ("points", "rays"):
        for weight_text, pairs in paced(entry[kind]):
            weight, vector = problem.number(weight_text), problem.form(pairs)
            require(weight > 0 and vector.keys() <= weights.keys(), "a combination is malformed")
            terms = paced(vector.items())
            if kind == "points":
                fits = broken <= vector.keys() and _is_whole(problem, vector, vector)
                vector = {key: value - point[key] for key, value in terms}
                total = watch(total + weight)
            else:
                fits = all(problem.variables[key][step > 0] is None for key, step in terms)
            fits = fits and problem.dot(vector, weights) <= (slack if kind == "points" else 0)
            require(fits, f"one of the {kind} of a combination is outside its knapsack")
            for key, step in paced(vector.items()):
                moved[key] = watch(moved[key] + weight * step)
    require(total == 1 and not any(moved.values()), "a combination does not add up to the point")


def check_ray(problem: Problem, witness: Any) -> None:
    """Some multiple of it is whole, and so leads from a solution to ever better ones."""
    ray = _with_activities(problem, witness["ray"])
    require(ray["objective"] < 0, "the ray does not improve the objective")
    for key, step in problem.clock.paced(ray.items()):
        if step and problem.variables[key][step > 0] is not None:
            raise Rejected(f"{key} limits the ray")
