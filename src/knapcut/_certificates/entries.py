"""The parts that the certificates of closures and of searches share."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

from gmpy2 import mpq

from knapcut._certificates.checker.problem import FORMAT, VERSION, Problem
from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.numbers import Exact
from knapcut._core.origins import (
    CardinalityOrigin,
    CliqueOrigin,
    EnumerationOrigin,
    ProbingOrigin,
    RowOrigin,
    Source,
)
from knapcut._core.version import __version__
from knapcut._model import Model

Key = TypeVar("Key")


def text(value: Exact | Fraction | float) -> str:
    return str(mpq(value))


def pairs(terms: Iterable[tuple[Key, Exact]]) -> list[tuple[Key, str]]:
    return [(key, text(value)) for key, value in terms]


def heading(model: Model, claim: str, bound: Fraction | float | None) -> dict[str, object]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"knapcut {__version__}",
        "model": Problem(model).digest(),
        "claim": claim,
        "bound": None if bound is None else text(bound),
    }


class CutEntries:
    """Names cuts in the order in which they are added."""

    def __init__(self, model: Model) -> None:
        self.scales, self.sign = model._arrays.scales, model._sign
        self.names: dict[int, str] = {}
        self._cuts: list[SparseInequality] = []
        """Kept alive, since they are known by their addresses."""

    def name(self, source: Source) -> str:
        if isinstance(source, Cut):
            return self.names[id(source)]
        return source if isinstance(source, str) else f"r{source}"

    def terms(self, terms: Iterable[tuple[Source, Exact]]) -> list[tuple[str, str]]:
        """Multipliers, for the rows made whole and the objective as it is minimized."""
        merged: dict[str, mpq] = {}
        for source, value in terms:
            scale = self.scales[source] if isinstance(source, int) else 1
            scale = self.sign if isinstance(source, str) else scale
            merged[self.name(source)] = merged.get(self.name(source), 0) + mpq(value) / scale
        return pairs(merged.items())

    def add(self, cut: SparseInequality) -> dict[str, object]:
        self.names[id(cut)] = f"c{len(self._cuts)}"
        self._cuts.append(cut)
        return {
            "family": cut.family,
            "terms": pairs(zip(cut.indices, cut.values, strict=True)),
            "rhs": text(cut.rhs),
            "origin": self.origin(cut._origin),
        }

    def origin(self, origin: object) -> dict[str, object]:
        if isinstance(origin, EnumerationOrigin):
            cuts = [self.name(cut) for cut in origin.cuts]
            return {"kind": "enumeration", "variables": origin.variables, "cuts": cuts}
        if isinstance(origin, CardinalityOrigin):
            return {
                "kind": "cardinality",
                "ones": origin.ones,
                "if_all": self.terms(origin.if_all),
                "otherwise": self.terms(origin.otherwise),
                "price": text(origin.price),
            }
        if isinstance(origin, ProbingOrigin | CliqueOrigin):
            cases = [[(f"r{i}", *step) for i, *step in steps] for steps in origin.cases]
            if isinstance(origin, CliqueOrigin):
                return {"kind": "clique", "cases": cases}
            return {"kind": "probing", "variable": origin.variable, "cases": cases}
        assert isinstance(origin, RowOrigin)
        written: dict[str, object] = {"kind": "row", "multipliers": self.terms(origin.multipliers)}
        if origin.scale is not None:
            written["scale"] = text(origin.scale)
        if origin.activities:
            written["activities"] = self.terms(origin.activities)
        if derivation := origin.derivation:
            written["rounding"] = {
                "function": derivation.function,
                "lower": pairs(derivation.lower),
                "upper": pairs(derivation.upper),
                "at_lower": [self.name(source) for source in derivation.at_lower],
                "whole_activities": derivation.whole_activities,
            }
        return written
