"""Oğuz's optimized and aggregated cardinality cuts.

A *region* is the set of points that agree with given values on some variables, S1 and S0. Once it
has been searched, a solution of interest differs on k >= 1 of them, and has at most r k of the
others, Sf, at 1. That is the cut: (20) if S0 is empty, and (22) otherwise.
"""

import math
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._core.cut import Cut
from knapcut._core.numbers import Integers
from knapcut._families.cardinality import count_variables, growth
from knapcut._lp import Relaxation
from knapcut._search.neighbourhood import Prices
from knapcut._search.remainder import Remainder, distance_cut
from knapcut._search.subproblem import KERNEL_WORK, search_exactly, search_region

RATE_DENOMINATOR = 64
"""The rate r is rounded up to this, which keeps the coefficients short."""


def default_frequency(size: int) -> int:
    """About the paper's K, which grows from 30 for 100 variables to 100 for thousands."""
    return min(100, max(10, round(3 * math.sqrt(size))))


@dataclass(frozen=True)
class Region:
    values: Integers
    held: NDArray[np.bool_]

    @classmethod
    def of(cls, remainder: Remainder, *, zeros_too: bool) -> "Region":
        values = np.array(remainder.candidate(), dtype=np.int64)
        return cls(values, ~remainder.fractional() & (zeros_too | (values == 1)))

    def joined(self, other: "Region") -> "Region":
        """The aggregation (26)."""
        return Region(self.values, self.held & other.held & (self.values == other.values))

    def within(self, remainder: Remainder) -> tuple[list[int], Integers, Integers]:
        """A point within the LP's bounds, and the unfixed variables that are held and are not."""
        lower, upper = remainder.bounds()
        is_open = lower < upper
        values = np.clip(self.values, lower, upper).tolist()
        return values, np.flatnonzero(is_open & self.held), np.flatnonzero(is_open & ~self.held)


class _Cutter:
    def __init__(self, remainder: Remainder) -> None:
        remainder.deadline.check()
        self.remainder, self.auxiliary = remainder, Relaxation(remainder.model)

    def cut(self, region: Region, *, rigorous: bool) -> Cut:
        """Takes r from problem P2. A cut that is not rigorous may only guide the search."""
        remainder, lp = self.remainder, self.auxiliary
        remainder.deadline.check()
        values, held, free = (np.asarray(part).tolist() for part in region.within(remainder))
        lp.set_bounds(remainder.lp.lower, remainder.lp.upper)
        count_variables(lp, free)
        away, rate = distance_cut(values, held, 1), mpq(len(free))
        remainder.deadline.check()
        found = growth(lp, away, remainder.deadline, rigorous=rigorous) if held else None
        if found and found.value is not None:
            rate = min(rate, max(found.value, found.slope))
        remainder.deadline.check()
        rate = mpq(max(1, math.ceil(rate * RATE_DENOMINATOR)), RATE_DENOMINATOR)
        # The cut spares the region's point with Sf at 0. If the LP is there, a search cut is due.
        if not (remainder.lp.point[free] > 1e-4).any():
            return away
        top, bottom = (int(rate.numerator), int(rate.denominator)) if held else (0, 1)
        weights = np.zeros(len(values), np.int64)
        weights[held], weights[free] = top * (2 * np.array(values)[held] - 1), bottom
        used, side = np.flatnonzero(weights), top * sum(values[j] for j in held)
        return Cut._from_whole(len(values), used.tolist(), weights[used].tolist(), side)


def _search(remainder: Remainder, region: Region, prices: Prices | None) -> bool:
    """Returns whether any point is left outside the region."""
    values, held, free = region.within(remainder)
    search_region(remainder, values, free, prices)
    return len(held) > 0


def optimized_cardinality(remainder: Remainder) -> None:
    """Takes the cut (20) where its larger region is quickly searched, and (22) elsewhere."""
    cutter = _Cutter(remainder)
    while remainder.solve(is_global=True):
        narrow, region = Region.of(remainder, zeros_too=True), Region.of(remainder, zeros_too=False)
        values, held, free = region.within(remainder)
        if search_exactly(remainder, values, free, remainder.prices, KERNEL_WORK):
            if not len(held):
                return
        elif not _search(remainder, region := narrow, remainder.prices):
            return
        remainder.add(cutter.cut(region, rigorous=True))
        remainder.fix_by_prices(remainder.prices)


def aggregated_cardinality(remainder: Remainder, frequency: int) -> None:
    """Joins the regions of `frequency` LP solutions under a provisional cut, then searches them.

    Each region contains the one before it, so its cut replaces that one's.
    """
    cutter, region, first_prices = _Cutter(remainder), None, None
    while remainder.solve(is_global=True):
        prices, first_prices = remainder.prices, first_prices or remainder.prices
        latest = Region.of(remainder, zeros_too=True)
        region = region.joined(latest) if region else latest
        for _ in range(frequency - 1):
            _replace_cuts(remainder, cutter.cut(region, rigorous=False), provisional=True)
            if not remainder.propose() or remainder.seems_closed():
                break
            region = region.joined(Region.of(remainder, zeros_too=True))
        remainder.remove(remainder.cuts)
        if not _search(remainder, region, prices):
            return
        _replace_cuts(remainder, cutter.cut(region, rigorous=True), provisional=False)
        values, held, _ = region.within(remainder)
        remainder.add(distance_cut(values, held.tolist(), 1))
        remainder.fix_by_prices(first_prices)
        remainder.fix_by_prices(prices)


def _replace_cuts(remainder: Remainder, cut: Cut, *, provisional: bool) -> None:
    earlier = list(remainder.cuts)
    remainder.add(cut)
    remainder.remove(earlier)
    remainder.rounds -= provisional
