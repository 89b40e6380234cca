"""Why each cut is valid. A certificate writes these down; docs/certificates.md has the rules."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.numbers import Exact, Integers, Mask, Rationals

Source: TypeAlias = int | Cut | Literal["objective"]
"""A row of the model, an earlier cut, or the objective, which a cutoff bounds."""

Terms: TypeAlias = "tuple[tuple[Source, Exact], ...] | Packed"

Function: TypeAlias = Literal["floor", "mir", "strong"]


@dataclass(frozen=True, eq=False)
class Packed:
    """Pairs of a key and its value times a factor. Most are never read, so they stay arrays."""

    keys: NDArray[Any]
    values: Rationals
    factor: Exact = 1

    def __len__(self) -> int:
        return len(self.keys)

    def __iter__(self) -> Iterator[tuple[Any, Exact]]:
        return zip(self.keys.tolist(), self.values * self.factor, strict=True)


class Derivation(NamedTuple):
    """An integer rounding. Columns are measured upwards from 0, but for those listed."""

    function: Function
    lower: Terms
    upper: Terms
    """Columns that are measured downwards, and from which value."""
    at_lower: tuple[Source, ...]
    """Activities are measured from their upper side, but for these."""
    whole_activities: bool = True
    """Whether an activity counts as an integer where its row has only integer columns."""

    @classmethod
    def of(
        cls,
        function: Function,
        columns: Integers,
        at_upper: Mask,
        anchors: Rationals,
        at_lower: Iterable[Source],
    ) -> "Derivation":
        """The other arrays may go on past the columns."""
        upper = np.flatnonzero(at_upper[: len(columns)])
        lower = np.flatnonzero(((anchors.signs() != 0) & ~at_upper)[: len(columns)])
        ends = (Packed(columns[places], anchors[places]) for places in (lower, upper))
        return cls(function, next(ends), next(ends), tuple(at_lower))


class RowOrigin(NamedTuple):
    """The cut holds for the knapsack `sum(multiplier * (source · x - activity)) <= 0`, in which
    columns keep their bounds and activities their sides; or for a rounding of that knapsack.
    """

    multipliers: Terms
    activities: Terms = ()
    """The terms that the cut had on activities, before these were substituted."""
    derivation: Derivation | None = None
    rank: int = 1
    scale: Exact | None = None
    """If given, the cut follows from the bounds and from this multiple of the rounding."""


Step: TypeAlias = tuple[int, int, tuple[int, ...]]
"""A row, the sign of its side, and the columns whose bounds follow from it."""


class GubOrigin(NamedTuple):
    """The cut holds for a side of a row together with disjoint groups of 0-1 columns. Each group is
    given like a step, with the side that allows at most one 1 in it.
    """

    row: int
    sign: int
    groups: tuple[Step, ...]


class ProbingOrigin(NamedTuple):
    """The cut holds within the bounds that follow from each value of a 0-1 variable. Without a
    variable, there is one case.
    """

    variable: int | None
    cases: tuple[Iterable[Step], ...]


class CliqueOrigin(NamedTuple):
    """For each variable of the cut, the steps from its heavy value. Of any two, one excludes the
    other.
    """

    cases: tuple[Iterable[Step], ...]


class EnumerationOrigin(NamedTuple):
    """The cut holds for every whole assignment of these variables that satisfies each of the
    model's rows and of these earlier cuts, with all other variables at their most helpful bounds.
    """

    variables: tuple[int, ...]
    cuts: tuple[Cut, ...]


class CardinalityOrigin(NamedTuple):
    """The cut holds for one knapsack if all of `ones` are 1, and for another if one is 0."""

    ones: tuple[int, ...]
    if_all: Terms
    otherwise: Terms
    price: Exact
    """The multiplier of `sum(ones) <= len(ones) - 1` in the second knapsack."""


def rank_of(cut: Cut) -> int:
    if "_postponed" in vars(cut):
        return cut._postponed.rank
    return cut._origin.rank if isinstance(cut._origin, RowOrigin) else 1


def _premises(cut: SparseInequality) -> Iterator[Cut]:
    origin = cut._origin
    terms: Terms = ()
    if isinstance(origin, EnumerationOrigin):
        return iter(origin.cuts)
    if isinstance(origin, RowOrigin):
        terms = origin.multipliers
    elif isinstance(origin, CardinalityOrigin):
        terms = (*origin.if_all, *origin.otherwise)
    return (source for source, _ in terms if isinstance(source, Cut))


def with_premises(cuts: Iterable[SparseInequality]) -> list[SparseInequality]:
    """The cuts in their order, each after the cuts that it rests on. Chains can be very long."""
    ordered, seen = [], set()
    stack: list[tuple[SparseInequality | None, Iterator[SparseInequality]]] = [(None, iter(cuts))]
    while stack:
        cut, premises = stack[-1]
        premise = next((other for other in premises if id(other) not in seen), None)
        if premise is not None:
            seen.add(id(premise))
            stack.append((premise, _premises(premise)))
        else:
            stack.pop()
            ordered += [cut] if cut else []
    return ordered


_KINDS = {
    kind.__name__: kind
    for kind in (
        RowOrigin,
        GubOrigin,
        ProbingOrigin,
        CliqueOrigin,
        EnumerationOrigin,
        CardinalityOrigin,
    )
}


def to_plain(origin: object) -> tuple[object, ...]:
    """For pickles, which name no private class."""
    assert isinstance(origin, tuple)
    if isinstance(origin, ProbingOrigin | CliqueOrigin):
        origin = origin._replace(cases=tuple(map(tuple, origin.cases)))
    return type(origin).__name__, *map(_unpacked, origin)


def _unpacked(field: object) -> object:
    if isinstance(field, Derivation):
        return tuple(map(_unpacked, field))
    return tuple(field) if isinstance(field, Packed) else field


def from_plain(plain: tuple[Any, ...]) -> object:
    origin = _KINDS[plain[0]](*plain[1:])
    if isinstance(origin, RowOrigin) and origin.derivation:
        return origin._replace(derivation=Derivation(*origin.derivation))
    return origin
