"""What remains of a 0-1 model to be searched: its LP, with cuts that remove the rest."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from knapcut._closure.loop import CuttingLoop
from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Mask, Rationals, to_float
from knapcut._families.protocol import Round
from knapcut._kernels.closure.tightening import tighten
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.node_count import NodeCount
from knapcut._lp import Relaxation
from knapcut._rows.protocol import Findings
from knapcut._search.incumbent import Incumbent
from knapcut._search.neighbourhood import Prices, Searcher

WHOLE = 1e-7
"""Well above the LP solver's tolerance."""

Separate: TypeAlias = Callable[[Floats], list[Cut]]
"""Finds lazy constraints that a fractional point violates."""
Report: TypeAlias = Callable[[Incumbent, int, int], None]
"""Is told a bound and the nodes after each LP, during long searches, and at the node limit."""


def _fractional(point: Floats) -> Mask:
    return np.abs(point - np.rint(point)) > WHOLE


class _LazyConstraints:
    """The family that offers whole LP solutions, and hands on the constraints that turn up."""

    name = "lazy"

    def __init__(self, incumbent: Incumbent, separate: Separate | None) -> None:
        self._incumbent, self._separate, self._handed_on = incumbent, separate, incumbent.model_rows

    def separate(self, round: Round) -> Findings:
        incumbent = self._incumbent
        if not _fractional(round.point).any():
            incumbent.offer(_candidate(round.relaxation))
        elif self._separate:
            known = set(incumbent.rows)
            incumbent.rows += [cut for cut in self._separate(round.point) if cut not in known]
        return Findings(self.new_rows())

    def new_rows(self) -> list[Cut]:
        rows, self._handed_on = self._incumbent.rows[self._handed_on :], len(self._incumbent.rows)
        return rows


def _candidate(lp: Relaxation) -> list[int]:
    rounded = np.clip(lp.point >= 0.5, lp.lower.floats(), lp.upper.floats())
    return list(rounded.astype(np.intp).tolist())


class Remainder:
    def __init__(
        self,
        incumbent: Incumbent,
        deadline: Deadline,
        separate: Separate | None,
        report: Report | None = None,
        node_limit: float = math.inf,
    ) -> None:
        self.incumbent, self.deadline, self._report = incumbent, deadline, report
        self.nodes = NodeCount(
            report and partial(report, incumbent, incumbent.least_cost), node_limit
        )
        costs = Rationals(incumbent.costs)
        self.model = incumbent.model._replace(objective=costs, sense="min", offset=mpq(0))
        deadline.check()
        self.lp, self._lazy = Relaxation(self.model), _LazyConstraints(incumbent, separate)
        self._loop = CuttingLoop(self.lp, [self._lazy], [], deadline, keeps_cuts=True)
        self.searcher = Searcher(incumbent, Budget(deadline), self.nodes)
        self.cuts: list[Cut] = []
        """The cuts in the LP that remove solutions."""
        self.rounds = 0
        self.bound: int = incumbent.least_cost
        """Every solution that is better than the incumbent costs at least this."""
        self.prices: Prices | None = None
        self.is_exact = True

    def solve(self, *, is_global: bool) -> bool:
        """Returns whether the LP may hold a better solution. If so, `prices` are its own.

        `is_global` says that the LP holds every better solution, and so gives a bound.
        """
        if not self.propose():
            if self.lp.prove_infeasible(self.deadline):
                return False
            self.deadline.check()
        bound, self.prices = self.lp.dual_bound(self.deadline), None
        if bound is None:
            return True
        least = int(math.ceil(bound.value))
        self.bound = max(self.bound, least) if is_global else self.bound
        self.prices = Prices.of(bound)
        if self._report:
            self._report(self.incumbent, self.bound, self.nodes.total)
        return least <= self.incumbent.target

    def propose(self) -> bool:
        """Solves the LP in floating point, with the lazy constraints. Returns if it is feasible."""
        self._loop.pool.keep(self._lazy.new_rows())
        return self._loop.run() == "optimal"

    def seems_closed(self) -> bool:
        return self.lp.value > to_float(self.incumbent.target) + WHOLE

    def fractional(self) -> Mask:
        return _fractional(self.lp.point)

    def bounds(self) -> tuple[Integers, Integers]:
        return self.lp.lower.floats().astype(np.intp), self.lp.upper.floats().astype(np.intp)

    def candidate(self) -> list[int]:
        return _candidate(self.lp)

    def fix(self, variables: Sequence[int], values: Sequence[int]) -> None:
        self.lp.change_bounds(variables, values, values)

    def release(self, variables: Sequence[int]) -> None:
        self.lp.change_bounds(variables, [0] * len(variables), [1] * len(variables))

    def fix_by_prices(self, prices: Prices | None) -> list[int]:
        """Fixes the variables that cost more to move than the incumbent leaves; returns them."""
        if prices is None:
            return []
        self.deadline.check()
        inequality, integer = prices.inequality(self.incumbent.target), self.model._arrays.integer
        self.deadline.check()
        lower, upper, steps = tighten(inequality, self.lp.lower, self.lp.upper, integer)
        self.lp.set_bounds(lower, upper)
        return [variable for _, _, variable, *_ in steps]

    def add(self, cut: Cut) -> None:
        self.deadline.check()
        self._loop.pool.keep([cut])
        self.cuts.append(cut)
        self.rounds += 1

    def remove(self, cuts: Iterable[Cut]) -> None:
        gone = {id(cut): cut for cut in cuts}
        self._loop.pool.remove(gone.values())
        self.cuts = [cut for cut in self.cuts if id(cut) not in gone]


def distance_cut(candidate: Sequence[int], variables: Sequence[int], least: int) -> Cut:
    """The search cut: on these variables, x is at least this far from the candidate."""
    indices = sorted(variables)
    signs = [2 * candidate[j] - 1 for j in indices]
    side = signs.count(1) - least if signs else -1
    return Cut._from_whole(len(candidate), indices, signs, side)
