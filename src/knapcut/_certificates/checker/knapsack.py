"""Proves that an inequality holds for a knapsack."""

import math
import time
from collections.abc import Mapping
from fractions import Fraction
from functools import cmp_to_key
from typing import Any, NamedTuple

from knapcut._certificates.checker.clock import Clock, Number
from knapcut._certificates.checker.halves import MOST_PIECES, halves_reach
from knapcut._certificates.checker.lattice import Range, Search, reaches
from knapcut._certificates.checker.problem import Form, Key, Variable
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
    paced, watch = clock.paced, clock.watch
    for key in paced(profits.keys() | weights.keys()):
        profit, weight = watch(profits.get(key, 0)), watch(weights.get(key, 0))
        lower, upper, integer = variables[key]
        if variables[key].is_empty():
            return True
        if (weight, -profit) < (0, 0):  # mirror it, so that lowering it never adds weight
            profit, weight, lower, upper = -profit, -weight, upper and -upper, lower and -lower
        if lower is not None and (profit <= 0 or lower == upper):
            if lower:
                limit, capacity = watch(limit - profit * lower), watch(capacity - weight * lower)
        elif profit < 0:
            is_endless = True
            items += [Item(0, weight, None, upper, integer)] if weight else []
        elif weight:
            items.append(Item(profit, weight, lower, upper, integer))
    has_lightest = all(item.lower is not None for item in paced(items))
    if has_lightest and clock.total(item.weight * item.lower for item in paced(items)) > capacity:
        return True
    if is_endless:
        return False
    items = by_falling_efficiency(items, clock)
    if (solved := relaxation(items, capacity, clock)) is None:
        return False
    price, x = solved
    gains = (item.profit * value for item, value in zip(paced(items), x, strict=True))
    spare = watch(clock.total(gains) - limit)
    if spare <= 0:
        return True
    boxed = _boxed(items, watch(price), x, spare, clock)
    if any(item.lower > item.upper for item in paced(boxed)):
        return True
    return not _exceeds(boxed, capacity, limit, watch(spare / (price or Fraction(1))), clock)


def by_falling_efficiency(items: list[Item], clock: Clock) -> list[Item]:
    def compare(first: tuple[int, int, Item], second: tuple[int, int, Item]) -> int:
        clock.spend()
        return second[0] * first[1] - first[0] * second[1]

    ratios = [
        (
            each.profit.numerator * each.weight.denominator,
            each.profit.denominator * each.weight.numerator,
            each,
        )
        for each in clock.paced(items)
    ]
    return [item for *_, item in clock.paced(sorted(ratios, key=cmp_to_key(compare)))]


def relaxation(
    items: list[Item], capacity: Number, clock: Clock
) -> tuple[Fraction, list[Number]] | None:
    """The optimal price of capacity and an optimal point of the LP; None if it is unbounded."""
    paced = clock.paced(items)
    x = [item.lower if item.lower is not None else item.upper or 0 for item in paced]
    room = capacity - clock.total(item.weight * value for item, value in zip(paced, x, strict=True))
    seller = max((k for k, item in enumerate(paced) if item.lower is None), default=None)
    floor = Fraction(0 if seller is None else Fraction(*items[seller][:2]))
    for k, item in enumerate(paced):
        price = Fraction(item.profit, item.weight)
        if price > floor:  # worth buying capacity for
            if item.upper is None and seller is not None:
                return None
            if seller is None and (item.upper is None or item.weight * (item.upper - x[k]) > room):
                x[k] += Fraction(room, item.weight)
                return price, x
            room = clock.watch(room - item.weight * (item.upper - x[k]))
            x[k] = item.upper
    if seller is None:
        return floor, x
    # Capacity that is left over goes to the seller and those after it, as far as they take it.
    earlier = [k for k, item in enumerate(paced) if Fraction(*item[:2]) <= floor]
    for k in clock.paced(earlier) if room > 0 else [seller]:
        item = items[k]
        step = Fraction(room, item.weight)
        if room <= 0 or item.upper is None or x[k] + step < item.upper:
            x[k] += step
            return Fraction(item.profit, item.weight), x
        room, x[k] = clock.watch(room - item.weight * (item.upper - x[k])), item.upper
    return Fraction(0), x


