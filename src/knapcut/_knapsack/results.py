"""What `Knapsack.maximize` and `Knapsack.separate` return."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from knapcut._cut import Cut

Vector: TypeAlias = tuple[int | Fraction, ...]


@dataclass(frozen=True)
class Maximum:
    """The result of `Knapsack.maximize`."""

    status: Literal["optimal", "infeasible", "unbounded", "limit"]
    value: Fraction | None
    """The profit of `x`; None if the set is infeasible or the profit unbounded."""
    x: Vector | None
    """The best point found. If the profit is unbounded, some point of the set."""
    bound: Fraction | float
    """No point has a greater profit. It is -inf if infeasible and inf if unbounded."""
    ray: Vector | None = None
    """If unbounded: `x` plus any whole multiple of it is in the set, and its profit is positive."""
    nodes: int = 0
    """The number of branch-and-bound nodes."""


@dataclass(frozen=True)
class Combination:
    """Points and rays of a set whose weighted sum is a given point.

    All weights are positive, and those of the points sum to 1.
    """

    points: tuple[Vector, ...]
    weights: tuple[Fraction, ...]
    rays: tuple[Vector, ...] = ()
    ray_weights: tuple[Fraction, ...] = ()


@dataclass(frozen=True)
class Separation:
    """The result of a separation: a violated cut, a proof that there is none, or a limit."""

    status: Literal["cut", "inside", "limit"]
    cut: Cut | None = None
    combination: Combination | None = None
