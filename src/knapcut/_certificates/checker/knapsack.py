"""Proves that an inequality holds for a knapsack."""

import math
import time
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from knapcut._certificates.checker.halves import MOST_PIECES, halves_reach
from knapcut._certificates.checker.lattice import Range, Search, reaches
from knapcut._certificates.checker.problem import Clock, Form, Key, Number, Variable
from knapcut._certificates.checker.states import Lister, States

LONG_SPAN = 16
"""Variables with more values come last: once the others are decided, the LP bounds them tightly."""
MOST_LATTICE_DIMENSIONS = 40
"""Past this the lattice search has no chance, and would only take time from the lists."""
HALVES_SHARE = 4
"""Of the time, against one for the lists: these mostly end at once, or not for very long."""


class Item(NamedTuple):
    profit: Number
    weight: Number
    lower: Any
    upper: Any
    integer: bool


def holds(
    profits: Form,
    limit: Number,
    weights: Form,
    capacity: Number,
    variables: Mapping[Key, Variable],
    clock: Clock,
) -> bool:
    """Whether `profits · x <= limit` for all x within the bounds with `weights · x <= capacity`."""
    items, is_endless = [], False
    for key in profits.keys() | weights.keys():
        profit, weight = profits.get(key, 0), weights.get(key, 0)
        lower, upper, integer = variables[key]
        if variables[key].is_empty():
            return True
        if (weight, -profit) < (0, 0):  # mirror it, so that lowering it never adds weight
            profit, weight, lower, upper = -profit, -weight, upper and -upper, lower and -lower
        if lower is not None and (profit <= 0 or lower == upper):
            limit, capacity = limit - profit * lower, capacity - weight * lower
        elif profit < 0:
            is_endless = True
            items += [Item(0, weight, None, upper, integer)] if weight else []
        elif weight:
            items.append(Item(profit, weight, lower, upper, integer))
    has_lightest = all(item.lower is not None for item in items)
    if has_lightest and sum(item.weight * item.lower for item in items) > capacity:
        return True
    if is_endless:
        return False
    items.sort(key=lambda item: Fraction(item.profit, item.weight), reverse=True)
    if (solved := _relaxation(items, capacity)) is None:
        return False
    price, x = solved
    spare = sum(item.profit * value for item, value in zip(items, x, strict=True)) - limit
    if spare <= 0:
        return True
    boxed = _boxed(items, price, x, spare)
    if any(item.lower > item.upper for item in boxed):
        return True
    return not _exceeds(boxed, capacity, limit, spare / (price or Fraction(1)), clock)


def _relaxation(items: list[Item], capacity: Number) -> tuple[Fraction, list[Number]] | None:
    """The optimal price of capacity and an optimal point of the LP; None if it is unbounded."""
    x = [item.lower if item.lower is not None else item.upper or 0 for item in items]
    room = capacity - sum(item.weight * value for item, value in zip(items, x, strict=True))
    seller = max((k for k, item in enumerate(items) if item.lower is None), default=None)
    floor = Fraction(0 if seller is None else Fraction(*items[seller][:2]))
    for k, item in enumerate(items):
        price = Fraction(item.profit, item.weight)
        if price > floor:  # worth buying capacity for
            if item.upper is None and seller is not None:
                return None
            if seller is None and (item.upper is None or item.weight * (item.upper - x[k]) > room):
                x[k] += Fraction(room, item.weight)
                return price, x
            room -= item.weight * (item.upper - x[k])
            x[k] = item.upper
    if seller is None:
        return floor, x
    # Capacity that is left over goes to the seller and those after it, as far as they take it.
    earlier = [k for k, item in enumerate(items) if Fraction(*item[:2]) <= floor]
    for k in earlier if room > 0 else [seller]:
        item = items[k]
        step = Fraction(room, item.weight)
        if room <= 0 or item.upper is None or x[k] + step < item.upper:
            x[k] += step
            return Fraction(item.profit, item.weight), x
        room, x[k] = room - item.weight * (item.upper - x[k]), item.upper
    return Fraction(0), x


