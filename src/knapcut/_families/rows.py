"""The rows that single-row families cut from."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from knapcut._cut import Cut
from knapcut._kernels.budget import Deadline
from knapcut._knapsack import Knapsack
from knapcut._lp import Relaxation
from knapcut._numbers import Exact, Floats
from knapcut._origins import Terms
from knapcut._rounding.row import Rounding, RoundingRow


class SourceRow(Protocol):
    """A knapsack that every solution of the model satisfies. It hashes by identity."""

    pivot: int
    """The position of a tableau row's basic variable, else -1."""
    is_mirror: bool
    """Whether this is the second inequality of a tableau row."""

    @property
    def knapsack(self) -> Knapsack: ...

    @property
    def working_knapsack(self) -> Knapsack:
        """The knapsack, or a slightly larger set with shorter numbers."""
        ...

    @property
    def multipliers(self) -> Terms:
        """How the knapsack follows from the model; see `RowOrigin`."""
        ...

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

    def costs(self, reduced_costs: Floats) -> Floats:
        """How costly it is to move each of the knapsack's variables, from the model's."""
        ...


class RowPoint(NamedTuple):
    row: SourceRow
    point: Floats
    """The LP solution in the variables of the row's knapsack."""


class RowSet(Protocol):
    def candidates(
        self, relaxation: Relaxation, point: Floats, deadline: Deadline
    ) -> list[RowPoint]:
        """Every row whose hull the point may lie outside, in a fixed order.

        The relaxation has just been solved, and has this point as its solution.
        """
        ...

    def widen(self, deadline: Deadline) -> bool:
        """Called when the candidates gave no cut. Returns whether rows were held back till now."""
        ...

    def at_exact_point(self, point: list[Exact]) -> Iterable[tuple[SourceRow, list[Exact]]]:
        """Every row that is not its own hull, with the point in its variables."""
        ...
