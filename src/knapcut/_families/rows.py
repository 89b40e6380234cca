"""The rows that single-row families cut from."""

from typing import NamedTuple, Protocol

from knapcut._cut import Cut
from knapcut._kernels.budget import Deadline
from knapcut._knapsack import Knapsack
from knapcut._lp import Relaxation
from knapcut._numbers import Floats


class SourceRow(Protocol):
    """A knapsack that every solution of the model satisfies. It hashes by identity."""

    @property
    def knapsack(self) -> Knapsack: ...

    def to_model(self, cut: Cut, family: str) -> Cut:
        """A cut of the knapsack in the model's variables, labelled with its family and origin."""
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
