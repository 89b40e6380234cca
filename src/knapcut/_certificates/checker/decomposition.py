"""Lagrangian bounds: some rows have prices, and disjoint knapsacks are solved by their states."""

import math
from bisect import bisect
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from knapcut._certificates.checker.cuts import propagate
from knapcut._certificates.checker.problem import (
    Form,
    Key,
    Number,
    Problem,
    Undecided,
    Variable,
    is_sign,
    number,
    plain,
    require,
)
from knapcut._certificates.checker.search import Goal

MOST_STATES = 5 * 10**7

Bounds = dict[Key, tuple[int, int]]
Loss = Number | float
Frontier = list[tuple[int, Number]]
"""The weights and negated profits of the undominated solutions, by weight."""


class _Table:
    """A 0-1 knapsack, with what each item's values lose."""

    def __init__(self, items: dict[Key, tuple[Number, int]], capacity: int) -> None:
        """Items have a profit and a weight."""
        self.items, self.capacity = items, capacity
        self.gaining = [j for j, (profit, _) in items.items() if profit > 0]
        self.places = {j: place for place, j in enumerate(self.gaining)}
        self.before = self._frontiers(self.gaining)
        self.best = -self.before[-1][-1][1]

    def _frontiers(self, keys: list[Key]) -> list[Frontier]:
        """Of none of the items, of the first, of the first two, and so on."""
        frontiers: list[Frontier] = [[(0, 0)]]
        for profit, weight in map(self.items.__getitem__, keys):
            last, room, kept = frontiers[-1], self.capacity - weight, []
            least: Number = 1
            for state in sorted(last + [(w + weight, c - profit) for w, c in last if w <= room]):
                if state[1] < least:
                    kept.append(state)
                    least = state[1]
            frontiers.append(kept)
            if len(kept) * len(keys) > MOST_STATES:
                raise Undecided("a knapsack has too many states")
        return frontiers

    @cached_property
    def after(self) -> list[Frontier]:
        return self._frontiers(self.gaining[::-1])[::-1]

    def loss(self, j: Key, value: int) -> Loss:
        profit, weight = self.items[j]
        if (room := self.capacity - value * weight) < 0:
            return math.inf
        first: Frontier = [(0, 0)]
        second = self.before[-1]
        if (place := self.places.get(j)) is not None:
            first, second = self.before[place], self.after[place + 1]
        fitting = (state for state in first if state[0] <= room)
        least = min(c + second[bisect(second, (room - w + 1,)) - 1][1] for w, c in fitting)
        return self.best - value * profit + least


class _Block(NamedTuple):
    weights: dict[Key, int]
    capacity: int
    switch: Key | None
    divisor: int


