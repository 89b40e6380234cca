"""What the closure loop and the cut families know of each other."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from knapcut._cut import Cut
from knapcut._errors import LimitReached
from knapcut._families.rows import RowPoint, RowSet
from knapcut._kernels.budget import Budget, Deadline
from knapcut._lp import Relaxation
from knapcut._numbers import Floats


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
    map: Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
    """Like the built-in, in order, but perhaps on several threads."""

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
    skipped: Counter[str] = field(default_factory=Counter)
    """How many rows the family did not apply to, by reason."""


class Family(Protocol):
    """A cut family. One object serves one closure, so it may keep what it learns."""

    name: str

    def separate(self, round: Round) -> Findings:
        """The same round must give the same findings on any number of threads."""
        ...


class NotApplicable(Exception):
    """Raised, with the reason, by a family that skips a row."""


def separate_rows(
    name: str, round: Round, separate_row: Callable[[RowPoint, Budget], Iterable[Cut]]
) -> Findings:
    """Runs a single-row family on every candidate row, and takes its cuts back to the model."""

    def attempt(candidate: RowPoint) -> list[Cut] | Exception:
        if round.deadline.expired():
            return LimitReached()
        try:
            cuts = separate_row(candidate, round.budget())
            return [candidate.row.to_model(cut, name) for cut in cuts]
        except (LimitReached, NotApplicable) as reason:
            return reason.with_traceback(None)

    findings = Findings()
    for outcome in round.map(attempt, round.rows):
        if isinstance(outcome, LimitReached):
            findings.unfinished += 1
        elif isinstance(outcome, NotApplicable):
            findings.skipped[str(outcome)] += 1
        else:
            findings.cuts += outcome
    return findings
