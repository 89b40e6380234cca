"""The cutting-plane loop: solve, separate, add, until no family finds a cut.

Closures, Letchford and Lodi's algorithm and the LPs of the solving methods are settings of it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum, auto

import numpy as np

from knapcut._closure.centre import Centre
from knapcut._closure.fixing import Fixer
from knapcut._closure.pool import Pool
from knapcut._core.cut import Cut
from knapcut._core.errors import Limit, LimitReached
from knapcut._core.statistics import Ledger
from knapcut._families.protocol import Family, Round
from knapcut._kernels.core.budget import Deadline
from knapcut._lp import Relaxation
from knapcut._lp.float_program import Verdict
from knapcut._rows.protocol import Findings, RowSet
from knapcut._sets.engine import Effort

TOLERANCE = 1e-7
"""A hundred times the LP solver's, so that each cut moves its solution."""
FIRST_WORK = 5_000_000
"""For one row. A row that needs more waits for a later round, and so never blocks the others."""
FOUND_NONE = " found no violated cut"


class Step(Enum):
    """What the loop does with an LP solution."""

    SEPARATE = auto()
    SOLVE_AGAIN = auto()
    STOP = auto()


class Tally:
    """What each family has found, for the notes of a result."""

    def __init__(self) -> None:
        self.found = Counter[str]()
        self.last: dict[str, Findings] = {}

    def remarks(self, *, is_complete: bool) -> list[str]:
        notes = []
        for name, findings in self.last.items():
            if findings.has_stalled:
                notes.append(f"{name} stopped when the bound no longer moved")
            elif not self.found[name] and is_complete:
                reasons = [f"skipped {n} rows where {why}" for why, n in findings.skipped.items()]
                notes.append("; ".join([name + FOUND_NONE, *reasons]))
        return notes


class CuttingLoop:
    def __init__(
        self,
        relaxation: Relaxation,
        families: Sequence[Family],
        row_sets: Sequence[RowSet],
        deadline: Deadline,
        threads: int = 1,
        *,
        keeps_cuts: bool = False,
        ledger: Ledger | None = None,
    ) -> None:
        """Unless it `keeps_cuts`, those that stay slack leave the LP."""
        self.relaxation, self.pool, self.tally = relaxation, Pool(relaxation), Tally()
        self.fixer, self._families, self.row_sets = Fixer(relaxation), families, row_sets
        self._add = self.pool.keep if keeps_cuts else self.pool.add
        self._effort = Effort(TOLERANCE, FIRST_WORK, deadline, threads)
        self.implied: list[Cut] = []
        """See `Round.implied`."""
        self.rounds = self.work = 0
        self.ledger = ledger or Ledger()
        self.centre: Centre | None = None
        """With one, the loop may end at an optimal solution that is not the LP solver's."""

    def run(self, inspect: Callable[[], Step] = lambda: Step.SEPARATE) -> Verdict:
        """Returns the last verdict of the LP. `inspect` sees each of its solutions first."""
        while True:
            with self.ledger.timing("later LPs" if self.work else "first LP"):
                verdict = self.relaxation.solve(self._effort.deadline)
            self.work += self.relaxation.work()
            if verdict == "limit":
                self._effort.deadline.check()
                if self.pool.retreat():
                    continue
            if verdict != "optimal":
                return verdict
            if self.centre:
                self.centre.observe()
            step = inspect()
            if step is Step.STOP or (step is Step.SEPARATE and not self.add_cuts()):
                return verdict

    def add_cuts(self) -> bool:
        """Returns False only if every family has finished with every row, and found no new cut."""
        if not np.isfinite(self.relaxation.point).all():
            raise LimitReached(Limit.LARGE_SOLUTION)
        while True:
            findings, is_at_centre = self._separate_corner_or_centre()
            if findings.cuts:
                self.pool.purge()
            deadline = self._effort.deadline
            added = self._add(findings.cuts) + self.fixer.adopt(findings.bounds, deadline)
            if not added and any(rows.widen(deadline) for rows in self.row_sets):
                continue
            if findings.unfinished > added:
                self._effort = self._effort._replace(work=min(4 * self._effort.work, 2**62))
            if is_at_centre and findings.cuts and not added:
                self.centre = None  # its point is too inexact to get past the LP's own cuts
                continue
            if added:
                self.rounds += 1
                return True
            if not findings.unfinished:
                if findings.abandoned:
                    raise LimitReached(Limit.MEMORY)
                return False

    def _separate_corner_or_centre(self) -> tuple[Findings, bool]:
        if self.centre is None:
            return self._separate(), False
        if (point := self.centre.point()) is None:
            findings = self._separate()
        else:
            with self.relaxation.proposing(point):
                findings = self._separate()
            self.centre.cuts.update(findings.cuts)
        if (
            point is not None or findings.cuts
        ):  # a corner that is only hard to settle may be the last
            self.centre.charge(findings.work, at_centre=point is not None)
        return findings, point is not None

    def _separate(self) -> Findings:
        round = Round(
            self.rounds, self.relaxation, self.row_sets, self._effort, self.implied, self.ledger
        )
        total = Findings()
        for family in self._families:
            with self.ledger.timing(family.name), np.errstate(all="ignore"):  # they only propose
                findings = self.tally.last[family.name] = family.separate(round)
            self.tally.found[family.name] += len(findings.cuts) + len(findings.bounds)
            total.include(findings)
        self.work += total.work
        self.ledger.count([*total.cuts, *total.bounds])
        self.ledger.hard_rows.update(row.name(self.relaxation.model) for row in total.hard_rows)
        self._effort.deadline.check()
        return total
