"""Why each cut is valid. A certificate writes these down; docs/certificates.md has the rules."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.numbers import Exact

Source: TypeAlias = int | Cut | Literal["objective"]
"""A row of the model, an earlier cut, or the objective, which a cutoff bounds."""

Terms: TypeAlias = tuple[tuple[Source, Exact], ...]

Function: TypeAlias = Literal["floor", "mir", "strong"]


class Derivation(NamedTuple):
    """An integer rounding. Columns are measured upwards from 0, but for those listed."""

    function: Function
    lower: tuple[tuple[int, Exact], ...]
    upper: tuple[tuple[int, Exact], ...]
    """Columns that are measured downwards, and from which value."""
    at_lower: tuple[Source, ...]
    """Activities are measured from their upper side, but for these."""

    @classmethod
    def of(
        cls, function: Function, columns: list[tuple[int, int, Exact]], at_lower: list[Source]
    ) -> "Derivation":
        """From the index, the sign and the anchor of each column."""
        lower = tuple((j, anchor) for j, sign, anchor in columns if sign > 0 and anchor)
        upper = tuple((j, anchor) for j, sign, anchor in columns if sign < 0)
        return cls(function, lower, upper, tuple(at_lower))


class RowOrigin(NamedTuple):
    """The cut holds for the knapsack `sum(multiplier * (source · x - activity)) <= 0`, in which
    columns keep their bounds and activities their sides; or for a rounding of that knapsack.
    """

    multipliers: Terms
    activities: Terms = ()
    """The terms that the cut had on activities, before these were substituted."""
    derivation: Derivation | None = None
    rank: int = 1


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
    return cut._origin.rank if isinstance(cut._origin, RowOrigin) else 1


def _premises(cut: SparseInequality) -> Iterator[Cut]:
    origin = cut._origin
    terms: Terms = ()
    if isinstance(origin, EnumerationOrigin):
        return iter(origin.cuts)
    if isinstance(origin, RowOrigin):
        terms = origin.multipliers
    elif isinstance(origin, CardinalityOrigin):
        terms = origin.if_all + origin.otherwise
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


_KINDS = {kind.__name__: kind for kind in (RowOrigin, EnumerationOrigin, CardinalityOrigin)}


def to_plain(origin: object) -> tuple[object, ...]:
    """For pickles, which name no private class."""
    assert isinstance(origin, tuple)
    fields = (tuple(field) if isinstance(field, Derivation) else field for field in origin)
    return type(origin).__name__, *fields


def from_plain(plain: tuple[Any, ...]) -> object:
    origin = _KINDS[plain[0]](*plain[1:])
    if isinstance(origin, RowOrigin) and origin.derivation:
        return origin._replace(derivation=Derivation(*origin.derivation))
    return origin
