"""The rows that single-row families cut from."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Rationals
from knapcut._core.origins import Step, Terms
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._lp import Relaxation
from knapcut._model import Model
from knapcut._sets.engine import Effort, Separations
from knapcut._sets.knapsack import Knapsack
from knapcut._sets.rounding import Rounding, RoundingRow


@dataclass
class Findings:
    """What a search for cuts has brought."""

    cuts: list[Cut] = field(default_factory=list)
    """Valid for every solution of the model, in the model's variables, with their origins."""
    unfinished: int = 0
    """The tasks that ran out of work, and should be tried again."""
    abandoned: int = 0
    """The tasks that ran out of memory, which more work would not mend."""
    work: int = 0
    """About the nanoseconds that it took, counted and not timed."""
    skipped: Counter[str] = field(default_factory=Counter)
    """How many rows the family did not apply to, by reason."""
    has_stalled: bool = False
    """Whether the family has stopped looking, because the bound no longer moves."""
    bounds: list[Cut] = field(default_factory=list)
    """Cuts on single variables, to tighten the LP's bounds. Each may rest on those before."""
    hard_rows: list["SourceRow"] = field(default_factory=list)
    """Those of the unfinished tasks that are rows."""

    @classmethod
    def of(
        cls, cuts: list[Cut], found: Separations, row_of: Callable[[int], "SourceRow"]
    ) -> "Findings":
        hard_rows = list(map(row_of, found.unfinished))
        return cls(cuts, len(hard_rows), found.abandoned, found.work, hard_rows=hard_rows)

    def include(self, other: "Findings") -> None:
        self.cuts += other.cuts
        self.bounds += other.bounds
        self.hard_rows += other.hard_rows
        self.unfinished += other.unfinished
        self.abandoned += other.abandoned
        self.work += other.work
        self.has_stalled |= other.has_stalled


class SourceRow(Protocol):
    """A knapsack that every solution of the model satisfies."""

    pivot: int
    """The position of a tableau row's basic variable, else -1."""
    is_mirror: bool
    """Whether this is the second inequality of a tableau row."""
    groups: tuple[Step, ...]
    """The at-most-one rows that the knapsack includes; see `GubOrigin`."""

    @property
    def knapsack(self) -> Knapsack: ...

    @property
    def multipliers(self) -> Terms:
        """How the knapsack follows from the model; see `RowOrigin`."""
        ...

    def name(self, model: Model) -> str: ...

    def labels(self) -> list[int | str] | None:
        """If slacks are among the variables: each one's column, or its row as "r3"."""
        ...

    def for_rounding(self, whole_slacks: bool) -> RoundingRow: ...

    def to_model(self, cut: Cut, family: str, *, exact: bool = False) -> Cut:
        """A cut of the knapsack in the model's variables, labelled with its family and origin.

        Unless it is to be exact, long coefficients are shortened, which weakens it a little.
        """
        ...

    def rounded(self, row: RoundingRow, rounding: Rounding, family: str) -> Cut | None:
        """The cut of a rounding, in the model's variables."""
        ...


class RowPoint(NamedTuple):
    row: SourceRow
    point: Floats
    """The LP solution in the variables of the row's knapsack."""


class RowSet(Protocol):
    """Its methods take a relaxation that has just been solved."""

    is_dense: bool
    """Whether exact separation is so costly on these rows that rounding should go first."""

    def candidates(self, relaxation: Relaxation, deadline: Deadline) -> list[RowPoint]:
        """Every row whose hull the LP solution may lie outside, in a fixed order."""
        ...

    def separate(self, relaxation: Relaxation, effort: Effort, family: str) -> Findings:
        """Cuts from the hulls of those rows."""
        ...

    def widen(self, deadline: Deadline) -> bool:
        """Called when the candidates gave no cut. Returns whether rows were held back till now."""
        ...

    def at_exact_point(
        self, point: Rationals, budget: Budget
    ) -> Iterable[tuple[SourceRow, KnapsackRow, Rationals]]:
        """Every row whose hull a point of the relaxation may lie outside: as a source, for the
        kernels, and with the point in its variables.
        """
        ...
