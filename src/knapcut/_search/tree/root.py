"""The root: the cutting loop on the whole model, and the bounds that the best solution implies."""

import math
from collections.abc import Sequence

import numpy as np

from knapcut._closure.fixing import reduced_cost_cut
from knapcut._closure.loop import TOLERANCE, CuttingLoop, Step
from knapcut._core.cut import Cut
from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Bound, Floats, Rationals, to_float
from knapcut._families.portfolio import Portfolio
from knapcut._families.protocol import Family
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp import ExactSolution, Proof, Relaxation
from knapcut._lp.relaxation import LAST_RESORT_WORK
from knapcut._rows.formulation import FormulationRows
from knapcut._search.standing import Standing
from knapcut._search.tree.completion import Completion
from knapcut._sets.listing import POINT_LIMIT

STALL = 3, 0.015
"""The first cutting ends when this many rounds have brought no more than this share of all gain."""
FIRST_WORK, FIRST_SOLVES = 700_000_000, 10
"""Or after this work, and that of so many first LPs. Later cutting takes turns with the tree."""
WHOLE = 1e-6


class Unbounded(Exception):
    """The LP relaxation is, exactly."""

    def __init__(self, ray: Rationals) -> None:
        super().__init__()
        self.ray = ray


def decide(relaxation: Relaxation, deadline: Deadline) -> ExactSolution:
    """The exact outcome of an LP, at any cost."""
    exact = relaxation.decide(Budget(deadline, LAST_RESORT_WORK))
    deadline.check()
    if exact is None:
        raise LimitReached(Limit.LP_FAILURE)
    return exact


class Root:
    def __init__(
        self, standing: Standing, families: Sequence[Family], deadline: Deadline, threads: int
    ) -> None:
        arrays = standing.model._arrays
        self.standing, self.deadline = standing, deadline
        self.relaxation, self.rows = Relaxation(standing.model), FormulationRows(arrays)
        self.relaxation.set_bounds(arrays.variables.lower, arrays.variables.upper)
        self.completion = Completion(standing, deadline)
        families = [*families, Portfolio(POINT_LIMIT, opening_work=0)]
        self.loop = CuttingLoop(
            self.relaxation, families, [self.rows], deadline, threads, ledger=standing.ledger
        )
        standing.root_cuts = self.relaxation.cuts
        self.point: Floats | None = None
        self.values: list[float] = []
        """Of the costs, after each solve."""
        self.is_exhausted, self._first_work = False, 0
        self._proof: Proof | None = None
        self._priced_at: tuple[Bound, int] = math.inf, 0

    def strengthen(self, work: float | None = None) -> None:
        """Cuts until the loop's work has reached this; or, without it, until the bound stalls."""
        self._last_work, self._is_stopped = work, False
        is_linear = not (self.standing.model._arrays.integer.any() or self.standing.lazy)
        verdict = self.loop.run((lambda: Step.STOP) if is_linear else self._inspect)
        self.is_exhausted = not self._is_stopped
        if is_linear and verdict == "optimal":
            self._take(self.relaxation.safe_bound())
        if is_linear or verdict != "optimal":
            with self.standing.ledger.timing("exact LPs"):
                exact = decide(self.relaxation, self.deadline)
            if exact.status == "unbounded":
                raise Unbounded(exact.ray)
            if is_linear and exact.status == "optimal":
                self.standing.offer(exact.point)
                self.standing.goal = self.standing.cost  # no gap is needed
            self._proof = exact.bound if exact.status == "optimal" else None
            self.standing.raise_bound(self._cost(self._proof) if self._proof else math.inf)
        elif self.standing.bound == -math.inf:
            self._take(self.relaxation.dual_bound(self.deadline))
        self.fix_by_prices()

    def _cost(self, proof: Proof) -> Bound:
        return self.standing.cost_of(proof.value)

    def _take(self, proof: Proof | None) -> None:
        if proof:
            self._proof = proof
            self.standing.raise_bound(self._cost(proof))

    def _inspect(self) -> Step:
        relaxation, standing = self.relaxation, self.standing
        self.point, integer = relaxation.point, standing.model._arrays.integer
        self.values.append(relaxation.minimized_value)
        self._take(relaxation.safe_bound())
        self._first_work = self._first_work or FIRST_WORK + FIRST_SOLVES * self.loop.work
        if not np.isfinite(self.point).all():
            self._is_stopped = True
            return Step.STOP
        is_whole = bool((np.abs(self.point - np.rint(self.point))[integer] <= WHOLE).all())
        if is_whole:
            self.completion.offer(self.point)
            is_whole = to_float(standing.cost) <= self.values[-1] + WHOLE * abs(self.values[-1])
        if self._last_work is None:
            recent = self.values[-1 - STALL[0] :]
            gain = self.values[-1] - self.values[0]
            is_over = self.loop.work > self._first_work or (
                len(recent) > STALL[0] and recent[-1] - recent[0] <= STALL[1] * gain + TOLERANCE
            )
        else:
            is_over = self.loop.work >= self._last_work
        is_past = self.values[-1] - 1e-9 * abs(self.values[-1]) > to_float(standing.cutoff)
        self._is_stopped = is_over or is_whole or is_past or standing.is_settled
        if self._is_stopped:
            return Step.STOP
        if self.loop.work > 2 * self._priced_at[1] or standing.cutoff < self._priced_at[0]:
            self.fix_by_prices()
        return Step.SEPARATE

    def fix_by_prices(self) -> None:
        standing = self.standing
        self._priced_at = standing.cutoff, self.loop.work
        has_time = self.relaxation.program().has_time_for_exact_pass(self.deadline)
        if has_time and self._proof and standing.goal < math.inf and not standing.is_settled:
            inequality = reduced_cost_cut(self._proof.exact(), standing.objective(standing.cutoff))
            self.loop.fixer.tighten(inequality, self.deadline)

    def open_columns(self) -> int:
        relaxation = self.relaxation
        is_open = relaxation.lower.signs(relaxation.upper) < 0
        return int(np.count_nonzero(is_open & relaxation.model._arrays.integer))

    def useful_cuts(self) -> list[Cut]:
        """Those that the bound rests on. All of them, if the LP has no optimum."""
        if self._proof is None and self.standing.is_settled:
            return list(self.relaxation.cuts)
        used = self._proof.used_cuts if self._proof else []
        return list(dict.fromkeys([*self.relaxation.binding_cuts(), *used]))
