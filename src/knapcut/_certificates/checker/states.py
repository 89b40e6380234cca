"""Decides a bounded knapsack by listing undominated (weight, profit) pairs."""

from bisect import bisect_right
from collections.abc import Generator, Iterable
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from knapcut._certificates.checker.clock import Clock
from knapcut._certificates.checker.lattice import Range

MOST_STATES_AT_ONCE = 200_000
"""A longer list is split, and its halves are followed one after the other. That bounds memory and
the time of a sort, and loses only the domination between the halves."""

States: TypeAlias = list[tuple[int, int]]


class Piece(NamedTuple):
    profit: int
    weight: int
    source: Range


class Lister:
    """Looks for a point that gains at least `wanted`. The ranges come by falling efficiency."""

    def __init__(self, ranges: list[Range], room: int, wanted: int, clock: Clock) -> None:
        self.clock = clock
        self.pieces: list[Piece] = []
        for each in clock.paced(ranges):
            span = each.span
            while span > 0:  # in halves, whose subsets add up to every count
                clock.spend()
                amount = (span + 1) // 2 if each.integer else span
                self.pieces.append(Piece(each.profit * amount, each.weight * amount, each))
                span -= amount
        is_rigid = all(each.integer for each in clock.paced(ranges))
        profits = [each.profit for each in clock.paced(ranges)]
        step = (is_rigid and clock.common_divisor(profits)) or 1
        self.room, self.wanted = room, -(-wanted // step) * step

    def extend(
        self, states: States, chosen: list[int], left: list[int]
    ) -> Generator[States | None, None, None]:
        """Decides the chosen pieces in their order. Yields lists of the states that fractions of
        the pieces that are `left` could complete, and None after each step.
        """
        paced = self.clock.paced
        turns = {k: turn for turn, k in enumerate(paced(chosen))} | dict.fromkeys(left, len(chosen))
        order = sorted(turns)

        def promising(states: States, turn: int) -> States:
            rest = [self.pieces[k] for k in paced(order) if turns[k] >= turn]
            return self._promising(states, rest)

        stack = [(states, 0)]
        while stack:
            states, turn = stack.pop()
            while states and turn < len(chosen):
                yield None
                if len(states) > MOST_STATES_AT_ONCE:
                    stack.append((states[: len(states) // 2], turn))
                    states = states[len(states) // 2 :]
                profit, weight, _ = self.pieces[chosen[turn]]
                room = self.room - weight
                taken = [(w + weight, p + profit) for w, p in paced(states) if w <= room]
                states, turn = _undominated(paced(sorted(states + taken))), turn + 1
                if len(states) > 2 + (len(order) - turn) // 8:
                    states = promising(states, turn)
            if states := states and promising(states, turn):
                yield states

    def _promising(self, states: States, rest: list[Piece]) -> States:
        """The states that fractions of the remaining pieces take to what is wanted."""
        pieces = self.clock.paced(rest)
        weights = [0, *accumulate(piece.weight for piece in pieces)]
        profits = [0, *accumulate(piece.profit for piece in pieces)]
        rates = [*(piece[:2] for piece in pieces), (0, 1)]
        kept = []
        for weight, profit in self.clock.paced(states):
            k = bisect_right(weights, self.room - weight) - 1
            fraction = (self.room - weight - weights[k]) * rates[k][0]
            if (profit + profits[k] - self.wanted) * rates[k][1] + fraction >= 0:
                kept.append((weight, profit))
        return kept


def _undominated(states: Iterable[tuple[int, int]]) -> States:
    """The states come in increasing order."""
    kept: States = []
    best = -1
    for state in states:
        if state[1] > best:
            if kept and kept[-1][0] == state[0]:
                kept.pop()
            kept.append(state)
            best = state[1]
    return kept
