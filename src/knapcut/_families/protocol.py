"""What the cutting loop and the cut families know of each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from knapcut._core.cut import Cut
from knapcut._core.errors import Limit, LimitReached, limit_of
from knapcut._core.numbers import Floats
from knapcut._core.statistics import Ledger
from knapcut._core.threads import in_parallel
from knapcut._kernels.core.budget import Budget
from knapcut._lp import Relaxation
from knapcut._rows.aggregation import CUT_BITS
from knapcut._rows.combined_knapsacks import is_deep_enough
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings, RowPoint, RowSet
from knapcut._sets.engine import Effort

LONGEST_BOUND = 3
WORK_PER_ROW = 100_000
WORK_PER_ENTRY = 200
"""What a family's Python code takes, in nanoseconds, beside what its kernels count."""


@dataclass(frozen=True)
class Round:
    """One LP solution to separate. Families must not change the relaxation."""

    number: int
    relaxation: Relaxation
    row_sets: Sequence[RowSet]
    effort: Effort
    """Its allowance of work grows while tasks are left unfinished."""
    implied: Sequence[Cut] = ()
    """Inequalities that hold but are not in the LP: under a cutoff, that of the reduced costs."""
    ledger: Ledger = field(default_factory=Ledger)

    @cached_property
    def point(self) -> Floats:
        return self.relaxation.point

    @cached_property
    def extension(self) -> Extension:
        """Of the LP with its cuts."""
        return Extension(self.relaxation.program(), CUT_BITS)

    @cached_property
    def model_extension(self) -> Extension:
        """Of the model, with the cuts that can serve as variable bounds."""
        short = [cut for cut in self.relaxation.cuts if len(cut._row.values) <= LONGEST_BOUND]
        return Extension(self.relaxation.program(short), CUT_BITS)

    @cached_property
    def rows(self) -> list[RowPoint]:
        """The source rows whose hulls the point may lie outside."""
        deadline = self.effort.deadline
        return [row for rows in self.row_sets for row in rows.candidates(self.relaxation, deadline)]


class Family(Protocol):
    """A cut family. One object serves one loop, so it may keep what it learns."""

    name: str

    def separate(self, round: Round) -> Findings:
        """The same round must give the same findings on any number of threads."""
        ...


class NotApplicable(Exception):
    """Raised, with the reason, by a family that skips a row."""


def separate_rows(
    round: Round,
    separate_row: Callable[[RowPoint, Budget], list[Cut]],
    rows: Sequence[RowPoint],
    threads: int = 1,
) -> Findings:
    """Runs a single-row family on some rows. Threads pay only if it releases the GIL."""

    def attempt(candidate: RowPoint) -> tuple[list[Cut] | Limit | str, int]:
        budget = round.effort.budget()
        budget.deadline.check()
        try:
            cuts = separate_row(candidate, budget)
        except (LimitReached, MemoryError) as error:
            return limit_of(error), budget.spent
        except NotApplicable as reason:
            return str(reason), budget.spent
        if isinstance(candidate.row, CombinedRow):
            return [c for c in cuts if is_deep_enough(c, round.point, round.effort)], budget.spent
        return [cut for cut in cuts if cut._depth(round.point) > 0], budget.spent

    findings, outcomes = Findings(), in_parallel(attempt, rows, threads, round.effort.deadline)
    for (row, point), (outcome, work) in zip(rows, outcomes, strict=True):
        findings.work += work + WORK_PER_ROW + WORK_PER_ENTRY * len(point)
        if isinstance(outcome, Limit):
            findings.unfinished += outcome is Limit.WORK
            findings.hard_rows += [row] * (outcome is Limit.WORK)
            findings.abandoned += outcome is not Limit.WORK
        elif isinstance(outcome, str):
            findings.skipped[outcome] += 1
        else:
            findings.cuts += outcome
    return findings
