"""Decides a knapsack with a few whole pieces and long weights, from the subsets of two halves."""

from bisect import bisect_right
from collections.abc import Generator
from itertools import accumulate

from knapcut._certificates.checker.clock import Clock
from knapcut._certificates.checker.lattice import Search
from knapcut._certificates.checker.states import Piece

MOST_PIECES_IN_HALF = 21
"""Two million subsets take about 300 MB. Further pieces are tried in all their subsets."""
MOST_PIECES = 50
STEP = 100_000
"""The subsets in one turn of the race with the other searches."""


def halves_reach(pieces: list[Piece], room: int, wanted: int, clock: Clock) -> Search:
    """Whether some of the pieces fit the room and gain what is wanted.

    A subset is one integer: its weight, shifted past the bits of its profit.
    """
    shift = sum(piece.profit for piece in pieces).bit_length()
    mask, half = (1 << shift) - 1, min(len(pieces) // 2, MOST_PIECES_IN_HALF)
    packed = [(piece.weight << shift) + piece.profit for piece in pieces]
    largest, end = (room << shift) + mask, min(len(pieces), half + MOST_PIECES_IN_HALF)
    left = yield from _subsets(packed[:half], largest, clock)
    right = yield from _subsets(packed[half:end], largest, clock)
    best = [0, *accumulate((subset & mask for subset in clock.paced(right)), max)]
    for rest in (yield from _subsets(packed[end:], largest, clock)):
        fits, lacking = (largest - rest) | mask, wanted - (rest & mask)
        for first in range(0, bisect_right(left, fits), STEP):
            yield
            part = left[first : min(first + STEP, bisect_right(left, fits))]
            place = bisect_right(right, (fits - part[0]) | mask)
            for subset in clock.paced(part):
                space = (fits - subset) | mask
                while right[place - 1] > space:
                    place -= 1
                if best[place] + (subset & mask) >= lacking:
                    return True
    return False


def _subsets(packed: list[int], largest: int, clock: Clock) -> Generator[None, None, list[int]]:
    """In increasing order."""
    subsets = [0]
    for piece in packed:
        yield
        fitting = subsets[: bisect_right(subsets, largest - piece)]
        subsets += [subset + piece for subset in clock.paced(fitting)]
        subsets.sort()
    return subsets
