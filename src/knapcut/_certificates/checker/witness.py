"""Checks that a point attains the bound, and is a solution or inside every hull."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from knapcut._certificates.checker.problem import Form, Key, Number, Problem, dot, number, require


def direction(multipliers: Form) -> frozenset[tuple[Key, Number]]:
    """The same for all positive multiples of a sum of rows."""
    size = sum(max(value, -value) for value in multipliers.values())
    return frozenset((key, Fraction(value, size)) for key, value in multipliers.items() if value)


def _within(problem: Problem, key: Key, value: Number, whole: bool) -> bool:
    lower, upper, integer = problem.variables[key]
    is_inside = (lower is None or value >= lower) and (upper is None or value <= upper)
    return is_inside and not (whole and integer and value.denominator != 1)


def read_point(problem: Problem, witness: Any) -> Form:
    """The point with its activities. It must satisfy the LP relaxation."""
    point: Form = dict.fromkeys(range(problem.size), 0)
    point |= problem.form(witness["point"], int)
    point |= {name: dot(form, point) for name, form in problem.forms.items()}
    for key, value in point.items():
        require(_within(problem, key, value, False), f"the point is outside the limits of {key}")
    return point


def is_whole(problem: Problem, point: Form, keys: Iterable[Key]) -> bool:
    return all(_within(problem, key, point[key], True) for key in keys)


def check_formulation(problem: Problem, point: Form, given: Any) -> None:
    combinations = {(problem.key(entry["row"], str), entry["sign"]): entry for entry in given}
    for name in problem.rows:
        form = problem.forms[name]
        for sign, side in zip((-1, 1), problem.variables[name][:2], strict=True):
            if side is None or is_whole(problem, point, form):
                continue
            weights = {j: sign * value for j, value in form.items()}
            if (name, sign) in combinations:
                check_combination(problem, point, weights, sign * side, combinations[name, sign])
            else:
                require(_is_own_hull(problem, form, side), f"row {name} has no combination")


def _is_own_hull(problem: Problem, form: Form, side: Number) -> bool:
    """With one weight on all integer variables, of which the side and the weights of continuous
    bounds are multiples, every vertex of the row's relaxation is whole.
    """
    units = {max(value, -value) for j, value in form.items() if problem.variables[j].integer}
    amounts = [side]
    for j, value in form.items():
        lower, upper, integer = problem.variables[j]
        amounts += [] if integer else [value * (lower or 0), value * (upper or 0)]
    return len(units) == 1 and not any(amount % min(units) for amount in amounts)


def check_combination(
    problem: Problem, point: Form, weights: Form, capacity: Number, entry: Any
) -> None:
    """Points and rays of `weights · x <= capacity`. A point lists where it differs from `point`."""
    slack = capacity - dot(weights, point)
    broken = {key for key in weights if not is_whole(problem, point, [key])}
    total: Number = 0
    moved: Form = dict.fromkeys(weights, 0)
    for kind in ("points", "rays"):
        for weight_text, pairs in entry[kind]:
            weight, vector = number(weight_text), problem.form(pairs)
            require(weight > 0 and vector.keys() <= weights.keys(), "a combination is malformed")
            if kind == "points":
                fits = broken <= vector.keys() and is_whole(problem, vector, vector)
                vector = {key: value - point[key] for key, value in vector.items()}
                total += weight
            else:
                fits = all(problem.variables[k][step > 0] is None for k, step in vector.items())
            fits = fits and dot(vector, weights) <= (slack if kind == "points" else 0)
            require(fits, f"one of the {kind} of a combination is outside its knapsack")
            for key, step in vector.items():
                moved[key] += weight * step
    require(total == 1 and not any(moved.values()), "a combination does not add up to the point")


def check_ray(problem: Problem, witness: Any) -> None:
    """Some multiple of it is whole, and so leads from a solution to ever better ones."""
    ray: Form = dict.fromkeys(range(problem.size), 0)
    ray |= problem.form(witness["ray"], int)
    ray |= {name: dot(form, ray) for name, form in problem.forms.items()}
    require(ray["objective"] < 0, "the ray does not improve the objective")
    for key, step in ray.items():
        require(not step or problem.variables[key][step > 0] is None, f"{key} limits the ray")
