"""The rows of optimal simplex tableaus as knapsacks, two for each. Slacks are variables there."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Floats, Rationals
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Relaxation, Tableau
from knapcut._rows.combined_knapsacks import CombinedKnapsacks
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._rows.tableau_screen import Located, Screen
from knapcut._sets.engine import Effort

CUT_BITS = 36
"""Longer coefficients slow the exact LP, and doubles could not tell them apart."""
BATCH_ENTRIES = 3_000_000
"""Of the rows that are worked out at once. The others wait until these give no more cuts."""
FEW_ROWS = 100
"""So few are not worth a second test in doubles, since a proof needs them anyway."""
WORK_PER_VARIABLE = 20
"""Of working out one row."""
MOST_BYTES = 3 * 2**30
BYTES_PER_ENTRY = 300  # with all that the families keep, beside the digits


class _Equation:
    """The two inequalities of a tableau row."""

    def __init__(self, row: CombinedRow) -> None:
        self.row = row

    @cached_property
    def mirror(self) -> CombinedRow:
        return self.row.mirror()


class _Block:
    """Some rows of one tableau, with the engine that separates them."""

    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        integer = relaxation.model._arrays.integer
        self.tableau = Tableau(relaxation, Budget(deadline))
        self.extension = Extension(self.tableau.program, CUT_BITS)
        self.fractional = self.tableau.fractional(integer)
        self.equations: list[_Equation] = []
        self._knapsacks = CombinedKnapsacks(self.extension)
        self._bytes = 0

    def add(self, basics: Iterable[int], budget: Budget, rank: int | None = None) -> set[int]:
        """Returns those that it has taken, which are one batch at most."""
        deadline, extension, taken, entries = budget.deadline, self.extension, set(), 0
        movable = extension.integer & (extension.float_lower < extension.float_upper)
        for basic in deadline.watch(basics):
            row = extension.row_of(self.tableau.row(basic, budget)).with_pivot(basic)
            if movable[row.positions].any() and (rank is None or row.rank <= rank):
                self._bytes += len(row.weights) * (
                    BYTES_PER_ENTRY + row.weights[0].bit_length() // 3
                )
                if self._bytes > MOST_BYTES:
                    raise LimitReached(Limit.TABLEAU_MEMORY)
                self.equations.append(_Equation(row))
            taken.add(basic)
            if (entries := entries + len(row.weights)) > BATCH_ENTRIES:
                break
        if taken:
            self._list_entries(deadline)
        return taken

    def _list_entries(self, deadline: Deadline) -> None:
        rows = [equation.row for equation in self.equations]
        weights = [row.for_rounding(False).float_row[0] for row in deadline.watch(rows)]
        self._entries = (
            np.cumsum([0, *(len(row.positions) for row in rows[:-1])]),
            np.concatenate([[], *(row.positions for row in rows)]).astype(np.intp),
            np.abs(np.concatenate([[], *weights])),
        )

    def may_cut(
        self, basics: list[int], effort: Effort | None, deadline: Deadline
    ) -> Iterable[int]:
        """Those whose rows may cut the last point off. Only exact separation has an effort."""
        screen = Screen(self.tableau, self.extension, self._located)
        chosen = screen.by_columns(deadline)
        basics = [basic for basic in basics if chosen[basic]]
        return (
            screen.by_rounded_rows(basics, effort) if effort and len(basics) > FEW_ROWS else basics
        )

    def near(self, x: Floats, deadline: Deadline) -> tuple[Floats, list[CombinedRow]]:
        """The point with its activities, and the rows that may cut it off. It is inside both hulls
        if continuous variables can absorb any rounding of it.
        """
        self._located, rows = Located.of(x, self.extension), []
        point, fractional, room = self._located
        if not self.equations:
            return point, []
        if not np.isfinite(point).all():
            raise LimitReached(Limit.TABLEAU_NUMBERS)
        starts, positions, sizes = self._entries
        heaviest = np.maximum.reduceat(sizes * fractional[positions], starts)
        may_cut = heaviest > np.add.reduceat(sizes * room[positions], starts)
        for k in deadline.watch(np.flatnonzero(may_cut)):
            rows += [self.equations[k].row, self.equations[k].mirror]
        return point, rows

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        rows = self.near(relaxation.point, effort.deadline)[1]
        return self._knapsacks.separate(rows, relaxation, effort, family)


class TableauRows:
    """The first tableau; with a rank, also the fractional rows of each later one.

    The rows of fractional variables come first, since the others cannot cut off the first solution.
    A row is worked out only when those before it are exhausted, and if it may cut then.
    """

    is_dense = True

    def __init__(self, rank: int | None) -> None:
        self._rank = rank
        self._first: _Block | None = None
        self._latest: _Block | None = None
        self._held_back: list[int] = []
        self._effort: Effort | None = None

    def _blocks(self, relaxation: Relaxation, deadline: Deadline) -> list[_Block]:
        if self._first is None:
            self._first = first = _Block(relaxation, deadline)
            self._held_back = np.flatnonzero(first.tableau.basic).tolist()
            self._release(first, first.fractional, Budget(deadline))
        if not (self._rank and relaxation.cuts):
            return [self._first]
        if self._latest is None or self._latest.tableau.program is not relaxation.program():
            self._latest = _Block(relaxation, deadline)
            self._latest.add(self._latest.fractional, Budget(deadline), self._rank)
        return [self._first, self._latest]

    def candidates(self, relaxation: Relaxation, deadline: Deadline) -> list[RowPoint]:
        blocks = self._blocks(relaxation, deadline)
        screened = (block.near(relaxation.point, deadline) for block in blocks)
        return [
            RowPoint(row, point[row.positions])
            for point, rows in screened
            for row in deadline.watch(rows)
        ]

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        findings, self._effort = Findings(), effort
        for block in self._blocks(relaxation, effort.deadline):
            findings.include(block.separate(relaxation, effort, family))
        return findings

    def widen(self, deadline: Deadline) -> bool:
        if not (self._first and self._held_back):
            return False
        chosen = self._first.may_cut(self._held_back, self._effort, deadline)
        return self._release(self._first, chosen, Budget(deadline))

    def _release(self, block: _Block, basics: Iterable[int], budget: Budget) -> bool:
        taken = block.add(basics, budget)
        self._held_back = [basic for basic in self._held_back if basic not in taken]
        return bool(taken)

    def at_exact_point(
        self, point: Rationals, budget: Budget
    ) -> Iterator[tuple[SourceRow, KnapsackRow, Rationals]]:
        if self._first is None:
            return
        budget.require(WORK_PER_VARIABLE * len(self._held_back) * len(self._first.tableau.basic))
        while self._held_back:
            self._release(self._first, self._held_back, budget)
        extended = Rationals.joined([point, self._first.tableau.program.rows.times(point)])
        for equation in self._first.equations:
            for row in (equation.row, equation.mirror):
                yield row, row.knapsack._row, extended[row.positions]
