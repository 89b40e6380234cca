"""Proves that an inequality holds for a knapsack with disjoint at-most-one rows."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from knapcut._certificates.checker.clock import Clock, Number
from knapcut._certificates.checker.knapsack import Item, by_falling_efficiency, holds, relaxation
from knapcut._certificates.checker.problem import Form, Key, Problem, is_row, is_sign, require

Choice: TypeAlias = tuple[Number, Number]
"""A weight and a profit."""


class GubKnapsack(NamedTuple):
    """`weights · x <= capacity`, with at most one 1 in each group."""

    weights: Form
    capacity: Number
    groups: list[list[Key]]
    identity: object
    """Equal for the same side with the same groups."""


def _side(problem: Problem, name: Any, sign: Any) -> tuple[Form, Number]:
    require(is_row(problem.key(name, str)) and is_sign(sign), "it names no side of a row")
    side = problem.variables[name][sign > 0]
    require(side is not None, f"row {name} has no such side")
    return problem.times(sign, problem.forms[name]), sign * side


def read_knapsack(problem: Problem, entry: Any) -> GubKnapsack:
    """Each group must follow from its side: its two lightest members do not fit together."""
    paced, groups, taken = problem.clock.paced, [], set[Key]()
    for name, sign, columns in paced(entry["groups"]):
        (form, side), members = _side(problem, name, sign), problem.keys(columns, int)
        require(len(members) > 1 and taken.isdisjoint(members), "its groups overlap or are trivial")
        for j in paced(members):
            lower, upper, integer = problem.variables[j]
            is_boxed = lower is not None and lower >= 0 and upper is not None and upper <= 1
            require(integer and is_boxed, f"column {j} is not a 0-1 variable")
        lightest, second, *_ = sorted(form.pop(j, 0) for j in paced(members))
        least = problem.least(form)
        follows = least is not None and lightest > 0 and least + lightest + second > side
        require(follows, f"row {name} allows two members of its group")
        groups.append(members)
        taken.update(members)
    identity = entry["row"], entry["sign"], frozenset(map(frozenset, groups))
    return GubKnapsack(*_side(problem, entry["row"], entry["sign"]), groups, identity)


def check_gub_cut(problem: Problem, cut: Form, rhs: Number, origin: Any) -> None:
    """Lists the undominated sums of the 0-1 variables, group by group. The other variables are a
    plain knapsack for each sum that is left.
    """
    clock, variables = problem.clock, problem.variables
    weights, capacity, groups, _ = read_knapsack(problem, origin)
    others = {*cut, *weights}.difference(*groups)
    singles = [[j] for j in clock.paced(others) if variables[j] == (0, 1, True)]
    others.difference_update(*singles)
    classes = [_choices(problem, group, weights, cut) for group in clock.paced(groups + singles)]
    rest = [{j: form[j] for j in clock.paced(others) if j in form} for form in (cut, weights)]
    states = _sums(problem, classes, rest[0], rhs, rest[1], capacity) if all(classes) else []
    for weight, profit in states:
        follows = holds(rest[0], rhs - profit, rest[1], capacity - weight, variables, clock)
        require(follows, "it does not follow")


def _undominated(choices: list[Choice], clock: Clock) -> list[Choice]:
    """By rising weight and profit."""
    kept: list[Choice] = []
    for weight, profit in clock.paced(sorted(choices, key=lambda each: (each[0], -each[1]))):
        if not kept or profit > kept[-1][1]:
            kept.append((weight, profit))
    return kept


def _choices(problem: Problem, group: list[Key], weights: Form, profits: Form) -> list[Choice]:
    paced, variables = problem.clock.paced, problem.variables
    forced = [j for j in paced(group) if variables[j].lower]
    if len(forced) > 1 or any(variables[j].is_empty() for j in paced(group)):
        return []
    members = forced or [j for j in paced(group) if variables[j].upper]
    choices = [(weights.get(j, 0), profits.get(j, 0)) for j in paced(members)]
    return _undominated(choices if forced else [(0, 0), *choices], problem.clock)


def _steps(choices: list[Choice], clock: Clock) -> Iterator[Item]:
    """Along the upper hull of undominated choices."""
    hull: list[Choice] = []
    for weight, profit in clock.paced(choices):
        while len(hull) > 1:
            (first_weight, first_profit), (last_weight, last_profit) = hull[-2:]
            rise, run = last_profit - first_profit, last_weight - first_weight
            if rise * (weight - first_weight) > (profit - first_profit) * run:
                break
            hull.pop()
        hull.append((weight, profit))
    return (Item(high[1] - low[1], high[0] - low[0], 0, 1, True) for low, high in pairwise(hull))


def _price(classes: list[list[Choice]], capacity: Number, clock: Clock) -> Fraction:
    """That of capacity, in the LP relaxation of the classes alone. Any price would be valid."""
    items = [item for choices in clock.paced(classes) for item in _steps(choices, clock)]
    room = capacity - clock.total(choices[0][0] for choices in clock.paced(classes))
    solved = relaxation(by_falling_efficiency(items, clock), max(room, 0), clock)
    return clock.watch(solved[0]) if solved else Fraction(0)


def _sums(
    problem: Problem,
    classes: list[list[Choice]],
    profits: Form,
    limit: Number,
    weights: Form,
    capacity: Number,
) -> list[Choice]:
    """The sums of one choice from each class that may be part of a point with too much profit.
    The profits and weights are those of the other variables.
    """
    clock, lightest = problem.clock, problem.least(weights)
    top, bottom = _price(classes, capacity - (lightest or 0), clock).as_integer_ratio()
    losses = problem.times(top, weights)
    problem.add_multiple(losses, -bottom, profits)
    least_loss = problem.least(losses)
    gains = [[bottom * p - top * w for w, p in clock.paced(each)] for each in clock.paced(classes)]
    # What the classes so far must gain at that price, and the most that they may weigh.
    wanted = bottom * limit - top * capacity + (least_loss or 0) - clock.total(map(max, gains))
    room = capacity - (lightest or 0) - clock.total(choices[0][0] for choices in classes)
    states: list[Choice] = [(0, 0)]
    for k in sorted(range(len(classes)), key=lambda k: -_lead(gains[k])):
        wanted, room = wanted + max(gains[k]), room + classes[k][0][0]
        sums = [
            (weight + w, profit + p)
            for w, p in clock.paced(classes[k])
            for weight, profit in clock.paced(states)
            if (lightest is None or weight + w <= room)
            and (least_loss is None or bottom * (profit + p) - top * (weight + w) > wanted)
        ]
        states = _undominated(sums, clock)
    return states


def _lead(gains: list[Number]) -> Number:
    """Of the best choice. A class with a large lead adds few sums, so it goes first."""
    best, *others = sorted(gains, reverse=True)
    return best - others[0] if others else 0
