"""Writes the certificate of a solved model as a stream: a heading, and a line for each step."""

from collections.abc import Sequence
from typing import BinaryIO

from gmpy2 import mpq

from knapcut._certificates.bridge import DeadlineClock
from knapcut._certificates.checker.search import most_open_nodes
from knapcut._certificates.entries import Entries, Json, array, encode, record
from knapcut._core.cut import Cut, SparseInequality
from knapcut._core.errors import InputError
from knapcut._core.origins import Step, with_premises
from knapcut._model.formats.output import check_writable, writing_whole
from knapcut._model.formats.source import PathLike
from knapcut._search.proving import prove
from knapcut._search.recording import Decomposition, Multipliers
from knapcut._search.result import Answer


def write_search(answer: Answer, path: PathLike, clock: DeadlineClock) -> str | None:
    """Returns the words for a limit of `verify` that the file passes, if there is one.

    Raises LimitReached or Undecided at the time limit, and then leaves the file as it was.
    """
    if (model := answer._model) is None:
        raise InputError(
            "result: only an answer of `solve` without lazy constraints has a certificate"
        )
    if answer.status == "limit" and isinstance(answer.bound, float):
        raise InputError("result: it has no finite bound to certify; its status is limit")
    claim = {"optimal": "optimum", "limit": "bound"}.get(answer.status, answer.status)
    check_writable(path)
    entries = Entries(model, clock)
    heading = entries.heading(claim, None if isinstance(answer.bound, float) else answer.bound)
    if claim == "optimum":
        heading["witness"] = record({"point": entries.sparse(answer.x or ())})
    elif claim == "unbounded":
        point, ray = entries.sparse(answer._point or ()), entries.sparse(answer._ray or ())
        heading["witness"] = record({"point": point, "ray": ray})
    with writing_whole(path) as stream:
        steps = _Steps(entries, stream, heading | {"search": encode(True)})
        if claim == "unbounded":
            steps.begin([])
        else:
            prove(model, answer, steps, clock.deadline)
    return entries.excess


class _Steps:
    def __init__(self, entries: Entries, stream: BinaryIO, heading: dict[str, Json]) -> None:
        self._entries, self._stream, self._heading = entries, stream, heading
        self._clock, self._open_nodes = entries.clock, 1

    def _write(self, kind: str, *fields: Json) -> None:
        self._entries.write(self._stream, array([encode(kind), *fields]))

    def begin(self, cuts: Sequence[Cut], decomposition: Decomposition | None = None) -> None:
        paced = self._clock.paced
        if decomposition:
            blocks = (encode((f"r{row}", *rest)) for row, *rest in paced(decomposition.blocks))
            self._heading["decomposition"] = record(
                {
                    "blocks": array(blocks),
                    "assignments": self._entries.names(decomposition.assignments),
                    "cover_divisor": encode(decomposition.cover_divisor),
                    "unit": self._entries.number(decomposition.unit),
                }
            )
        self._entries.write(self._stream, record(self._heading))
        for cut in with_premises(self._entries.one_by_one(cuts)):
            self.cut(cut)

    def cut(self, cut: SparseInequality) -> None:
        self._write("cut", self._entries.cut(cut))

    def branch(self, column: int, sign: int, limit: int) -> None:
        self._write("branch", encode(column), encode(sign), self._entries.number(limit))
        self._open_nodes += 1
        if self._open_nodes > (most := most_open_nodes(self._entries.model._arrays.width)):
            self._entries.excess = f"the search has more than the limit of {most} open nodes"

    def propagate(self, steps: Sequence[Step]) -> None:
        self._write("propagate", self._entries.steps(steps))

    def _named(self, multipliers: Multipliers) -> list[tuple[str, mpq]]:
        terms = self._clock.paced(list(multipliers))
        return [(self._entries.name(source), mpq(value)) for source, value in terms]

    def _whole(self, multipliers: Multipliers) -> tuple[Json, Json]:
        """The multipliers times their common denominator, and that denominator."""
        named = self._named(multipliers)
        denominator = self._clock.common_denominator([value for _, value in named])
        whole = ((name, value * denominator) for name, value in named)
        return self._entries.pairs(whole), self._entries.number(denominator)

    def price(self, multipliers: Multipliers, columns: Sequence[int]) -> None:
        self._write("price", *self._whole(multipliers), encode(columns))

    def refute(self, multipliers: Multipliers) -> None:
        self._write("refute", *self._whole(multipliers), encode([]))

    def decompose(self, multipliers: Multipliers, columns: Sequence[int]) -> None:
        self._write("decompose", self._entries.pairs(self._named(multipliers)), encode(columns))

    def close(self) -> None:
        self._write("close")
        self._open_nodes -= 1
