"""Solves a 0-1 knapsack by its undominated states, and finds what fixing an item loses."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from knapcut._certificates.checker.clock import Clock, Number, Undecided
from knapcut._certificates.checker.problem import Key

MOST_STATES = 5 * 10**7
"""A table that may hold more is left undecided. That many take 400 MB as machine words."""
LONG_FRONTIER = 500
"""A longer one is stored in machine words, which take a fifth of the memory and longer to read."""

Loss: TypeAlias = Number | float
"""It is infinite if no solution is left."""
Frontier: TypeAlias = Sequence[int]
"""The undominated solutions in increasing order. Each is one integer: its weight, shifted past the
bits of the profit that it forgoes."""


class Table:
    def __init__(self, items: dict[Key, tuple[Number, int]], capacity: int, clock: Clock) -> None:
        """Items have a profit and a weight."""
        self.items, self._capacity, self._clock = items, capacity, clock
        gaining = {j: profit for j, (profit, _) in clock.paced(items.items()) if profit > 0}
        self._scale = clock.common_denominator(gaining.values())
        profits = [int(profit * self._scale) for profit in clock.paced(gaining.values())]
        self._all_profit = clock.watch(sum(clock.paced(profits)))
        self._shift = self._all_profit.bit_length()
        self._mask = (1 << self._shift) - 1
        self._places: dict[Key, int] = {}
        self._moves: list[int] = []
        """What each item with a positive profit adds to a state."""
        for j, profit in zip(clock.paced(gaining), profits, strict=True):
            self._places[j] = len(self._moves)
            self._moves.append((items[j][1] << self._shift) - profit)
        self._before = self._frontiers(self._moves)
        self.best = self._unscaled(self._all_profit - (self._before[-1][-1] & self._mask))

    def _unscaled(self, profit: int) -> Number:
        return profit if self._scale == 1 else Fraction(profit, self._scale)

    def _frontiers(self, moves: list[int]) -> list[Frontier]:
        """Of none of the items, of the first, of the first two, and so on."""
        paced, mask, too_heavy = self._clock.paced, self._mask, (self._capacity + 1) << self._shift
        last = [self._all_profit]
        frontiers: list[Frontier] = [last]
        for move in moves:
            fitting = last[: bisect_left(last, too_heavy - move)]
            states = last + [state + move for state in paced(fitting)]
            states.sort()
            last, least = [], mask + 1
            for state in paced(states):
                if state & mask < least:
                    last.append(state)
                    least = state & mask
            if len(last) * len(moves) > MOST_STATES:
                raise Undecided(f"a knapsack may pass the limit of {MOST_STATES} states")
            is_stored_in_words = len(last) > LONG_FRONTIER and too_heavy <= 2**64
            frontiers.append(array("Q", last) if is_stored_in_words else last)
        return frontiers

    @cached_property
    def _after(self) -> list[Frontier]:
        return self._frontiers(self._moves[::-1])[::-1]

    def loss(self, j: Key, value: int) -> Loss:
        """By how much the best profit falls if an item must have this value."""
        profit, weight = self.items[j]
        if (room := self._capacity - value * weight) < 0:
            return math.inf
        first, second = self._before[0], self._before[-1]
        if (place := self._places.get(j)) is not None:
            first, second = self._before[place], self._after[place + 1]
        mask, too_heavy = self._mask, (room + 1) << self._shift
        forgone = min(
            (state & mask) + (second[bisect_left(second, too_heavy - (state & ~mask)) - 1] & mask)
            for state in self._clock.paced(first[: bisect_left(first, too_heavy)])
        )
        return self.best - value * profit - self._unscaled(2 * self._all_profit - forgone)