def _boxed(items: list[Item], price: Fraction, x: list[Number], spare: Number) -> list[Item]:
    """Finite bounds around the LP's optimum that keep a violating point if there is one.

    Some optimum lies within n times the largest whole weight of the LP's (Cook, Gerards,
    Schrijver and Tardos), and no violating point can lose more than the LP has to spare.
    """
    scale = math.lcm(*(item.weight.denominator for item in items))
    proximity = len(items) * scale * max((item.weight for item in items), default=0)
    boxed = []
    for item, value in zip(items, x, strict=True):
        loss = abs(item.profit - price * item.weight)
        reach = min(proximity, spare / loss) if loss else proximity
        lower, upper = math.floor(value - reach), math.ceil(value + reach)
        if item.integer and loss:
            lower, upper = math.ceil(value - reach), math.floor(value + reach)
        lower = lower if item.lower is None else max(lower, item.lower)
        upper = upper if item.upper is None else min(upper, item.upper)
        boxed.append(item._replace(lower=lower, upper=upper))
    return boxed


def _race(shares: dict[Search, int]) -> Search:
    """The answer of the search that ends first. Each gets its share of time; all would agree."""
    spent = dict.fromkeys(shares, 0.0)
    while True:
        yield
        search, start = min(spent, key=spent.__getitem__), time.perf_counter()
        try:
            next(search)
        except StopIteration as end:
            return bool(end.value)
        spent[search] += (time.perf_counter() - start) / shares[search]


def _exceeds(
    items: list[Item], capacity: Number, limit: Number, window: Number, clock: Clock
) -> bool:
    """Whether a point of bounded items has a profit above the limit."""
    capacity -= sum(item.weight * item.lower for item in items)
    limit -= sum(item.profit * item.lower for item in items)
    ranges, room, scale, most = _whole_ranges(items, capacity, limit)
    lister = Lister(ranges, room, most + 1)
    search = _list_short_ranges(lister, ranges, window * scale)
    if room >= 0 and len(lister.pieces) <= MOST_PIECES and all(each.integer for each in ranges):
        search = _race({search: 1, halves_reach(lister.pieces, room, lister.wanted): HALVES_SHARE})
    while True:
        clock.check()
        try:
            next(search)
        except StopIteration as end:
            return bool(end.value)


def _list_short_ranges(lister: Lister, ranges: list[Range], window: Number) -> Search:
    """For each list of states, two searches race on the long ranges."""
    room = lister.room
    short, long, fluid = list[int](), list[int](), list[int]()
    for k, (*_, source) in enumerate(lister.pieces):
        (fluid if not source.integer else long if source.span > LONG_SPAN else short).append(k)
    long.sort(key=lambda k: -lister.pieces[k].weight)
    rest = [each for each in ranges if each.span > LONG_SPAN or not each.integer]

    def by_lists(states: States) -> Search:
        for found in lister.extend(states, long, fluid):
            if found:
                return True
            yield
        return False

    for states in lister.extend([(0, 0)] * (room >= 0), short, long + fluid):
        yield
        if states:
            searches = [by_lists(states)]
            if 0 < sum(each.integer for each in rest) <= MOST_LATTICE_DIMENSIONS:
                questions = [(room - w, lister.wanted - p) for w, p in states]
                searches.append(reaches(rest, window, questions))
            if (yield from _race(dict.fromkeys(searches, 1))):
                return True
    return False


def _whole_ranges(
    items: list[Item], capacity: Number, limit: Number
) -> tuple[list[Range], int, int, int]:
    """The ranges, the capacity, its scale, and the greatest profit that is within the limit.

    A continuous variable is measured in units of weight. With all else whole, it takes a whole
    number of them at every vertex, so that every maximum is whole.
    """
    items = [item for item in items if item.lower < item.upper]
    lengths = [item.weight * (1 if item.integer else item.upper - item.lower) for item in items]
    scale = math.lcm(capacity.denominator, *(length.denominator for length in lengths))
    rates = [
        item.profit if item.integer else Fraction(item.profit, item.weight * scale)
        for item in items
    ]
    profit_scale = math.lcm(*(rate.denominator for rate in rates))
    ranges = [
        Range(int(rate * profit_scale), int(length * scale), int(item.upper - item.lower), True)
        if item.integer
        else Range(int(rate * profit_scale), 1, int(length * scale), False)
        for item, rate, length in zip(items, rates, lengths, strict=True)
    ]
    room = int(capacity * scale)
    ranges = [each._replace(span=min(each.span, max(room // each.weight, 1))) for each in ranges]
    return ranges, room, scale, math.floor(limit * profit_scale)
