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

from knapcut._cut import Cut
from knapcut._families.cardinality import growth
from knapcut._lp import Relaxation
from knapcut._solving.master import Master, distance_cut
from knapcut._solving.neighbourhood import Integers, Prices
from knapcut._solving.subproblem import KERNEL_WORK, search_exactly, search_region

RATE_DENOMINATOR = 64


def default_frequency(size: int) -> int:
    """About the paper's K, which grows from 30 for 100 variables to 100 for thousands."""
    return min(100, max(10, round(3 * math.sqrt(size))))


@dataclass(frozen=True)
class Region:
    values: Integers
    held: NDArray[np.bool_]

    @classmethod
    def of(cls, master: Master, *, zeros_too: bool) -> "Region":
        values = np.array(master.candidate(), dtype=np.int64)
        return cls(values, ~master.fractional() & (zeros_too | (values == 1)))

    def joined(self, other: "Region") -> "Region":
        """The aggregation (26)."""
        return Region(self.values, self.held & other.held & (self.values == other.values))

    def within(self, master: Master) -> tuple[list[int], Integers, Integers]:
        """A point within the LP's bounds, and the unfixed variables that are held and are not."""
        lower, upper = master.bounds()
        is_open = lower < upper
        values = np.clip(self.values, lower, upper).tolist()
        return values, np.flatnonzero(is_open & self.held), np.flatnonzero(is_open & ~self.held)


class _Cutter:
    def __init__(self, master: Master) -> None:
        master.check_clock()
        self.master, self.auxiliary = master, Relaxation(master.model, master.deadline)

    def cut(self, region: Region, *, rigorous: bool) -> Cut:
        """Takes r from problem P2. A cut that is not rigorous may only guide the search."""
        master, lp = self.master, self.auxiliary
        master.check_clock()
        values, held, free = (list(map(int, part)) for part in region.within(master))
        changed = [
            j
            for j in range(len(values))
            if (lp.lower[j], lp.upper[j]) != (master.lp.lower[j], master.lp.upper[j])
        ]
        lp.set_bounds(
            changed,
            *([bounds[j] for j in changed] for bounds in (master.lp.lower, master.lp.upper)),
        )
        objective = [mpq(0)] * len(values)
        for j in free:
            objective[j] = mpq(1)
        master.check_clock()
        lp.set_objective(objective, "max", mpq(0))
        away, rate = distance_cut(values, held, 1), mpq(len(free))
        found = growth(lp, away, master.deadline, rigorous=rigorous) if held else None
        if found and found.value is not None:
            rate = min(rate, max(found.value, found.slope))
        master.check_clock()
        rate = mpq(max(1, math.ceil(rate * RATE_DENOMINATOR)), RATE_DENOMINATOR)
        terms = [(j, rate * (2 * values[j] - 1)) for j in held] + [(j, 1) for j in free]
        cut = Cut._from_terms(len(values), terms, rate * sum(values[j] for j in held))
        # The cut spares the region's point with Sf at 0. If the LP is there, a search cut is due.
        return cut if (master.lp.point[free] > 1e-4).any() else away


def _search(master: Master, region: Region, prices: Prices | None) -> bool:
    """Returns whether any point is left outside the region."""
    values, held, free = region.within(master)
    search_region(master, values, free, prices)
    return len(held) > 0


def optimized_cardinality(master: Master) -> None:
    """Takes the cut (20) where its larger region is quickly searched, and (22) elsewhere."""
    cutter = _Cutter(master)
    while master.solve(is_global=True):
        narrow, region = Region.of(master, zeros_too=True), Region.of(master, zeros_too=False)
        values, held, free = region.within(master)
        if search_exactly(master, values, free, master.prices, KERNEL_WORK):
            if not len(held):
                return
        elif not _search(master, region := narrow, master.prices):
            return
        master.add(cutter.cut(region, rigorous=True))
        master.fix_by_prices(master.prices)


def aggregated_cardinality(master: Master, frequency: int) -> None:
    """Joins the regions of `frequency` LP solutions under a provisional cut, then searches them.

    Each region contains the one before it, so its cut replaces that one's.
    """
    cutter, region, first_prices = _Cutter(master), None, None
    while master.solve(is_global=True):
        prices, first_prices = master.prices, first_prices or master.prices
        latest = Region.of(master, zeros_too=True)
        region = region.joined(latest) if region else latest
        for _ in range(frequency - 1):
            _replace_cuts(master, cutter.cut(region, rigorous=False), provisional=True)
            if not master.propose() or master.seems_closed():
                break
            region = region.joined(Region.of(master, zeros_too=True))
        master.remove(master.cuts)
        if not _search(master, region, prices):
            return
        _replace_cuts(master, cutter.cut(region, rigorous=True), provisional=False)
        values, held, _ = region.within(master)
        master.add(distance_cut(values, held.tolist(), 1))
        master.fix_by_prices(first_prices)
        master.fix_by_prices(prices)


def _replace_cuts(master: Master, cut: Cut, *, provisional: bool) -> None:
    earlier = list(master.cuts)
    master.add(cut)
    master.remove(earlier)
    master.rounds -= provisional