class DecomposedRules:
    """A node holds the bounds of all variables, and all that single rows imply."""

    def __init__(self, problem: Problem, goal: Goal, given: Any) -> None:
        self.problem, self.goal, self.unit = problem, goal, number(given["unit"])
        require(self.unit > 0, "its unit is not positive")
        self.costs = {j: plain(c * self.unit) for j, c in problem.forms["objective"].items()}
        self.sides: list[tuple[Form, Number]] = []
        self.sides_of: dict[Key, list[int]] = {j: [] for j in range(problem.size)}
        for name in problem.rows:
            _round_sides(problem, name)
            for sign, side in zip((-1, 1), problem.variables[name][:2], strict=True):
                if side is not None:
                    for j in problem.forms[name]:
                        self.sides_of[j].append(len(self.sides))
                    form = {j: sign * value for j, value in problem.forms[name].items()}
                    self.sides.append((form, sign * side))
        self.start = self._start()
        self.blocks = [self._block(*entry) for entry in given["blocks"]]
        members = [(j, b) for b, each in enumerate(self.blocks) for j in each.weights]
        members += [
            (each.switch, b) for b, each in enumerate(self.blocks) if each.switch is not None
        ]
        self.block_of = dict(members)
        require(len(self.block_of) == len(members), "its knapsacks overlap")
        self.cover_divisor, self.demand = given["cover_divisor"], 0
        require(self.cover_divisor is None or _is_count(self.cover_divisor), "a divisor is wrong")
        self.rivals: dict[Key, Form] = {}
        """For each variable of an assignment, those of which at most one is 1."""
        for name in given["assignments"]:
            self._take_assignment(problem.key(name, str))

    def _start(self) -> Bounds | None:
        bounds: dict[Key, Any] = {
            j: self.problem.variables[j][:2] for j in range(self.problem.size)
        }
        for j, (lower, upper) in bounds.items():
            is_binary = None not in (lower, upper) and lower >= 0 and upper <= 1
            require(self.problem.variables[j].integer and is_binary, f"column {j} is not 0-1")
        if any(lower > upper for lower, upper in bounds.values()):
            return None
        return self._propagated(bounds, set(range(len(self.sides))))

    def _propagated(self, bounds: Bounds, waiting: set[int]) -> Bounds | None:
        return bounds if propagate(bounds, waiting, self.sides, self.sides_of) else None

    def _block(self, name: Any, sign: Any, switch: Any, divisor: Any) -> _Block:
        require(is_sign(sign) and _is_count(divisor), "a knapsack is malformed")
        require(name in self.problem.rows, "a knapsack is no row")
        form, side = self.problem.forms[name], self.problem.variables[name][sign > 0]
        common = math.gcd(*map(int, form.values())) or 1
        weights = {j: sign * int(value) // common for j, value in form.items()}
        capacity = sign * int(side) // common - weights.pop(switch, 0)  # type: ignore[arg-type]
        require(capacity >= 0 and min(weights.values()) > 0, "a knapsack has a negative number")
        if switch is not None and self.start is not None:
            closed = self.restrict(self.start, self.problem.key(switch, int), 1, 0)
            require(closed is None or not any(closed[j][1] for j in weights), "a switch is none")
        return _Block(weights, capacity, switch, divisor)

    def _take_assignment(self, name: Key) -> None:
        form = self.problem.forms[name]
        blocks = [self.block_of[j] for j in form if j in self.block_of]
        is_new = self.rivals.keys().isdisjoint(form.keys()) and len(set(blocks)) == len(blocks)
        require(name in self.problem.rows and is_new, "an assignment overlaps")
        [value] = set(form.values())
        lower, upper, _ = self.problem.variables[name]
        least, most = (lower, upper) if value > 0 else (upper, lower)
        is_exclusive = most is not None and most // value <= 1
        self.rivals |= dict.fromkeys(form, form if is_exclusive else {})
        if least is not None and least * value > 0:
            weights = (
                self.blocks[self.block_of[j]].weights.get(j, 0) if j in self.block_of else 0
                for j in form
            )
            self.demand += min(weights)

    def first(self) -> Bounds | None:
        return None if self.start is None else dict(self.start)

    def restrict(self, bounds: Bounds, column: Key, sign: int, limit: int) -> Bounds | None:
        lower, upper = bounds[column]
        ends = (lower, min(upper, limit)) if sign > 0 else (max(lower, -limit), upper)
        if ends[0] > ends[1]:
            return None
        return self._propagated(bounds | {column: ends}, set(self.sides_of[column]))

    def apply(self, bounds: Bounds, kind: str, fields: list[Any]) -> Bounds | None:
        require(kind == "decompose", "its kind is unknown")
        pairs, columns = fields
        bound = _Bound(self, bounds, self.problem.form(pairs, str))
        if bound.closes(0):
            return None
        excluded = [
            (j, value)
            for j in (self.problem.key(column, int) for column in columns)
            for value in (0, 1)
            if bounds[j] == (0, 1) and bound.closes(bound.loss(j, value))
        ]
        if len(dict(excluded)) < len(set(excluded)):
            return None
        bounds |= {j: (1 - value, 1 - value) for j, value in excluded}
        return self._propagated(bounds, {k for j, _ in excluded for k in self.sides_of[j]})


class _Bound:
    """Of one node and one set of prices."""

    def __init__(self, rules: DecomposedRules, bounds: Bounds, multipliers: Form) -> None:
        self.rules, self.bounds, problem = rules, bounds, rules.problem
        require(multipliers.keys() <= set(problem.rows), "a multiplier is for no row")
        least = problem.least(multipliers)
        require(least is not None, "a multiplier needs a missing side")
        self.profits: dict[Key, Number] = defaultdict(int, problem.identity(multipliers))
        for j, cost in rules.costs.items():
            self.profits[j] -= cost
        self.value: Loss = least or 0
        for j, (lower, upper) in bounds.items():
            if lower or (upper and j not in rules.block_of and self.profits[j] > 0):
                self.value -= self.profits[j]
        self.tables = [self._table(block) for block in rules.blocks]
        savings: dict[Key, tuple[Number, int]] = {}
        spare = -rules.demand
        for block, table in zip(rules.blocks, self.tables, strict=True):
            lower, upper = (1, 1) if block.switch is None else bounds[block.switch]
            self.value, spare = self.value - table.best, spare + upper * block.capacity
            if block.switch is not None and lower < upper:
                self.value -= self.profits[block.switch]
                weight = block.capacity // rules.cover_divisor if rules.cover_divisor else 0
                savings[block.switch] = -self.profits[block.switch] - table.best, weight
        self.closings = _Table(savings, max(spare, 0) // (rules.cover_divisor or 1))
        self.value = math.inf if spare < 0 else self.value - self.closings.best
        self.losses_at_zero: dict[Key, Loss] = {}

    def _table(self, block: _Block) -> _Table:
        self.rules.problem.clock.check()
        bounds, weights = self.bounds, block.weights.items()
        room = block.capacity - sum([weight for j, weight in weights if bounds[j][0]])
        items = {
            j: (self.profits[j], w // block.divisor) for j, w in weights if bounds[j] == (0, 1)
        }
        return _Table(items, max(room, 0) // block.divisor)

    def closes(self, loss: Loss) -> bool:
        if isinstance(loss, float) or isinstance(self.value, float):
            return True
        return self.rules.goal.is_met(self.value + loss, self.rules.unit)

    def loss(self, j: Key, value: int) -> Loss:
        """What a free variable's value adds. The value 1 also keeps its rivals at 0, whose losses
        add up where their knapsacks are independent of all others.
        """
        losses = [self._own_loss(j, value)]
        for rival in self.rules.rivals.get(j, ()) if value else ():
            if rival != j and self.bounds[rival] == (0, 1) and self._is_independent(rival):
                if rival not in self.losses_at_zero:
                    self.losses_at_zero[rival] = self._own_loss(rival, 0)
                losses.append(self.losses_at_zero[rival])
        return _total(losses)

    def _is_independent(self, j: Key) -> bool:
        if j not in self.rules.block_of or not self.rules.cover_divisor:
            return True
        return self.rules.blocks[self.rules.block_of[j]].switch not in self.closings.items

    def _own_loss(self, j: Key, value: int) -> Loss:
        if (place := self.rules.block_of.get(j)) is None:
            return max(self.profits[j] * (1 - 2 * value), 0)
        if (switch := self.rules.blocks[place].switch) == j:
            return self.closings.loss(j, 1 - value)
        loss = self.tables[place].loss(j, value)
        if switch is None or switch not in self.closings.items:
            return loss
        if_open = _total([self.closings.loss(switch, 0), loss])
        return if_open if value else min(if_open, self.closings.loss(switch, 1))


def _round_sides(problem: Problem, name: str) -> None:
    """The activity of a row of integer variables is a multiple of its coefficients' divisor."""
    lower, upper, integer = problem.variables[name]
    step = math.gcd(*map(int, problem.forms[name].values()))
    if integer and step:
        ends = lower and -(-lower // step) * step, upper and upper // step * step
        problem.variables[name] = Variable(*ends, integer)


def _total(losses: list[Loss]) -> Loss:
    """A long number cannot be added to a float."""
    return math.inf if math.inf in losses else sum(losses)


def _is_count(value: Any) -> bool:
    return type(value) is int and value > 0
