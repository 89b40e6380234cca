"""The master LP of a closure: which cuts it holds, and the best rigorous bound so far."""

import numpy as np

from knapcut._cut import Cut
from knapcut._kernels.budget import Deadline
from knapcut._lp import DualBound, Relaxation
from knapcut._model import Model

SLACK = 1e-7
SLACK_ROUNDS = 5
"""A cut leaves the LP after it has been slack for this many rounds in a row."""


class Master:
    def __init__(self, model: Model) -> None:
        self.relaxation = Relaxation(model)
        self.sign = 1 if model.sense == "min" else -1
        self.best: DualBound | None = None
        self._ages = np.zeros(0, dtype=np.int64)
        self._patience = np.zeros(0, dtype=np.int64)
        self._present: set[Cut] = set()
        self._removals: dict[int, int] = {}

    def add(self, cuts: list[Cut]) -> int:
        """Adds the cuts that the LP does not hold yet, and returns their number."""
        new = [cut for cut in dict.fromkeys(cuts) if cut not in self._present]
        self.relaxation.add_cuts(new)
        self._present.update(new)
        # A cut that comes back stays twice as long each time, so the loop cannot cycle.
        patience = [SLACK_ROUNDS << min(self._removals.get(hash(cut), 0), 40) for cut in new]
        self._patience = np.append(self._patience, np.array(patience, dtype=np.int64))
        self._ages = np.append(self._ages, np.zeros(len(new), dtype=np.int64))
        return len(new)

    def purge(self) -> None:
        """Call once after each solve."""
        self._ages = np.where(self.relaxation.cut_slacks() > SLACK, self._ages + 1, 0)
        old = self._ages >= self._patience
        if 10 * old.sum() > len(old):
            positions = old.nonzero()[0].tolist()
            for position in positions:
                cut = self.relaxation.cuts[position]
                self._present.remove(cut)
                self._removals[hash(cut)] = self._removals.get(hash(cut), 0) + 1
            self.relaxation.remove_cuts(positions)
            self._ages, self._patience = self._ages[~old], self._patience[~old]

    def record_bound(self, deadline: Deadline, *, thorough: bool) -> None:
        self.offer(self.relaxation.dual_bound(deadline, thorough=thorough))

    def offer(self, bound: DualBound | None) -> None:
        if bound and (not self.best or self.sign * (bound.value - self.best.value) >= 0):
            self.best = bound

    def cuts(self) -> tuple[Cut, ...]:
        """The cuts in the LP, and any others that the best bound rests on."""
        used = [cut for cut, _ in self.best.cut_multipliers] if self.best else []
        return tuple(dict.fromkeys([*self.relaxation.cuts, *used]))
