"""What optimizing over a set, and separating from it, return."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from knapcut._cut import Cut
from knapcut._fenchel.exact_lp import Term
from knapcut._numbers import to_fraction, to_public_vector
from knapcut._results import Result

Vector: TypeAlias = tuple[int | Fraction, ...]


@dataclass(frozen=True, repr=False)
class Maximum(Result):
    """The result of `maximize`."""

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


@dataclass(frozen=True, repr=False)
class Combination(Result):
    """Points and rays of a set whose weighted sum is a given point.

    All weights are positive, and those of the points sum to 1.
    """

    points: tuple[Vector, ...]
    weights: tuple[Fraction, ...]
    rays: tuple[Vector, ...] = ()
    ray_weights: tuple[Fraction, ...] = ()


@dataclass(frozen=True, repr=False)
class Separation(Result):
    """The result of a separation: a violated cut, a proof that there is none, or a limit."""

    status: Literal["cut", "inside", "limit"]
    cut: Cut | None = None
    combination: Combination | None = None


def to_combination(terms: Sequence[Term]) -> Combination:
    points = [term for term in terms if term.is_point]
    rays = [term for term in terms if not term.is_point]
    return Combination(
        tuple(to_public_vector(term.vector) for term in points),
        tuple(to_fraction(term.weight) for term in points),
        tuple(to_public_vector(term.vector) for term in rays),
        tuple(to_fraction(term.weight) for term in rays),
    )


def to_separation(found: Cut | Sequence[Term]) -> Separation:
    if isinstance(found, Cut):
        return Separation("cut", cut=found)
    return Separation("inside", combination=to_combination(found))