def _boxed(
    items: list[Item], price: Fraction, x: list[Number], spare: Number, clock: Clock
) -> list[Item]:
    """Finite bounds around the LP's optimum that keep a violating point if there is one.

    Some optimum lies within n times the largest whole weight of the LP's (Cook, Gerards,
    Schrijver and Tardos), and no violating point can lose more than the LP has to spare.
    """
    weights = [item.weight for item in clock.paced(items)]
    heaviest = max(clock.paced(weights), default=0)
    proximity = clock.watch(len(items) * clock.common_denominator(weights) * heaviest)
    boxed = []
    for item, value in zip(clock.paced(items), x, strict=True):
        loss = clock.watch(abs(item.profit - price * item.weight))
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
    capacity -= clock.total(item.weight * item.lower for item in clock.paced(items))
    limit -= clock.total(item.profit * item.lower for item in clock.paced(items))
    ranges, room, scale, most = _whole_ranges(items, capacity, limit, clock)
    lister = Lister(ranges, room, most + 1, clock)
    search = _list_short_ranges(lister, ranges, window * scale)
    if room >= 0 and len(lister.pieces) <= MOST_PIECES and all(each.integer for each in ranges):
        by_halves = halves_reach(lister.pieces, room, lister.wanted, clock)
        search = _race({search: 1, by_halves: HALVES_SHARE})
    while True:
        clock.check()
        try:
            next(search)
        except StopIteration as end:
            return bool(end.value)


def _list_short_ranges(lister: Lister, ranges: list[Range], window: Number) -> Search:
    """For each list of states, two searches race on the long ranges."""
    room, clock = lister.room, lister.clock
    short, long, fluid = list[int](), list[int](), list[int]()
    for k, (*_, source) in enumerate(clock.paced(lister.pieces)):
        (fluid if not source.integer else long if source.span > LONG_SPAN else short).append(k)
    long.sort(key=lambda k: -lister.pieces[k].weight)
    rest = [each for each in clock.paced(ranges) if each.span > LONG_SPAN or not each.integer]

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
                questions = [(room - w, lister.wanted - p) for w, p in clock.paced(states)]
                searches.append(reaches(rest, window, questions, clock))
            if (yield from _race(dict.fromkeys(searches, 1))):
                return True
    return False


def _whole_ranges(
    items: list[Item], capacity: Number, limit: Number, clock: Clock
) -> tuple[list[Range], int, int, int]:
    """The ranges, the capacity, its scale, and the greatest profit that is within the limit.

    A continuous variable is measured in units of weight. With all else whole, it takes a whole
    number of them at every vertex, so that every maximum is whole.
    """
    paced, watch = clock.paced, clock.watch
    items = [item for item in paced(items) if item.lower < item.upper]
    lengths = [
        item.weight if item.integer else item.weight * (item.upper - item.lower)
        for item in paced(items)
    ]
    scale = clock.common_denominator([capacity, *lengths])
    rates = [
        item.profit if item.integer else watch(Fraction(item.profit, item.weight * scale))
        for item in paced(items)
    ]
    profit_scale = clock.common_denominator(rates)
    ranges, room = [], watch(int(capacity * scale))
    for item, rate, length in zip(paced(items), rates, lengths, strict=True):
        profit, size = watch(int(rate * profit_scale)), watch(int(length * scale))
        weight, span = (size, int(item.upper - item.lower)) if item.integer else (1, size)
        ranges.append(Range(profit, weight, min(span, max(room // weight, 1)), item.integer))
    return ranges, room, scale, math.floor(limit * profit_scale)
