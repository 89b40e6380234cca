"""Lagrangian bounds: some rows have prices, and disjoint knapsacks are solved by their states."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from knapcut._certificates.checker.clock import Number
from knapcut._certificates.checker.cuts import propagate, rows_by_column
from knapcut._certificates.checker.problem import (
    Form,
    Key,
    Problem,
    Variable,
    is_row,
    is_sign,
    plain,
    require,
)
from knapcut._certificates.checker.search import Goal
from knapcut._certificates.checker.table import Loss, Table

Bounds = dict[Key, tuple[int, int]]


class _Block(NamedTuple):
    weights: dict[Key, int]
    capacity: int
    switch: Key | None
    divisor: int


class DecomposedRules:
    """A node holds the bounds of all variables, and all that single rows imply."""

    def __init__(self, problem: Problem, goal: Goal, given: Any) -> None:
        self.problem, self.goal, self.unit = problem, goal, problem.number(given["unit"])
        require(self.unit > 0, "its unit is not positive")
        paced = problem.clock.paced
        self.costs = {j: plain(c * self.unit) for j, c in paced(problem.forms["objective"].items())}
        self.sides: list[tuple[Form, Number]] = []
        for name in paced(problem.rows):
            _round_sides(problem, name)
            lower, upper, _ = problem.variables[name]
            if lower is not None:
                self.sides.append((problem.times(-1, problem.forms[name]), -lower))
            if upper is not None:
                self.sides.append((problem.forms[name], upper))
        self.sides_of = rows_by_column(self.sides, range(problem.size), problem.clock)
        self.start = self._start()
        self.blocks: list[_Block] = []
        self.block_of: dict[Key, int] = {}
        for entry in paced(given["blocks"]):
            self._take_block(self._block(*entry))
        self.cover_divisor, self.demand = given["cover_divisor"], 0
        require(self.cover_divisor is None or _is_count(self.cover_divisor), "a divisor is wrong")
        problem.clock.watch(self.cover_divisor or 1)
        self.rivals: dict[Key, Form] = {}
        """For each variable of an assignment, those of which at most one is 1."""
        for name in paced(given["assignments"]):
            self._take_assignment(problem.key(name, str))

    def _start(self) -> Bounds | None:
        bounds: dict[Key, Any] = {}
        for j in self.problem.clock.paced(range(self.problem.size)):
            lower, upper, integer = self.problem.variables[j]
            is_binary = lower is not None and upper is not None and lower >= 0 and upper <= 1
            require(integer and is_binary, f"column {j} is not 0-1")
            bounds[j] = lower, upper
        if any(lower > upper for lower, upper in self.problem.clock.paced(bounds.values())):
            return None
        return self._propagated(bounds, set(range(len(self.sides))))

    def _propagated(self, bounds: Bounds, waiting: set[int]) -> Bounds | None:
        clock = self.problem.clock
        clock.spend(len(bounds))  # they have mostly just been copied
        return bounds if propagate(bounds, waiting, self.sides, self.sides_of, clock) else None

    def _block(self, name: Any, sign: Any, switch: Any, divisor: Any) -> _Block:
        problem, clock = self.problem, self.problem.clock
        require(is_sign(sign) and _is_count(divisor), "a knapsack is malformed")
        require(is_row(problem.key(name, str)), "a knapsack is no row")
        form, side = problem.forms[name], problem.variables[name][sign > 0]
        common = clock.common_divisor(form.values()) or 1
        weights = {j: sign * int(value) // common for j, value in clock.paced(form.items())}
        capacity = sign * int(side) // common - weights.pop(switch, 0)  # type: ignore[arg-type]
        require(capacity >= 0 and min(weights.values()) > 0, "a knapsack has a negative number")
        if switch is not None and self.start is not None:
            closed = self.restrict(self.start, problem.key(switch, int), 1, 0)
            is_switch = closed is None or not any(closed[j][1] for j in clock.paced(weights))
            require(is_switch, "a switch is none")
        return _Block(weights, capacity, switch, clock.watch(divisor))

    def _take_block(self, block: _Block) -> None:
        members = [*block.weights] if block.switch is None else [*block.weights, block.switch]
        require(self.block_of.keys().isdisjoint(members), "its knapsacks overlap")
        self.block_of |= dict.fromkeys(members, len(self.blocks))
        self.blocks.append(block)

    def _take_assignment(self, name: Key) -> None:
        form, paced = self.problem.forms[name], self.problem.clock.paced
        blocks = [self.block_of[j] for j in paced(form) if j in self.block_of]
        is_new = self.rivals.keys().isdisjoint(form.keys()) and len(set(blocks)) == len(blocks)
        require(is_row(name) and is_new, "an assignment overlaps")
        [value] = set(form.values())
        lower, upper, _ = self.problem.variables[name]
        least, most = (lower, upper) if value > 0 else (upper, lower)
        is_exclusive = most is not None and most // value <= 1
        self.rivals |= dict.fromkeys(form, form if is_exclusive else {})
        if least is not None and least * value > 0:
            weights = (
                self.blocks[self.block_of[j]].weights.get(j, 0) if j in self.block_of else 0
                for j in paced(form)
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
        paced = self.problem.clock.paced
        bound = _Bound(self, bounds, self.problem.form(pairs, str))
        if bound.closes(0):
            return None
        excluded = [
            (j, value)
            for j in paced(self.problem.keys(columns, int))
            for value in (0, 1)
            if bounds[j] == (0, 1) and bound.closes(bound.loss(j, value))
        ]
        if len(dict(excluded)) < len(excluded):
            return None
        bounds |= {j: (1 - value, 1 - value) for j, value in paced(excluded)}
        waiting = {k for j, _ in paced(excluded) for k in paced(self.sides_of[j])}
        return self._propagated(bounds, waiting)


class _Bound:
    """Of one node and one set of prices."""

    def __init__(self, rules: DecomposedRules, bounds: Bounds, multipliers: Form) -> None:
        self.rules, self.bounds, problem = rules, bounds, rules.problem
        self.clock = clock = problem.clock
        require(all(map(is_row, multipliers)), "a multiplier is for no row")
        least = problem.least(multipliers)
        require(least is not None, "a multiplier needs a missing side")
        self.profits: Form = defaultdict(int, problem.identity(multipliers))
        for j, cost in clock.paced(rules.costs.items()):
            self.profits[j] -= cost
        gains = [
            self.profits[j]
            for j, (lower, upper) in clock.paced(bounds.items())
            if lower or (upper and j not in rules.block_of and self.profits[j] > 0)
        ]
        self.tables = [self._table(block) for block in clock.paced(rules.blocks)]
        savings: dict[Key, tuple[Number, int]] = {}
        spare = -rules.demand
        for block, table in zip(clock.paced(rules.blocks), self.tables, strict=True):
            lower, upper = (1, 1) if block.switch is None else bounds[block.switch]
            gains.append(table.best)
            spare += upper * block.capacity
            if block.switch is not None and lower < upper:
                gains.append(self.profits[block.switch])
                weight = block.capacity // rules.cover_divisor if rules.cover_divisor else 0
                savings[block.switch] = -self.profits[block.switch] - table.best, weight
        self.closings = Table(savings, max(spare, 0) // (rules.cover_divisor or 1), clock)
        gain = clock.total(clock.paced([*gains, self.closings.best]))
        self.value: Loss = math.inf if spare < 0 else (least or 0) - gain
        self.losses_at_zero: dict[Key, Loss] = {}

    def _table(self, block: _Block) -> Table:
        bounds, weights = self.bounds, self.clock.paced(block.weights.items())
        room = block.capacity - sum([weight for j, weight in weights if bounds[j][0]])
        items = {
            j: (self.profits[j], w // block.divisor) for j, w in weights if bounds[j] == (0, 1)
        }
        return Table(items, max(room, 0) // block.divisor, self.clock)

    def closes(self, loss: Loss) -> bool:
        if isinstance(loss, float) or isinstance(self.value, float):
            return True
        return self.rules.goal.is_met(self.value + loss, self.rules.unit)

    def loss(self, j: Key, value: int) -> Loss:
        """What a free variable's value adds. The value 1 also keeps its rivals at 0, whose losses
        add up where their knapsacks are independent of all others.
        """
        losses = [self._own_loss(j, value)]
        for rival in self.clock.paced(self.rules.rivals.get(j, ())) if value else ():
            if rival != j and self.bounds[rival] == (0, 1) and self._is_independent(rival):
                if rival not in self.losses_at_zero:
                    self.losses_at_zero[rival] = self._own_loss(rival, 0)
                losses.append(self.losses_at_zero[rival])
        return self._total(losses)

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
        if_open = self._total([self.closings.loss(switch, 0), loss])
        return if_open if value else min(if_open, self.closings.loss(switch, 1))

    def _total(self, losses: list[Loss]) -> Loss:
        """A long number cannot be added to a float."""
        finite = [loss for loss in self.clock.paced(losses) if not isinstance(loss, float)]
        return math.inf if len(finite) < len(losses) else self.clock.total(self.clock.paced(finite))


def _round_sides(problem: Problem, name: str) -> None:
    """The activity of a row of integer variables is a multiple of its coefficients' divisor."""
    lower, upper, integer = problem.variables[name]
    step = problem.clock.common_divisor(problem.forms[name].values())
    if integer and step:
        ends = lower and -(-lower // step) * step, upper and upper // step * step
        problem.variables[name] = Variable(*ends, integer)


def _is_count(value: Any) -> bool:
    return type(value) is int and value > 0
