"""What the closure loop and the cut families know of each other."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeAlias

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._enumeration.system import POINT_LIMIT
from knapcut._errors import LimitReached
from knapcut._families.rows import RowPoint, RowSet
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp import Relaxation
from knapcut._numbers import Floats, to_float, to_floats

WORK_PER_ROW = 100_000
WORK_PER_ENTRY = 200

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass
class Round:
    """One LP solution to separate. Families must not change the relaxation."""

    number: int
    relaxation: Relaxation
    point: Floats
    row_sets: Sequence[RowSet]
    tolerance: float
    """Cuts violated by no more than this, per unit of their coefficients, need not be found."""
    work: int
    """The allowance for one row or other task. It grows while tasks are left unfinished."""
    deadline: Deadline
    map: Mapper
    """Like the built-in, in order, but perhaps on several threads."""
    point_limit: int = POINT_LIMIT
    """The longest point list of the enumeration family."""
    implied: Sequence[Cut] = ()
    """Inequalities that hold but are not in the LP: under a cutoff, that of the reduced costs."""

    @cached_property
    def rows(self) -> list[RowPoint]:
        """The source rows whose hulls the point may lie outside."""
        return [
            row
            for row_set in self.row_sets
            for row in row_set.candidates(self.relaxation, self.point, self.deadline)
        ]

    def budget(self) -> Budget:
        return Budget(self.deadline, self.work)


@dataclass
class Findings:
    cuts: list[Cut] = field(default_factory=list)
    """Valid for every solution of the model, in the model's variables, with their origins."""
    unfinished: int = 0
    """The tasks that ran out of work, and should be tried again."""
    abandoned: int = 0
    """The tasks that ran out of memory, which more work would not mend."""
    skipped: Counter[str] = field(default_factory=Counter)
    """How many rows the family did not apply to, by reason."""
    work: int = 0
    """About the nanoseconds that it took, counted and not timed."""
    has_stalled: bool = False
    """Whether the family has stopped looking, because the bound no longer moves."""

    def include(self, other: "Findings") -> None:
        self.cuts += other.cuts
        self.unfinished += other.unfinished
        self.abandoned += other.abandoned
        self.work += other.work
        self.has_stalled |= other.has_stalled


class Family(Protocol):
    """A cut family. One object serves one closure, so it may keep what it learns."""

    name: str

    def separate(self, round: Round) -> Findings:
        """The same round must give the same findings on any number of threads."""
        ...


class NotApplicable(Exception):
    """Raised, with the reason, by a family that skips a row."""


def separate_rows(
    round: Round,
    separate_row: Callable[[RowPoint, Budget], list[Cut]],
    rows: Sequence[RowPoint] | None = None,
) -> Findings:
    """Runs a single-row family on some rows, by default on all the round's candidates."""

    def attempt(candidate: RowPoint) -> tuple[list[Cut] | Exception, int]:
        budget = round.budget()
        try:
            if round.deadline.expired():
                raise LimitReached
            cuts = separate_row(candidate, budget)
        except (LimitReached, NotApplicable) as reason:
            return reason.with_traceback(None), budget.spent
        except MemoryError:
            return LimitReached(), 0
        # Substituting slacks can leave a cut with less violation than the LP solver sees.
        least = round.tolerance / 10 if candidate.row.pivot >= 0 else 0
        return [cut for cut in cuts if depth(cut, round.point) > least], budget.spent

    findings, rows = Findings(), round.rows if rows is None else rows
    for (_, point), (outcome, work) in zip(rows, round.map(attempt, rows), strict=True):
        findings.work += work + WORK_PER_ROW + WORK_PER_ENTRY * len(point)
        if isinstance(outcome, LimitReached):
            findings.unfinished += work >= round.work
            findings.abandoned += work < round.work
        elif isinstance(outcome, Exception):
            findings.skipped[str(outcome)] += 1
        else:
            findings.cuts += outcome
    return findings


def depth(cut: Cut, point: Floats) -> float:
    """About the violation, per unit of the largest coefficient."""
    size = max(map(abs, cut.values), default=1)
    if size.bit_length() > 900 or abs(cut.rhs).bit_length() > 900:
        return to_float(cut._violation(list(map(mpq, point.tolist()))) / size)
    return float(to_floats(cut.values) @ point[list(cut.indices)] - cut.rhs) / size
