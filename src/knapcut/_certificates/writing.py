"""Writes certificates in the format of docs/certificates.md."""

import json
from collections.abc import Sequence

from knapcut._certificates.entries import CutEntries, heading, pairs, text
from knapcut._certificates.searching import write_search
from knapcut._closure import Closure
from knapcut._closure.evidence import Evidence, Hull, Witness
from knapcut._core.errors import InputError, LimitReached
from knapcut._core.numbers import to_deadline
from knapcut._core.origins import (
    RowOrigin,
)
from knapcut._families.integer_bounds import IntegerBounds
from knapcut._kernels.core.budget import Deadline
from knapcut._model.formats.output import write_whole
from knapcut._model.formats.source import PathLike
from knapcut._search.result import Answer


def write_certificate(
    result: Closure | Answer, path: PathLike, time_limit: float | Deadline | None = None
) -> bool:
    """Writes a file from which `verify` proves the result's bound, optimum or status again.

    For an answer of `solve` it searches once more, which takes about as long.

    Parameters
    ----------
    result : Closure or Answer
        What `closure` or `solve` has returned.
    path : str or PathLike
        `.gz`, `.bz2` and `.xz` are compressed.
    time_limit : float, optional
        In seconds, for that search.

    Returns
    -------
    bool
        False if the limit ended the search. Nothing is written then.

    Raises
    ------
    InputError
        If the result has no finite bound or rests on lazy constraints, or the file cannot be
        written.

    Examples
    --------
    >>> import tempfile
    >>> import knapcut as kc
    >>> model = kc.Model([5, 3], [[6, 4]], row_lower=9, integer=True, name="small")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     is_written = kc.write_certificate(kc.solve(model), path := f"{folder}/proof.json")
    ...     kc.verify(model, path).message
    'the optimum is exactly 8'
    """
    deadline = to_deadline(time_limit)
    if isinstance(result, Answer):
        try:
            write_search(result, path, deadline)
        except LimitReached:
            return False
        return True
    if not isinstance(result, Closure) or result._evidence is None:
        raise InputError(
            f"result: expected what `closure` or `solve` returns, got {type(result).__name__}"
        )
    evidence = result._evidence
    if evidence.proof is None:
        raise InputError(
            f"result: it has no finite bound to certify; its status is {result.status}"
        )
    document = _Writer(evidence).document(result)
    fields = (f"{json.dumps(key)}: {_lines(value)}" for key, value in document.items())
    write_whole(path, "{\n" + ",\n".join(fields) + "\n}\n")
    return True


def _lines(value: object) -> str:
    """JSON, with each cut on a line of its own."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(map(_lines, value)) + "\n]"
    return json.dumps(value, separators=(",", ":"))


class _Writer:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.model = evidence, evidence.model
        self.cuts, self.entries = evidence.needed_cuts(), CutEntries(self.model)

    def document(self, result: Closure) -> dict[str, object]:
        proof, witness = self.evidence.proof, self.evidence.witness
        assert proof is not None
        claim = "infeasible" if result.status == "infeasible" else "bound"
        if witness and result.status == "proved":
            claim = "closure" if witness.row_sets else "optimum"
        has_cutoff = result.cutoff is not None and claim != "infeasible"
        document = heading(self.model, claim, None if claim == "infeasible" else result.bound) | {
            "cutoff": text(result.cutoff) if has_cutoff else None,
            "rank": 1 if self.has_rank_one() and claim == "bound" and not has_cutoff else None,
            "cuts": [self.entries.add(cut) for cut in self.cuts],
            "multipliers": self.entries.terms(
                (key, self.model._sign * value) for key, value in proof.multipliers
            ),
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

    def witness(self, witness: Witness) -> dict[str, object]:
        entries: dict[str, list[object]] = {"formulation": [], "sums": []}
        for hull in witness.hulls:
            if hull.variables is not None:
                entry = {"multipliers": self.entries.terms(hull.multipliers)}
                entries["sums"].append(entry | _combination(hull, hull.variables))
            else:
                [(index, sign)] = hull.multipliers
                assert isinstance(index, int)
                combination = _combination(hull, self.model._arrays.rows[index][0])
                entries["formulation"].append({"row": f"r{index}", "sign": sign} | combination)
        claimed = [{"formulation": "formulation", "tableau": "sums"}[n] for n in witness.row_sets]
        point = pairs(witness.point.terms().items())
        return {"point": point, **{name: entries[name] for name in claimed}}


def _combination(hull: Hull, keys: Sequence[int | str]) -> dict[str, object]:
    written: dict[str, list[object]] = {"points": [], "rays": []}
    point = hull.point.tolist()
    for weight, vector, is_point in hull.inside.terms:
        triples = zip(keys, vector, point if is_point else [0] * len(vector), strict=True)
        changes = pairs((key, value) for key, value, usual in triples if value != usual)
        written["points" if is_point else "rays"].append((text(weight), changes))
    return dict(written)
