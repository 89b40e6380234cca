"""Writes the certificate of a solved model as a stream: a heading, and a line for each step."""

import json
from collections.abc import Sequence
from typing import BinaryIO

from gmpy2 import mpq

from knapcut._certificates.entries import CutEntries, heading, pairs, text
from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.errors import InputError
from knapcut._core.numbers import clear_denominators
from knapcut._core.origins import Step, with_premises
from knapcut._kernels.core.budget import Deadline
from knapcut._model import Model
from knapcut._model.formats.output import writing_whole
from knapcut._model.formats.source import PathLike
from knapcut._search.proving import prove
from knapcut._search.recording import Decomposition, Multipliers
from knapcut._search.result import Answer, Vector


def write_search(answer: Answer, path: PathLike, deadline: Deadline) -> None:
    """Raises LimitReached, and then leaves the file as it was."""
    if (model := answer._model) is None:
        raise InputError(
            "result: only an answer of `solve` without lazy constraints has a certificate"
        )
    if answer.status == "limit" and isinstance(answer.bound, float):
        raise InputError("result: it has no finite bound to certify; its status is limit")
    claim = {"optimal": "optimum", "limit": "bound"}.get(answer.status, answer.status)
    fields = heading(model, claim, None if isinstance(answer.bound, float) else answer.bound)
    if claim == "optimum":
        fields["witness"] = {"point": _sparse(answer.x)}
    elif claim == "unbounded":
        fields["witness"] = {"point": _sparse(answer._point), "ray": _sparse(answer._ray)}
    with writing_whole(path) as stream:
        steps = _Steps(model, stream, fields | {"search": True})
        if claim == "unbounded":
            steps.begin([])
        else:
            prove(model, answer, steps, deadline)


def _sparse(vector: Vector | None) -> list[tuple[int, str]]:
    return pairs((j, mpq(value)) for j, value in enumerate(vector or ()) if value)


class _Steps:
    def __init__(self, model: Model, stream: BinaryIO, fields: dict[str, object]) -> None:
        self._entries, self._stream, self._fields = CutEntries(model), stream, fields

    def _write(self, line: object) -> None:
        self._stream.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")

    def begin(self, cuts: Sequence[Cut], decomposition: Decomposition | None = None) -> None:
        if decomposition:
            self._fields["decomposition"] = {
                "blocks": [(f"r{row}", *rest) for row, *rest in decomposition.blocks],
                "assignments": [f"r{row}" for row in decomposition.assignments],
                "cover_divisor": decomposition.cover_divisor,
                "unit": text(decomposition.unit),
            }
        self._write(self._fields)
        for cut in with_premises(cuts):
            self.cut(cut)

    def cut(self, cut: SparseInequality) -> None:
        self._write(["cut", self._entries.add(cut)])

    def branch(self, column: int, sign: int, limit: int) -> None:
        self._write(["branch", column, sign, text(limit)])

    def propagate(self, steps: Sequence[Step]) -> None:
        self._write(["propagate", [(f"r{row}", *rest) for row, *rest in steps]])

    def _whole(self, multipliers: Multipliers) -> tuple[list[tuple[str, str]], str]:
        terms = list(multipliers)
        whole, denominator = clear_denominators([mpq(value) for _, value in terms])
        names = (self._entries.name(source) for source, _ in terms)
        return pairs(zip(names, whole, strict=True)), text(denominator)

    def price(self, multipliers: Multipliers, columns: Sequence[int]) -> None:
        self._write(["price", *self._whole(multipliers), columns])

    def refute(self, multipliers: Multipliers) -> None:
        self._write(["refute", *self._whole(multipliers), []])

    def decompose(self, multipliers: Multipliers, columns: Sequence[int]) -> None:
        named = ((self._entries.name(source), mpq(value)) for source, value in multipliers)
        self._write(["decompose", pairs(named), columns])

    def close(self) -> None:
        self._write(["close"])
