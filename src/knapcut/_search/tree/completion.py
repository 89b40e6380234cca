"""Makes an exact solution of a floating-point proposal."""

import numpy as np

from knapcut._core.numbers import Floats, Rationals, to_float
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.core.conversion import from_binary
from knapcut._lp import Relaxation
from knapcut._lp.relaxation import THOROUGH_WORK
from knapcut._search.standing import Standing


class Completion:
    """Integer variables are rounded and fixed, and the LP of the others is solved exactly."""

    def __init__(self, standing: Standing, deadline: Deadline) -> None:
        self._standing, self._deadline, self._arrays = standing, deadline, standing.model._arrays
        self._relaxation: Relaxation | None = None
        self._tried = set[int]()

    def offer(self, point: Floats) -> bool:
        """Returns whether it has become the best solution."""
        standing, whole = self._standing, np.rint(np.where(self._arrays.integer, point, 0)) + 0.0
        if not np.isfinite(whole).all() or (key := hash(whole.tobytes())) in self._tried:
            return False
        self._tried.add(key)
        if self._offer_completed(from_binary(whole)):
            return True
        with np.errstate(all="ignore"):
            looks_better = standing.costs.floats() @ point < to_float(standing.cost)
        if looks_better and not self._deadline.expired():
            standing.turned_down.append(point.copy())
        return False

    def _offer_completed(self, whole: Rationals) -> bool:
        standing = self._standing
        if self._arrays.integer.all():
            return standing.offer(whole)
        while True:
            known = len(standing.lazy_rows)
            with standing.ledger.timing("exact LPs"):
                if (x := self._complete(whole)) is None:
                    return False
            if (is_best := standing.offer(x)) or len(standing.lazy_rows) == known:
                return is_best

    def _complete(self, whole: Rationals) -> Rationals | None:
        arrays, standing = self._arrays, self._standing
        relaxation = self._relaxation = self._relaxation or Relaxation(standing.model)
        relaxation.add_cuts(standing.lazy_rows[len(relaxation.cuts) :])
        relaxation.set_bounds(
            *(whole.where(arrays.integer, e) for e in (arrays.lower, arrays.upper))
        )
        if relaxation.solve(self._deadline) != "optimal":
            return None
        if relaxation.minimized_value - 1e-7 * abs(relaxation.minimized_value) > standing.cost:
            return None
        exact = relaxation.decide(Budget(self._deadline, THOROUGH_WORK))
        return exact.point if exact and exact.status == "optimal" else None
