"""Proves that an inequality holds for a knapsack, by listing undominated (weight, profit) pairs."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from knapcut._certificates.checker.problem import Form, Key, Number, Variable, require

MOST_STATES = 200_000_000
"""For one cut, summed over all steps."""
MOST_STATES_AT_ONCE = 4_000_000


class Item(NamedTuple):
    profit: Number
    weight: Number
    lower: Any
    upper: Any
    integer: bool


class Piece(NamedTuple):
    profit: int
    weight: int
    divisible: bool


def holds(
    profits: Form, limit: Number, weights: Form, capacity: Number, variables: Mapping[Key, Variable]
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
    boxed = _boxed(items, capacity, limit)
    return boxed is True or (boxed is not False and _search(boxed, capacity, limit))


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


def _boxed(items: list[Item], capacity: Number, limit: Number) -> list[Item] | bool:
    """Finite bounds that keep a violating point if there is one; or the answer, if the LP has it.

    Some optimum lies within n times the largest whole weight of the LP's (Cook, Gerards,
    Schrijver and Tardos), and no violating point can lose more than the LP has to spare.
    """
    solved = _relaxation(items, capacity)
    if solved is None:
        return False
    price, x = solved
    spare = sum(item.profit * value for item, value in zip(items, x, strict=True)) - limit
    if spare <= 0:
        return True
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


def _search(items: list[Item], capacity: Number, limit: Number) -> bool:
    parts = []
    for profit, weight, lower, upper, integer in items:
        limit, capacity, span = limit - profit * lower, capacity - weight * lower, upper - lower
        while span > 0:  # in halves, whose subsets add up to every count
            amount = (span + 1) // 2 if integer else span
            parts.append((profit * amount, weight * amount, not integer))
            span -= amount
    profit_scale = math.lcm(limit.denominator, *(part[0].denominator for part in parts))
    weight_scale = math.lcm(capacity.denominator, *(part[1].denominator for part in parts))
    pieces = [Piece(int(p * profit_scale), int(w * weight_scale), flag) for p, w, flag in parts]
    room, most = int(capacity * weight_scale), int(limit * profit_scale)
    fluid = [piece for piece in pieces if piece.divisible]
    # Without divisible pieces, every profit is a multiple of the step.
    step = 0 if fluid else math.gcd(*(piece.profit for piece in pieces))
    wanted = (most // step + 1) * step if step else None

    states, work = [(0, 0)] if room >= 0 else [], 0
    for place, (profit, weight, divisible) in enumerate(pieces):
        if not divisible:
            taken = [(w + weight, p + profit) for w, p in states if w + weight <= room]
            states = _undominated(states + taken)
            if len(states) > 2 + (len(pieces) - place) // 8:
                rest = [piece for piece in pieces[:place] if piece.divisible] if fluid else []
                states = _promising(states, rest + pieces[place + 1 :], room, most, wanted)
            work += len(states)
            require(
                work < MOST_STATES and len(states) < MOST_STATES_AT_ONCE,
                "it is too hard for the checker's search",
            )
    return not _promising(states, fluid, room, most, None)


def _undominated(states: list[tuple[int, int]]) -> list[tuple[int, int]]:
    kept: list[tuple[int, int]] = []
    best = -1
    for state in sorted(states):
        if state[1] > best:
            if kept and kept[-1][0] == state[0]:
                kept.pop()
            kept.append(state)
            best = state[1]
    return kept


def _promising(
    states: list[tuple[int, int]], rest: list[Piece], room: int, most: int, wanted: int | None
) -> list[tuple[int, int]]:
    """The states that fractions of the remaining pieces take past `most`, or to `wanted`."""
    weights = [0, *accumulate(piece.weight for piece in rest)]
    profits = [0, *accumulate(piece.profit for piece in rest)]
    rest, level, margin = (
        [*rest, Piece(0, 1, True)],
        *((most, 1) if wanted is None else (wanted, 0)),
    )
    kept = []
    for weight, profit in states:
        k = bisect_right(weights, room - weight) - 1
        fraction = (room - weight - weights[k]) * rest[k].profit
        if (profit + profits[k] - level) * rest[k].weight + fraction >= margin:
            kept.append((weight, profit))
    return kept
