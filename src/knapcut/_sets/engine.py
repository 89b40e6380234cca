"""Separating floating-point points from many knapsacks, as a cutting loop does.

Cuts are exactly valid, because the lifting works out their right-hand sides. Only the verdict
"inside" has a tolerance.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from knapcut._core.errors import Limit, LimitReached, limit_of
from knapcut._core.numbers import Floats, Rationals
from knapcut._core.threads import run_together
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets.engine import Batch, Engine
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._sets.separation import separate

AT_BOUND = 1e-9
"""The LP solver's tolerance."""
LEAST_WORK_PER_THREAD = 150_000
"""Waking a thread and waiting for it takes about a third of this."""
FIRST_WORK_PER_ENTRY = 50
"""A guess, until a call has shown how hard the knapsacks are."""


class Effort(NamedTuple):
    tolerance: float
    """Cuts violated by no more than this, per unit of their coefficients, need not be found."""
    work: int
    """The allowance for one knapsack or other task."""
    deadline: Deadline
    threads: int = 1

    def budget(self) -> Budget:
        return Budget(self.deadline, self.work)


class Separations(NamedTuple):
    cuts: list[tuple[int, Rows]]
    """With the numbers of their knapsacks."""
    unfinished: list[int]
    """The knapsacks that ran out of work."""
    abandoned: int
    """How many ran out of memory or time."""
    work: int


class Knapsacks:
    """The engine, with its threads and with the exact LP for what it cannot decide."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._last_work: int | None = None

    def separate(
        self,
        point: Floats,
        costs: Floats | None,
        effort: Effort,
        numbers: Sequence[int] | None = None,
    ) -> Separations:
        """At most one cut from each knapsack, or from each of those with these numbers.

        Variables with `costs` of small size are lifted first, and so get stronger coefficients.
        """
        batch = Batch(self.engine, point, costs, numbers, *effort[:3])
        expected = self._last_work or FIRST_WORK_PER_ENTRY * self.engine.entries
        threads = min(effort.threads, self.engine.count, expected // LEAST_WORK_PER_THREAD)
        if threads > 1:
            run_together(batch.work, threads, batch.stop)
        else:
            batch.work()
        cuts, undecided, unfinished, abandoned, work = batch.results()
        self._last_work = work
        for number in undecided:
            budget = effort.budget()
            try:
                effort.deadline.check()
                cut = self._separate_exactly(number, point, effort.tolerance, budget)
                cuts += [] if cut is None else [(number, cut)]
            except (LimitReached, MemoryError) as error:
                if limit_of(error) is Limit.WORK:
                    unfinished.append(number)
                else:
                    abandoned += 1
            work += budget.spent
        return Separations(cuts, unfinished, abandoned, work)

    def _separate_exactly(
        self, number: int, point: Floats, tolerance: float, budget: Budget
    ) -> Rows | None:
        row, places = self.engine.knapsack(number)
        found = separate(row, _forgiven(row, point[places], tolerance), budget)
        if not isinstance(found, Rows):
            return None
        is_side = self.engine.source(number)[0] >= 0
        return found.renumbered(self.engine.dimension, places) if is_side else found


def _forgiven(row: KnapsackRow, x: Floats, tolerance: float) -> Rationals:
    """The point on the bounds that it is near, and else moved by the tolerance to less weight."""
    variables, point = row.variables, []
    parts = zip(
        x.tolist(), row.weights.signs().tolist(), variables.lower, variables.upper, strict=True
    )
    for value, sign, lower, upper in parts:
        if mpq(value - AT_BOUND) <= lower or mpq(value + AT_BOUND) >= upper:
            point.append(lower if mpq(value - AT_BOUND) <= lower else upper)
        else:
            point.append(min(max(mpq(value) - sign * mpq(tolerance), lower), upper))
    return Rationals(point)
