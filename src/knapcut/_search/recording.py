"""What a search tells the writer of its certificate. docs/certificates.md has the rules."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.numbers import Exact
from knapcut._core.origins import Step

Multipliers = Iterable[tuple[int | Cut, Exact | float]]
"""For the whole rows, by their numbers, and for cuts."""


class Block(NamedTuple):
    """One side of a row as a knapsack. Its numbers are divided, and rounded down."""

    row: int
    sign: int
    switch: int | None
    """A 0-1 variable without which the knapsack is empty."""
    divisor: int


class Decomposition(NamedTuple):
    blocks: Sequence[Block]
    assignments: Sequence[int]
    """Disjoint rows that add up variables of different knapsacks."""
    cover_divisor: int | None
    """If the open knapsacks must hold what the assignments demand: as for a block."""
    unit: mpq
    """Multipliers are for the costs times this."""


class Recorder(Protocol):
    """The steps of a depth-first search."""

    def begin(self, cuts: Sequence[Cut], decomposition: Decomposition | None = None) -> None: ...

    def cut(self, cut: Cut) -> None:
        """Valid for the whole model."""

    def branch(self, column: int, sign: int, limit: int) -> None:
        """Goes on with `sign * x[column] <= limit`, and with the rest once that is closed."""

    def propagate(self, steps: Sequence[Step]) -> None: ...

    def price(self, multipliers: Multipliers, columns: Sequence[int]) -> None:
        """The multipliers close the node, or bound these columns."""

    def decompose(self, multipliers: Multipliers, columns: Sequence[int]) -> None:
        """The same, with the knapsacks of the decomposition solved."""

    def refute(self, multipliers: Multipliers) -> None: ...

    def close(self) -> None: ...
