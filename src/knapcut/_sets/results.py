"""What optimizing over a set, and separating from it, return."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

from knapcut._core.cut import Cut
from knapcut._core.deferred import Deferred
from knapcut._core.numbers import Exact, to_fraction, to_public_vector
from knapcut._core.showing import Result
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.sets.pricing import Pricing
from knapcut._sets.exact_lp import Term
from knapcut._sets.separation import Inside

Vector: TypeAlias = tuple[int | Fraction, ...]


@dataclass(frozen=True, repr=False)
class Maximum(Deferred):
    """The result of `maximize`: the best point that was found, and a bound on all others."""

    status: Literal["optimal", "infeasible", "unbounded", "cutoff", "limit"]
    """One of "optimal", "infeasible", "unbounded", "cutoff" (no point attains the cutoff) and
    "limit" (the time or the memory ran out, or the gap was reached).
    """
    value: Fraction | None
    """The profit of `x`; None if there is no such point, or if the profit is unbounded."""
    x: Vector | None
    """The best point found. If the profit is unbounded, some point of the set."""
    bound: Fraction | float
    """A value that no point's profit exceeds. It is -inf if the set is empty, and inf if the profit
    is unbounded.
    """
    ray: Vector | None = None
    """If the profit is unbounded, a direction of positive profit: `x` plus any positive integer
    multiple of it is in the set.
    """
    nodes: int = 0
    """The number of branch-and-bound nodes."""

    if TYPE_CHECKING:
        _x: Iterable[Exact] = field(init=False)
        _priced: tuple[Pricing, int] = field(init=False)

    def _make_x(self) -> Vector:
        return to_public_vector(self._x)

    def _make_value(self) -> Fraction:
        pricing, place = self._priced
        return to_fraction(pricing.value(place))

    def _make_bound(self) -> Fraction | None:
        return self.value


@dataclass(frozen=True, repr=False)
class Combination(Deferred):
    """Points and rays of a set whose weighted sum is a given point.

    All weights are positive, and those of the points sum to 1.
    """

    points: tuple[Vector, ...]
    """The points of the set that are combined."""
    weights: tuple[Fraction, ...]
    """The weight of each point."""
    rays: tuple[Vector, ...] = field(default_factory=tuple)
    """The directions in which the set is unbounded that are added."""
    ray_weights: tuple[Fraction, ...] = field(default_factory=tuple)
    """The weight of each ray."""

    if TYPE_CHECKING:
        _inside: Inside = field(init=False)

    def _terms(self, *, of_points: bool) -> Iterable[Term]:
        return (term for term in self._inside.terms if term.is_point == of_points)

    def _make_points(self) -> tuple[Vector, ...]:
        return tuple(to_public_vector(term.vector) for term in self._terms(of_points=True))

    def _make_weights(self) -> tuple[Fraction, ...]:
        return tuple(to_fraction(term.weight) for term in self._terms(of_points=True))

    def _make_rays(self) -> tuple[Vector, ...]:
        return tuple(to_public_vector(term.vector) for term in self._terms(of_points=False))

    def _make_ray_weights(self) -> tuple[Fraction, ...]:
        return tuple(to_fraction(term.weight) for term in self._terms(of_points=False))


@dataclass(frozen=True, repr=False)
class Separation(Result):
    """The result of a separation: a violated cut, a proof that there is none, or a limit."""

    status: Literal["cut", "inside", "limit"]
    """One of "cut", "inside" and "limit"."""
    cut: Cut | None = None
    """With the status "cut", a valid inequality that the point violates."""
    combination: Combination | None = None
    """With the status "inside", the point as a convex combination of points of the set."""


def to_separation(found: Rows | Inside) -> Separation:
    if isinstance(found, Inside):
        return Separation("inside", None, Combination._with(_inside=found))
    return Separation("cut", Cut._from_row(found))
