"""Solves the 0-1 problem that is left when some variables are fixed: P3 of the cardinality cuts."""

from typing import Any

import numpy as np

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._kernels.budget import Budget
from knapcut._kernels.lp_rows import Interrupter
from knapcut._kernels.neighbourhood import FIXED, FREE
from knapcut._solving.few_rows import search_few_rows
from knapcut._solving.master import Master, distance_cut
from knapcut._solving.neighbourhood import Integers, Prices

KERNEL_WORK = 30_000_000
LARGEST_COEFFICIENT = 10**7
LARGEST_COST = 10**10
"""Past these, HiGHS's tolerances are too coarse to trust, and the kernel does all."""

OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_improving_solution_save": True,
}
WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def search_exactly(
    master: Master, values: list[int], free: Integers, prices: Prices | None, work: int | None
) -> bool:
    """Returns False if the work did not suffice."""
    roles = np.full(len(values), FIXED, dtype=np.uint8)
    roles[free] = FREE
    finished = master.searcher.around(values, roles, prices).search(
        0, Budget(master.deadline, work)
    )
    if not finished and master.deadline.expired():
        raise LimitReached
    return finished


def search_region(master: Master, values: list[int], free: Integers, prices: Prices | None) -> None:
    """Leaves no better solution among the points that have these values, but for `free` ones."""
    if search_few_rows(master, values, free) or search_exactly(
        master, values, free, prices, KERNEL_WORK
    ):
        return
    incumbent = master.incumbent
    largest = max((abs(value) for row in incumbent.rows for value in row.values), default=0)
    is_tame = largest <= LARGEST_COEFFICIENT and sum(map(abs, incumbent.costs)) <= LARGEST_COST
    if is_tame and _Subproblem(master, values, free).solve():
        master.is_exact = False
    else:
        search_exactly(master, values, free, prices, None)


class _Subproblem:
    def __init__(self, master: Master, values: list[int], free: Integers) -> None:
        from highspy import _core

        self.master, self.incumbent, self.free = master, master.incumbent, free
        self.fixed_part = np.array(values, dtype=np.int64)
        self.fixed_part[free] = 0
        self.places = np.full(len(values), -1, dtype=np.int32)
        self.places[free] = columns = np.arange(len(free), dtype=np.int32)
        self.core: Any = _core
        self.highs = self.core._Highs()
        for name, value in (OPTIONS | WITHOUT_HEURISTICS).items():
            self.highs.setOptionValue(name, value)
        self.interrupter = Interrupter()
        self.highs.setCallback(self.interrupter, None)
        self.highs.startCallback(self.core.cb.HighsCallbackType.kCallbackMipInterrupt)
        self.costs = np.array(self.incumbent.costs, dtype=np.int64)
        self.highs.addVars(len(free), np.zeros(len(free)), np.ones(len(free)))
        self.highs.changeColsCost(len(free), columns, self.costs[free].astype(np.float64))
        self.highs.changeColsIntegrality(len(free), columns, np.ones(len(free), dtype=np.uint8))
        self.rows_taken = 0

    def solve(self) -> bool:
        """Returns False if HiGHS fails. Each of its solutions is checked, and cut off if wrong."""
        incumbent, deadline = self.incumbent, self.master.deadline
        while True:
            for row in incumbent.rows[self.rows_taken :]:
                self._add_row(row)
            self.rows_taken = len(incumbent.rows)
            limit = incumbent.target - int(self.costs @ self.fixed_part) + 0.5
            self.highs.setOptionValue("objective_bound", limit)
            self.highs.setOptionValue("time_limit", deadline.remaining())
            self.interrupter.watch(deadline)
            self.highs.run()
            if self.interrupter.error is not None:
                raise self.interrupter.error
            status = self.highs.getModelStatus().name
            for solution in self.highs.getSavedMipSolutions():
                incumbent.offer(self._point(solution.col_value))
            if deadline.expired():
                raise LimitReached
            if status != "kOptimal":
                return status in ("kInfeasible", "kObjectiveBound")
            best = self._point(self.highs.getSolution().col_value)
            if incumbent.offer(best) or self.costs @ best > incumbent.target:
                return True
            if self.rows_taken == len(incumbent.rows):
                self._add_row(distance_cut(best, self.free.tolist(), 1))

    def _point(self, solution: list[float]) -> list[int]:
        x = self.fixed_part.copy()
        x[self.free] = np.array(solution) > 0.5
        return list(x.tolist())

    def _add_row(self, row: Cut) -> None:
        indices, values = np.array(row.indices, dtype=np.intp), np.array(row.values, dtype=float)
        places = self.places[indices]
        side = min(max(row.rhs, -(10**18)), 10**18) - values @ self.fixed_part[indices]
        values = values[places >= 0]
        if np.maximum(values, 0).sum() > side:
            self.highs.addRow(-np.inf, side, len(values), places[places >= 0], values)
