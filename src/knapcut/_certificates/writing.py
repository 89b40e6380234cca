"""Writes a closure's evidence in the format of docs/certificates.md."""

import json
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeVar

from gmpy2 import mpq

from knapcut._certificates.checker.problem import FORMAT, VERSION, Problem
from knapcut._closure import Closure
from knapcut._closure.evidence import Evidence, Hull, Witness
from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.errors import InputError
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
from knapcut._families.integer_bounds import IntegerBounds
from knapcut._model.formats.output import write_whole
from knapcut._model.formats.source import PathLike

Key = TypeVar("Key")


def write_certificate(result: Closure, path: PathLike) -> None:
    """Writes a file from which `verify` proves the result's bound again."""
    if not isinstance(result, Closure) or result._evidence is None:
        raise InputError(f"result: expected what `closure` returns, got {type(result).__name__}")
    evidence = result._evidence
    if evidence.proof is None:
        raise InputError(
            f"result: it has no finite bound to certify; its status is {result.status}"
        )
    document = _Writer(evidence).document(result)
    fields = (f"{json.dumps(key)}: {_lines(value)}" for key, value in document.items())
    write_whole(path, "{\n" + ",\n".join(fields) + "\n}\n")


def _lines(value: object) -> str:
    """JSON, with each cut on a line of its own."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(map(_lines, value)) + "\n]"
    return json.dumps(value, separators=(",", ":"))


def _text(value: Exact | Fraction | float) -> str:
    return str(mpq(value))


def _pairs(pairs: Iterable[tuple[Key, Exact]]) -> list[tuple[Key, str]]:
    return [(key, _text(value)) for key, value in pairs]


class _Writer:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.model = evidence, evidence.model
        self.scales = self.model._arrays.scales
        self.cuts = evidence.needed_cuts()
        self.names = {id(cut): f"c{place}" for place, cut in enumerate(self.cuts)}
        self.sign = 1 if self.model.sense == "min" else -1

    def document(self, result: Closure) -> dict[str, object]:
        proof, witness = self.evidence.proof, self.evidence.witness
        assert proof is not None
        claim = "infeasible" if result.status == "infeasible" else "bound"
        if witness and result.status == "proved":
            claim = "closure" if witness.row_sets else "optimum"
        has_cutoff = result.cutoff is not None and claim != "infeasible"
        document = {
            "format": FORMAT,
            "version": VERSION,
            "written_by": f"knapcut {__version__}",
            "model": Problem(self.model).digest(),
            "claim": claim,
            "bound": None if claim == "infeasible" else _text(result.bound),
            "cutoff": _text(result.cutoff) if has_cutoff else None,
            "rank": 1 if self.has_rank_one() and claim == "bound" and not has_cutoff else None,
            "cuts": [self.cut(cut) for cut in self.cuts],
            "multipliers": self.terms((key, self.sign * value) for key, value in proof.multipliers),
        }
        return document | ({"witness": self.witness(witness)} if witness else {})

    def has_rank_one(self) -> bool:
        """Whether every cut is a split cut of the model itself."""
        origins = [cut._origin for cut in self.cuts if cut.family != IntegerBounds.name]
        return bool(origins and not self.evidence.fixings) and all(
            isinstance(origin, RowOrigin)
            and origin.scale is not None
            and origin.rank == 1
            and origin.derivation
            and origin.derivation.function != "strong"
            for origin in origins
        )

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
        return _pairs(merged.items())

    def cut(self, cut: SparseInequality) -> dict[str, object]:
        return {
            "family": cut.family,
            "terms": _pairs(zip(cut.indices, cut.values, strict=True)),
            "rhs": _text(cut.rhs),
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
                "price": _text(origin.price),
            }
        if isinstance(origin, ProbingOrigin | CliqueOrigin):
            cases = [[(f"r{i}", *step) for i, *step in steps] for steps in origin.cases]
            if isinstance(origin, CliqueOrigin):
                return {"kind": "clique", "cases": cases}
            return {"kind": "probing", "variable": origin.variable, "cases": cases}
        assert isinstance(origin, RowOrigin)
        written: dict[str, object] = {"kind": "row", "multipliers": self.terms(origin.multipliers)}
        if origin.scale is not None:
            written["scale"] = _text(origin.scale)
        if origin.activities:
            written["activities"] = self.terms(origin.activities)
        if derivation := origin.derivation:
            written["rounding"] = {
                "function": derivation.function,
                "lower": _pairs(derivation.lower),
                "upper": _pairs(derivation.upper),
                "at_lower": [self.name(source) for source in derivation.at_lower],
                "whole_activities": derivation.whole_activities,
            }
        return written

    def witness(self, witness: Witness) -> dict[str, object]:
        entries: dict[str, list[object]] = {"formulation": [], "sums": []}
        for hull in witness.hulls:
            if hull.variables is not None:
                entry = {"multipliers": self.terms(hull.multipliers)}
                entries["sums"].append(entry | _combination(hull, hull.variables))
            else:
                [(index, sign)] = hull.multipliers
                assert isinstance(index, int)
                combination = _combination(hull, self.model._arrays.rows[index][0])
                entries["formulation"].append({"row": f"r{index}", "sign": sign} | combination)
        claimed = [{"formulation": "formulation", "tableau": "sums"}[n] for n in witness.row_sets]
        point = _pairs(witness.point.terms().items())
        return {"point": point, **{name: entries[name] for name in claimed}}


def _combination(hull: Hull, keys: Sequence[int | str]) -> dict[str, object]:
    written: dict[str, list[object]] = {"points": [], "rays": []}
    point = hull.point.tolist()
    for weight, vector, is_point in hull.inside.terms:
        triples = zip(keys, vector, point if is_point else [0] * len(vector), strict=True)
        changes = _pairs((key, value) for key, value, usual in triples if value != usual)
        written["points" if is_point else "rays"].append((_text(weight), changes))
    return dict(written)
