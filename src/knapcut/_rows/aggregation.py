"""Sums of up to six rows as knapsacks, with variable bounds substituted. Slacks are variables."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from knapcut._core.numbers import Floats, Rationals
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.rows.aggregation import Aggregator
from knapcut._kernels.sets import workspace
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Relaxation
from knapcut._rows.combined_knapsacks import CombinedKnapsacks
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._sets.engine import Effort

CUT_BITS = 30
"""Enough for continuous columns of wide range, and short enough for later sums of cuts."""
MOST_KEPT_ENTRIES = 2_000_000
"""Sums come up again in later rounds, so they are kept with what the engine has learnt of them."""
TRIES = 3
"""Chance has a say in the sums. So a solution passes only if this many sets of them give no cut."""


class Proposals(NamedTuple):
    steps: list[list[int]]
    """For `workspace.eliminate`, the most promising first."""
    tried: int


def propose(
    extension: Extension, point: Floats, first: int, budget: Budget, *, rounds: bool
) -> Proposals:
    """Starts from each row in turn, from number `first` on and around, until the budget ends.

    If it `rounds`, it proposes only sums that have a violated mixed-integer rounding.
    """
    if not (np.isfinite(point).all() and extension.fits_doubles):
        return Proposals([], 0)
    bounds = extension.float_lower, extension.float_upper
    integer = extension.whole if rounds else extension.integer
    aggregator = Aggregator(extension.matrix, point, *bounds, integer, first)
    order = np.roll(np.arange(extension.program.height), -first)
    tried, found = aggregator.propose(order, rounds, budget)
    return Proposals([steps for _, steps in sorted(found, key=lambda pair: -pair[0])], tried)


def sum_of(extension: Extension, steps: list[int]) -> CombinedRow:
    return extension.row_of(workspace.eliminate(steps, extension.program.rows))


class AggregatedRows:
    """Of the model's rows. They are chosen anew for each LP solution, so they prove no closure."""

    is_dense = True

    def __init__(self) -> None:
        self._extension: Extension | None = None
        self._x: Floats = np.zeros(0)
        self._rows: list[CombinedRow] | None = None
        self._seed = self._tries = self._entries = 0
        self.most_sums: int | None = None
        """For one LP solution. Chance picks them."""

    def _follow(self, relaxation: Relaxation) -> Extension:
        program = self._extension and self._extension.program
        if (
            not (self._extension and program)
            or program.column_lower is not relaxation.lower
            or program.column_upper is not relaxation.upper
            or self._entries > MOST_KEPT_ENTRIES
        ):
            self._extension = Extension(relaxation.program(()), CUT_BITS)
            self._knapsacks, self._entries = CombinedKnapsacks(self._extension), 0
            self._kept, self._rows = dict[frozenset[int], list[CombinedRow]](), None
        return self._extension

    def _current(self, relaxation: Relaxation, deadline: Deadline) -> list[CombinedRow]:
        if not np.array_equal(relaxation.point, self._x):
            self._x, self._rows, self._tries = relaxation.point, None, 1
        if self._rows is None:
            extension, rows, self._seed = self._follow(relaxation), [], self._seed + 1
            point = extension.extend(self._x)
            sums = propose(extension, point, self._seed, Budget(deadline), rounds=False).steps
            if self.most_sums is not None and len(sums) > self.most_sums:
                sums = Random(self._seed).sample(sums, self.most_sums)
            for steps in sums:
                deadline.check()
                if (key := frozenset([steps[0], *steps[1::2]])) not in self._kept:
                    row = sum_of(extension, steps)
                    self._kept[key] = [row, row.mirror()]
                    self._entries += len(row.positions)
                rows += self._kept[key]
            self._rows = rows
        return self._rows

    def candidates(self, relaxation: Relaxation, deadline: Deadline) -> list[RowPoint]:
        rows = self._current(relaxation, deadline)
        point = rows[0].extension.extend(self._x) if rows else self._x
        return [RowPoint(row, point[row.positions]) for row in deadline.watch(rows)]

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        rows = self._current(relaxation, effort.deadline)
        return self._knapsacks.separate(rows, relaxation, effort, family)

    def widen(self, deadline: Deadline) -> bool:
        if not self._rows or self._tries >= TRIES:
            return False
        self._rows, self._tries = None, self._tries + 1
        return True

    def at_exact_point(
        self, point: Rationals, budget: Budget
    ) -> Iterator[tuple[SourceRow, KnapsackRow, Rationals]]:
        return iter(())
