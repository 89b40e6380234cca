"""What a certificate is written from, and its plain form for pickles."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.numbers import Exact, Rationals
from knapcut._core.origins import Step, Terms, from_plain, to_plain, with_premises
from knapcut._lp import Proof
from knapcut._model import Model
from knapcut._sets.exact_lp import Term
from knapcut._sets.separation import Inside

PICKLE_VERSION = 2


class Hull(NamedTuple):
    """The hull of a sum of rows, with a point that is inside it."""

    multipliers: Terms
    variables: list[int | str] | None
    """For a tableau row: its columns, and the names of its activities in a certificate."""
    point: Rationals
    inside: Inside
    groups: tuple[Step, ...] = ()
    """The at-most-one rows that the knapsack includes."""

    @classmethod
    def from_plain(
        cls,
        multipliers: Terms,
        variables: list[int | str] | None,
        point: Sequence[Exact],
        terms: Sequence[Any],
        groups: tuple[Step, ...] = (),
    ) -> "Hull":
        inside = Inside.of([Term(*term) for term in terms])
        return cls(multipliers, variables, Rationals(point), inside, groups)

    def to_plain(self) -> tuple[object, ...]:
        terms = list(map(tuple, self.inside.terms))
        return tuple(self.multipliers), self.variables, self.point.tolist(), terms, self.groups


class Witness(NamedTuple):
    """A point that attains the bound. It is a solution of the model, or inside every hull."""

    point: Rationals
    row_sets: tuple[str, ...] = ()
    hulls: tuple[Hull, ...] = ()

    @classmethod
    def from_plain(
        cls, point: Sequence[Exact], row_sets: tuple[str, ...], hulls: Sequence[Any]
    ) -> "Witness":
        return cls(Rationals(point), row_sets, tuple(Hull.from_plain(*hull) for hull in hulls))


class StoredProof(NamedTuple):
    """The multipliers of a bound or of a contradiction, as they come out of a pickle."""

    multipliers: Terms

    @property
    def used_cuts(self) -> list[Cut]:
        return [source for source, _ in self.multipliers if isinstance(source, Cut)]


class Evidence:
    def __init__(
        self,
        model: Model,
        fixings: tuple[Cut, ...] = (),
        proof: Proof | StoredProof | None = None,
        witness: Witness | None = None,
    ) -> None:
        self.model, self.fixings, self.proof, self.witness = model, fixings, proof, witness

    def __deepcopy__(self, memo: object) -> "Evidence":
        """It never changes."""
        return self

    def useful_cuts(self) -> list[Cut]:
        """The tightened bounds, and the cuts that the bound rests on."""
        return [*self.fixings, *(self.proof.used_cuts if self.proof else [])]

    def needed_cuts(self) -> list[SparseInequality]:
        """In an order in which each follows from the model and from those before it."""
        return with_premises(self.useful_cuts())

    def to_plain(self) -> tuple[object, ...]:
        """In built-in types and public classes. Origins are listed, as their chains can be long."""
        witness = self.witness and (
            self.witness.point.tolist(),
            self.witness.row_sets,
            [hull.to_plain() for hull in self.witness.hulls],
        )
        origins = [(cut, to_plain(cut._origin)) for cut in self.needed_cuts()]
        multipliers = None if self.proof is None else self.proof.multipliers
        return PICKLE_VERSION, self.model, self.fixings, multipliers, witness, origins

    @classmethod
    def from_plain(cls, plain: tuple[Any, ...]) -> "Evidence":
        _, model, fixings, multipliers, witness, origins = plain
        for cut, origin in origins:
            vars(cut)["_origin"] = from_plain(origin)
        proof = None if multipliers is None else StoredProof(multipliers)
        return cls(model, fixings, proof, witness and Witness.from_plain(*witness))
