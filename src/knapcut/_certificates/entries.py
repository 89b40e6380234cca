"""The parts that the certificates of closures and of searches share.

They are made as JSON text, part by part, since Python's own encoder cannot be stopped.
"""

import json
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from typing import BinaryIO, TypeAlias

from gmpy2 import mpq

from knapcut._certificates.bridge import model_data
from knapcut._certificates.checker.clock import MAX_DIGITS, Clock, fewest_digits
from knapcut._certificates.checker.problem import FORMAT, VERSION, Key, Problem
from knapcut._certificates.sizes import Size, count_values, size_limit
from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.numbers import Exact
from knapcut._core.origins import (
    CardinalityOrigin,
    CliqueOrigin,
    EnumerationOrigin,
    GubOrigin,
    ProbingOrigin,
    RowOrigin,
    Source,
    Step,
)
from knapcut._core.version import __version__
from knapcut._model import Model

Json: TypeAlias = str
"""The text of a JSON value."""

BLOCK = 2**16
"""The characters that are written between two looks at the clock. xz takes 0.1 s over them."""

encode = json.JSONEncoder(separators=(",", ":")).encode
"""For values that take no time: names, flags and lists of columns."""


def array(values: Iterable[Json]) -> Json:
    return f"[{','.join(values)}]"


def record(fields: dict[str, Json]) -> Json:
    return "{" + ",".join(f'"{name}":{value}' for name, value in fields.items()) + "}"


class Entries:
    """Makes the parts of one certificate. It names cuts in the order in which they are added."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self._names: dict[int, str] = {}
        self._cuts: list[SparseInequality] = []
        """Kept alive, since they are known by their addresses."""
        self._size_limit = size_limit(model)
        self.excess: str | None = None
        """A limit of `verify` that the certificate passes, in words."""

    def write(self, stream: BinaryIO, text: Json) -> None:
        """Writes one outermost value, and a line end."""
        text, value_count = text + "\n", 0
        for start in range(0, len(text), BLOCK):
            self.clock.check()
            stream.write((block := text[start : start + BLOCK]).encode())
            value_count += count_values(block)
        if complaint := Size(value_count, len(text)).complaint(self._size_limit):
            self.excess = f"an object or step {complaint}"

    def number(self, value: Exact | Fraction | float | None) -> Json:
        if value is None:
            return "null"
        if len(text := str(mpq(value))) > MAX_DIGITS:
            self._note_digits(max(map(len, text.removeprefix("-").split("/"))))
        return f'"{text}"'

    def _note_digits(self, digits: int) -> None:
        if digits > MAX_DIGITS:
            self.excess = f"a number has more than the limit of {MAX_DIGITS} digits"

    def heading(self, claim: str, bound: Fraction | float | None) -> dict[str, Json]:
        digest = Problem(model_data(self.model), self.clock).digest()
        self._note_digits(fewest_digits(self.clock.longest_bits))
        return {
            "format": encode(FORMAT),
            "version": encode(VERSION),
            "written_by": encode(f"knapcut {__version__}"),
            "model": encode(digest),
            "claim": encode(claim),
            "bound": self.number(bound),
        }

    def name(self, source: Source) -> str:
        if isinstance(source, Cut):
            return self._names[id(source)]
        return source if isinstance(source, str) else f"r{source}"

    def pairs(self, terms: Iterable[tuple[object, Exact | Fraction]]) -> Json:
        """Each key is a column, or the name of an activity."""
        texts = []
        for key, value in terms:
            texts.append(f"[{encode(key) if isinstance(key, str) else key},{self.number(value)}]")
            self.clock.spend(1 + len(texts[-1]) // 100)  # long numbers take longer
        return array(texts)

    def sparse(self, vector: Collection[Exact | Fraction]) -> Json:
        return self.pairs((j, value) for j, value in enumerate(self.clock.paced(vector)) if value)

    def multipliers(self, terms: Iterable[tuple[Source, Exact]]) -> Json:
        """For the rows made whole, and for the objective as it is minimized."""
        merged: dict[Key, mpq] = {}
        for source, value in terms:
            self.clock.spend()
            scale = self.model._arrays.scales[source] if isinstance(source, int) else 1
            scale = self.model._sign if isinstance(source, str) else scale
            merged[self.name(source)] = merged.get(self.name(source), 0) + mpq(value) / scale
        return self.pairs(merged.items())

    def steps(self, steps: Iterable[Step]) -> Json:
        texts = []
        for row, sign, columns in steps:
            self.clock.spend(1 + len(columns))
            texts.append(encode((f"r{row}", sign, columns)))
        self.clock.check()  # tracing the steps back may have taken long
        return array(texts)

    def one_by_one(self, cuts: Iterable[Cut]) -> Iterator[Cut]:
        """Checks the time before each cut, whose origin may still have to be worked out."""
        for cut in cuts:
            self.clock.check()
            yield cut

    def cut(self, cut: SparseInequality) -> Json:
        self.clock.check()
        self._names[id(cut)] = f"c{len(self._cuts)}"
        self._cuts.append(cut)
        return record(
            {
                "family": encode(cut.family),
                "terms": self.pairs(zip(cut.indices, cut.values, strict=True)),
                "rhs": self.number(cut.rhs),
                "origin": record(self._origin(cut._origin)),
            }
        )

    def _origin(self, origin: object) -> dict[str, Json]:
        if isinstance(origin, EnumerationOrigin):
            return {
                "kind": encode("enumeration"),
                "variables": encode(origin.variables),
                "cuts": self.names(origin.cuts),
            }
        if isinstance(origin, GubOrigin):
            side = {"row": encode(f"r{origin.row}"), "sign": encode(origin.sign)}
            return {"kind": encode("gub"), **side, "groups": self.steps(origin.groups)}
        if isinstance(origin, CardinalityOrigin):
            return {
                "kind": encode("cardinality"),
                "ones": encode(origin.ones),
                "if_all": self.multipliers(origin.if_all),
                "otherwise": self.multipliers(origin.otherwise),
                "price": self.number(origin.price),
            }
        if isinstance(origin, ProbingOrigin | CliqueOrigin):
            cases = array(map(self.steps, origin.cases))
            if isinstance(origin, CliqueOrigin):
                return {"kind": encode("clique"), "cases": cases}
            return {"kind": encode("probing"), "variable": encode(origin.variable), "cases": cases}
        assert isinstance(origin, RowOrigin)
        fields = {"kind": encode("row"), "multipliers": self.multipliers(origin.multipliers)}
        if origin.scale is not None:
            fields["scale"] = self.number(origin.scale)
        if origin.activities:
            fields["activities"] = self.multipliers(origin.activities)
        if derivation := origin.derivation:
            fields["rounding"] = record(
                {
                    "function": encode(derivation.function),
                    "lower": self.pairs(derivation.lower),
                    "upper": self.pairs(derivation.upper),
                    "at_lower": self.names(derivation.at_lower),
                    "whole_activities": encode(derivation.whole_activities),
                }
            )
        return fields

    def names(self, sources: Collection[Source]) -> Json:
        return encode([self.name(source) for source in self.clock.paced(sources)])
