"""Writes the certificate of a closure: one JSON object, with a line for each field and each cut."""

from collections.abc import Iterator, Sequence

from knapcut._certificates.bridge import DeadlineClock
from knapcut._certificates.checker.problem import Key
from knapcut._certificates.entries import Entries, Json, array, encode, record
from knapcut._closure import Closure
from knapcut._closure.evidence import Evidence, Hull, Witness
from knapcut._core.cut import SparseInequality
from knapcut._core.errors import InputError
from knapcut._core.numbers import Exact
from knapcut._core.origins import RowOrigin, with_premises
from knapcut._families.integer_bounds import IntegerBounds
from knapcut._model.formats.output import check_writable, writing_whole
from knapcut._model.formats.source import PathLike


def write_closure(
    result: Closure, evidence: Evidence, path: PathLike, clock: DeadlineClock
) -> str | None:
    """Returns the words for a limit of `verify` that the file passes, if there is one.

    Raises LimitReached or Undecided at the time limit, and then leaves the file as it was.
    """
    if evidence.proof is None:
        raise InputError(
            f"result: it has no finite bound to certify; its status is {result.status}"
        )
    check_writable(path)
    fields = (writer := _Writer(evidence, clock)).fields(result)
    with writing_whole(path) as stream:
        lines = ",\n".join(f'"{name}": {value}' for name, value in fields.items())
        writer.entries.write(stream, f"{{\n{lines}\n}}")
    return writer.entries.excess


class _Writer:
    def __init__(self, evidence: Evidence, clock: DeadlineClock) -> None:
        self.evidence, self.model, self.clock = evidence, evidence.model, clock
        self.entries = Entries(self.model, clock)

    def fields(self, result: Closure) -> dict[str, Json]:
        entries, proof, witness = self.entries, self.evidence.proof, self.evidence.witness
        assert proof is not None
        claim = "infeasible" if result.status == "infeasible" else "bound"
        if witness and result.status == "proved":
            claim = "closure" if witness.row_sets else "optimum"
        fields = entries.heading(claim, None if claim == "infeasible" else result.bound)
        cuts = with_premises(entries.one_by_one(self.evidence.useful_cuts()))
        cutoff = None if claim == "infeasible" else result.cutoff
        has_rank_one = claim == "bound" and cutoff is None and self.has_rank_one(cuts)
        fields["cutoff"], fields["rank"] = (
            entries.number(cutoff),
            encode(1 if has_rank_one else None),
        )
        fields["cuts"] = "[\n" + ",\n".join(map(entries.cut, cuts)) + "\n]" if cuts else "[]"
        self.clock.check()
        fields["multipliers"] = entries.multipliers(
            (key, self.model._sign * value) for key, value in proof.multipliers
        )
        if witness:
            fields["witness"] = self.witness(witness)
        return fields

    def has_rank_one(self, cuts: list[SparseInequality]) -> bool:
        """Whether every cut is a split cut of the model itself."""
        origins = [
            cut._origin for cut in self.clock.paced(cuts) if cut.family != IntegerBounds.name
        ]
        return bool(origins and not self.evidence.fixings) and all(
            isinstance(origin, RowOrigin)
            and origin.scale is not None
            and origin.rank == 1
            and origin.derivation
            and origin.derivation.function != "strong"
            for origin in self.clock.paced(origins)
        )

    def witness(self, witness: Witness) -> Json:
        listed: dict[str, list[Json]] = {"formulation": [], "gub": [], "tableau": []}
        for hull in witness.hulls:
            if hull.variables is not None:
                fields = {"multipliers": self.entries.multipliers(hull.multipliers)}
                listed["tableau"].append(record(fields | self.combination(hull, hull.variables)))
            else:
                [(index, sign)] = hull.multipliers
                assert isinstance(index, int)
                fields = {"row": encode(f"r{index}"), "sign": encode(sign)}
                columns = self.model._arrays.rows[index][0]
                if hull.groups:
                    fields["groups"] = self.entries.steps(hull.groups)
                entry = record(fields | self.combination(hull, columns))
                listed["gub" if hull.groups else "formulation"].append(entry)
        claimed = {{"tableau": "sums"}.get(name, name): listed[name] for name in witness.row_sets}
        point = self.entries.pairs(witness.point.terms().items())
        return record({"point": point} | {name: array(hulls) for name, hulls in claimed.items()})

    def combination(self, hull: Hull, keys: Sequence[Key]) -> dict[str, Json]:
        """A point lists only where it differs from the witness's, and a ray where it is not 0."""

        def changes(vector: Sequence[Exact], usual: list[Exact]) -> Iterator[tuple[Key, Exact]]:
            triples = zip(self.clock.paced(keys), vector, usual, strict=True)
            return ((key, value) for key, value, other in triples if value != other)

        self.clock.check()
        points, rays, origin = list[Json](), list[Json](), [0] * len(keys)
        point = hull.point.tolist()
        for weight, vector, is_point in hull.inside.terms:
            terms = self.entries.pairs(changes(vector, point if is_point else origin))
            (points if is_point else rays).append(array([self.entries.number(weight), terms]))
        return {"points": array(points), "rays": array(rays)}
