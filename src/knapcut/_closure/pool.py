"""Which cuts the LP holds."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Mask
from knapcut._lp import Relaxation

SLACK_ROUNDS = 5
"""A cut leaves the LP after it has been slack for this many rounds in a row. Fewer make a smaller
LP, but more cuts have to be found again."""
SLACK = 1e-7
"""Of a cut whose largest coefficient is about 1: well above the LP solver's tolerance."""
MOVED = 1e-9
"""A smaller relative change of the LP's value is noise."""
IDLE_AGEING = 0.05
"""While the bound stands still, the LP wanders over one face and needs its old cuts again. So they
age by only this much in a round, unless there are more than the next constant says."""
MOST_IDLE_CUTS = 5000
LEAST_PURGE = 0.1
"""Of all cuts. Each removal takes a pass over the whole LP."""
MOST_RETREATS = 3
"""If banning cuts has not helped the LP solver by then, they are not the cause."""


class Pool:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._ages, self._patience = np.zeros(0), np.zeros(0)
        self._present: set[Cut] = set()
        """The cuts in the LP that age, and the banned ones."""
        self._removals = Counter[int]()
        self._last_value = 0.0
        self._newest = self._retreats = 0

    def add(self, cuts: Iterable[Cut]) -> int:
        """Adds the cuts that the LP does not hold yet, and returns their number."""
        new = [cut for cut in dict.fromkeys(cuts) if cut not in self._present]
        self._present.update(new)
        # A cut that comes back stays twice as long each time, so the loop cannot cycle.
        self._append(new, [SLACK_ROUNDS * 2.0 ** min(self._removals[hash(c)], 40) for c in new])
        self._newest = len(new)
        return len(new)

    def keep(self, cuts: list[Cut]) -> int:
        """Adds cuts that stay until they are removed by name, and returns their number."""
        self._append(cuts, [np.inf] * len(cuts))
        self._newest = 0
        return len(cuts)

    def _append(self, cuts: list[Cut], patience: list[float]) -> None:
        self._relaxation.add_cuts(cuts)
        self._patience = np.concatenate([self._patience, patience])
        self._ages = np.concatenate([self._ages, np.zeros(len(cuts))])

    def remove(self, cuts: Iterable[Cut]) -> None:
        gone = set(map(id, cuts))
        self._drop(np.array([id(cut) in gone for cut in self._relaxation.cuts], dtype=bool))

    def purge(self) -> None:
        """Call once after each solve."""
        if not self._present:
            return
        value = self._relaxation.value
        has_moved = abs(value - self._last_value) > MOVED * max(1, abs(value))
        self._last_value = value
        step = 1.0 if has_moved or len(self._ages) > MOST_IDLE_CUTS else IDLE_AGEING
        self._ages = np.where(self._relaxation.cut_slacks() > SLACK, self._ages + step, 0)
        old = self._ages >= self._patience
        if np.count_nonzero(old) > LEAST_PURGE * len(old):
            self._drop(old)

    def retreat(self) -> bool:
        """After a failed solve: bans the last cuts. Returns False if that was of no use before."""
        if not self._newest or self._retreats == MOST_RETREATS:
            return False
        banned = self._relaxation.cuts[-self._newest :]
        self._drop(np.arange(len(self._ages)) >= len(self._ages) - self._newest)
        self._present.update(banned)
        self._retreats += 1
        return True

    @property
    def has_banned_cuts(self) -> bool:
        return self._retreats > 0

    def _drop(self, chosen: Mask) -> None:
        for position in np.flatnonzero(chosen & (self._patience < np.inf)).tolist():
            cut = self._relaxation.cuts[position]
            self._present.remove(cut)
            self._removals[hash(cut)] += 1
        self._relaxation.remove_cuts(np.flatnonzero(chosen))
        self._ages, self._patience = self._ages[~chosen], self._patience[~chosen]
        self._newest = 0
