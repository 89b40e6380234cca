"""The rows of optimal simplex tableaus as knapsacks, two for each. Slacks are variables there."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from knapcut._core.errors import Limit, LimitReached
from knapcut._core.numbers import Floats, Mask, Rationals
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Relaxation, Tableau
from knapcut._rows.combined_knapsacks import CombinedKnapsacks
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._sets.engine import Effort

CUT_BITS = 36
"""Longer coefficients slow the exact LP, and HiGHS could not tell them apart."""
FRACTIONAL = 1e-7
"""Slacks of scaled rows carry more noise than the LP solver's tolerance."""
TRIES = 16
LARGEST_MOVE = 1e4
"""With larger ones, rounding errors could pass for responses."""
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

    def add(self, basics: list[int], deadline: Deadline, rank: int | None = None) -> None:
        budget, extension = Budget(deadline), self.extension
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
        rows = [equation.row for equation in self.equations]
        weights = [row.for_rounding(False).float_row[0] for row in deadline.watch(rows)]
        self._entries = (
            np.cumsum([0, *(len(row.positions) for row in rows[:-1])]),
            np.concatenate([[], *(row.positions for row in rows)]).astype(np.intp),
            np.abs(np.concatenate([[], *weights])),
        )

    def _locate(self, x: Floats) -> tuple[Floats, Mask, Floats]:
        """The point with its activities, which are fractional, and how far each continuous
        variable can move both ways.
        """
        extension = self.extension
        point = extension.extend(x)
        if self.equations and not np.isfinite(point).all():
            raise LimitReached(Limit.TABLEAU_NUMBERS)
        with np.errstate(invalid="ignore"):
            fractional = extension.integer & (np.abs(point - np.rint(point)) > FRACTIONAL)
            room = np.minimum(point - extension.float_lower, extension.float_upper - point)
        return point, fractional, np.where(extension.integer, 0.0, np.minimum(room, 1e100))

    def may_cut(self, x: Floats, deadline: Deadline) -> Mask:
        """`screen` for the rows of all basic variables, from columns of the tableau. Random signs
        can only underestimate what continuous variables absorb.
        """
        inverse, basic = self.tableau.inverse, self.tableau.basic
        _, fractional, room = self._locate(x)
        if inverse is None or not basic[inverse.basics].all():
            return basic
        heaviest, absorbed = fractional[inverse.basics] * 1.0, np.zeros(len(inverse.basics))
        with np.errstate(all="ignore"):
            for j in np.flatnonzero(fractional & ~basic):
                deadline.check()
                column = self.extension.imbalance(1.0 * (np.arange(len(basic)) == j))
                heaviest = np.maximum(heaviest, inverse.responses(column))
            for signs in np.random.default_rng(0).choice([-1, 1], (TRIES, len(basic))):
                moves = signs * np.minimum(room, LARGEST_MOVE) * ~basic
                absorbed = np.maximum(absorbed, inverse.responses(self.extension.imbalance(moves)))
        chosen = np.zeros_like(basic)
        chosen[inverse.basics] = ~(heaviest <= absorbed + room[inverse.basics])
        return chosen

    def screen(self, x: Floats, deadline: Deadline) -> tuple[Floats, list[CombinedRow]]:
        """The point with its activities, and the rows that may cut it off. It is inside both hulls
        if continuous variables can absorb any rounding of it.
        """
        (point, fractional, room), rows, self.last_point = self._locate(x), [], x
        if not self.equations:
            return point, []
        starts, positions, sizes = self._entries
        heaviest = np.maximum.reduceat(sizes * fractional[positions], starts)
        may_cut = heaviest > np.add.reduceat(sizes * room[positions], starts)
        for k in deadline.watch(np.flatnonzero(may_cut)):
            rows += [self.equations[k].row, self.equations[k].mirror]
        return point, rows

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        return self._knapsacks.separate(
            self.screen(relaxation.point, effort.deadline)[1], relaxation, effort, family
        )


class TableauRows:
    """The first tableau; with a rank, also the fractional rows of each later one.

    The rows of fractional variables come first. The others cannot cut off the first solution, and
    are worked out only when those are exhausted, and if they may cut then.
    """

    is_dense = True

    def __init__(self, rank: int | None) -> None:
        self._rank = rank
        self._first: _Block | None = None
        self._latest: _Block | None = None
        self._held_back: list[int] = []

    def _blocks(self, relaxation: Relaxation, deadline: Deadline) -> list[_Block]:
        if self._first is None:
            self._first = first = _Block(relaxation, deadline)
            basics = np.flatnonzero(first.tableau.basic).tolist()
            self._held_back = sorted(set(basics).difference(first.fractional))
            first.add(first.fractional, deadline)
        if not (self._rank and relaxation.cuts):
            return [self._first]
        if self._latest is None or self._latest.tableau.program is not relaxation.program():
            self._latest = _Block(relaxation, deadline)
            self._latest.add(self._latest.fractional, deadline, self._rank)
        return [self._first, self._latest]

    def candidates(self, relaxation: Relaxation, deadline: Deadline) -> list[RowPoint]:
        blocks = self._blocks(relaxation, deadline)
        screened = (block.screen(relaxation.point, deadline) for block in blocks)
        return [
            RowPoint(row, point[row.positions])
            for point, rows in screened
            for row in deadline.watch(rows)
        ]

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        findings = Findings()
        for block in self._blocks(relaxation, effort.deadline):
            findings.include(block.separate(relaxation, effort, family))
        return findings

    def widen(self, deadline: Deadline) -> bool:
        if not (self._first and self._held_back):
            return False
        chosen = self._first.may_cut(self._first.last_point, deadline)
        return self._release(self._first, [b for b in self._held_back if chosen[b]], deadline)

    def _release(self, block: _Block, basics: list[int], deadline: Deadline) -> bool:
        if basics:
            block.add(basics, deadline)
            self._held_back = sorted(set(self._held_back).difference(basics))
        return bool(basics)

    def at_exact_point(
        self, point: Rationals, budget: Budget
    ) -> Iterator[tuple[SourceRow, KnapsackRow, Rationals]]:
        if self._first is None:
            return
        budget.require(WORK_PER_VARIABLE * len(self._held_back) * len(self._first.tableau.basic))
        self._release(self._first, self._held_back, budget.deadline)
        extended = Rationals.joined([point, self._first.tableau.program.rows.times(point)])
        for equation in self._first.equations:
            for row in (equation.row, equation.mirror):
                yield row, row.knapsack._row, extended[row.positions]
