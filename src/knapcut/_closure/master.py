"""The master LP of a closure: which cuts it holds, and the best rigorous bound so far."""

import numpy as np
from numpy.typing import NDArray

from knapcut._cut import Cut
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp import DualBound, ExactSolution, Relaxation, solve_exactly
from knapcut._lp.relaxation import THOROUGH_WORK
from knapcut._model import Model

SETUP_GRACE = 0.3
"""Seconds past the limit, in which an ordinary model still gets a finite bound."""
MOST_RETREATS = 3
MOVED = 1e-9
MOST_IDLE_CUTS = 5000
IDLE_AGEING = 0.05
SLACK = 1e-7
SLACK_ROUNDS = 5
"""A cut leaves the LP after it has been slack for this many rounds in a row."""


class Master:
    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.relaxation = Relaxation(model, Deadline(deadline.remaining() + SETUP_GRACE))
        self.sign = 1 if model.sense == "min" else -1
        self.best: DualBound | None = None
        self.keeps_bounds = True
        """False once the LP has another objective than the model."""
        self._ages, self._last_value = np.zeros(0), 0.0
        self._patience = np.zeros(0, dtype=np.int64)
        self._present: set[Cut] = set()
        self._removals: dict[int, int] = {}
        self._newest = self._retreats = 0

    def add(self, cuts: list[Cut]) -> int:
        """Adds the cuts that the LP does not hold yet, and returns their number."""
        new = [cut for cut in dict.fromkeys(cuts) if cut not in self._present]
        self.relaxation.add_cuts(new)
        self._present.update(new)
        self._newest = len(new)
        # A cut that comes back stays twice as long each time, so the loop cannot cycle.
        patience = [SLACK_ROUNDS << min(self._removals.get(hash(cut), 0), 40) for cut in new]
        self._patience = np.append(self._patience, np.array(patience, dtype=np.int64))
        self._ages = np.append(self._ages, np.zeros(len(new)))
        return len(new)

    def purge(self) -> None:
        """Call once after each solve."""
        value = self.relaxation.value
        has_moved = abs(value - self._last_value) > MOVED * max(1, abs(value))
        self._last_value = value
        # While the bound stands still, the LP wanders over one face, and needs its old cuts again.
        step = 1.0 if has_moved or len(self._ages) > MOST_IDLE_CUTS else IDLE_AGEING
        self._ages = np.where(self.relaxation.cut_slacks() > SLACK, self._ages + step, 0)
        old = self._ages >= self._patience
        if 10 * old.sum() > len(old):
            self._remove(old)

    def retreat(self) -> bool:
        """After a failed solve: bans the last cuts. Returns False if that was of no use before."""
        if not self._newest or self._retreats == MOST_RETREATS:
            return False
        banned = self.relaxation.cuts[-self._newest :]
        self._remove(np.arange(len(self._ages)) >= len(self._ages) - self._newest)
        self._present.update(banned)
        self._newest, self._retreats = 0, self._retreats + 1
        return True

    @property
    def has_banned_cuts(self) -> bool:
        return self._retreats > 0

    def _remove(self, chosen: NDArray[np.bool_]) -> None:
        positions = chosen.nonzero()[0].tolist()
        for position in positions:
            cut = self.relaxation.cuts[position]
            self._present.remove(cut)
            self._removals[hash(cut)] = self._removals.get(hash(cut), 0) + 1
        self.relaxation.remove_cuts(positions)
        self._ages, self._patience = self._ages[~chosen], self._patience[~chosen]

    def solve_exactly(
        self, deadline: Deadline, budget: Budget | None, insist: bool | None
    ) -> ExactSolution | None:
        """Records the best bound to be had, and returns the exact optimum if it was found."""
        work = budget or (None if insist else THOROUGH_WORK)
        solution = solve_exactly(self.relaxation, deadline, work)
        if solution and solution.basis:
            self.offer(solution.bound)
            self.relaxation.set_basis(solution.basis)
        elif not solution and not budget:
            self.record_bound(deadline, thorough=False)
        return solution

    def record_bound(self, deadline: Deadline, *, thorough: bool) -> None:
        self.offer(self.relaxation.dual_bound(deadline, thorough=thorough))

    def offer(self, bound: DualBound | None) -> None:
        if not self.keeps_bounds:
            return
        if bound and (not self.best or self.sign * (bound.value - self.best.value) >= 0):
            self.best = bound

    def cuts(self) -> tuple[Cut, ...]:
        """The cuts in the LP, and any others that the best bound rests on."""
        used = [cut for cut, _ in self.best.cut_multipliers] if self.best else []
        return tuple(dict.fromkeys([*self.relaxation.cuts, *used]))
