"""Boyd's enumeration cuts: Fenchel cuts from the point lists of variable sets."""

import itertools

import numpy as np

from knapcut._cut import Cut
from knapcut._enumeration.system import Domains, Integers, System, WholeRow
from knapcut._enumeration.variable_sets import AT_BOUND, VariableSets
from knapcut._errors import LimitReached
from knapcut._families.protocol import Findings, Round
from knapcut._families.stalling import Stalling
from knapcut._kernels.budget import Budget
from knapcut._kernels.point_list import PointFace, Points
from knapcut._kernels.separation_lp import separate_in_norm, small_integers
from knapcut._numbers import Floats, to_floats
from knapcut._origins import EnumerationOrigin
from knapcut._sides import Side, cut_side, model_sides

FIRST_POINT_LIMIT = 2**8
LIMIT_GROWTH = 8
LEAST_VIOLATION = 1e-4
WORK_PER_POINT = 3000
WORK_PER_SET = 200_000
ROUNDED_RESOLUTION = 2**12
STALLED_ROUNDS = 5
STALL = 3e-4
LONGEST_CUT = 200


class EnumerationFamily:
    """Lists start short, and grow towards the point limit whenever the bound stalls."""

    name = "enumeration"

    def __init__(self) -> None:
        self.sides: list[Side] | None = None
        self.limit = FIRST_POINT_LIMIT
        self.bounds: tuple[list[object], list[object]] | None = None
        self.stalling = Stalling(STALLED_ROUNDS, STALL)

    def separate(self, round: Round) -> Findings:
        if self.stalling.has_stalled(round.relaxation.value) and not self.raise_limit(round):
            return Findings(has_stalled=True)
        findings = self.separate_at_limit(round)
        while not findings.cuts and not round.deadline.expired() and self.raise_limit(round):
            findings.include(self.separate_at_limit(round))
        return findings

    def raise_limit(self, round: Round) -> bool:
        if self.limit >= round.point_limit:
            return False
        self.limit *= LIMIT_GROWTH
        self.stalling.restart()
        return True

    def separate_at_limit(self, round: Round) -> Findings:
        self.limit = min(self.limit, round.point_limit)
        system = self._system(round)
        shifted = round.point - self.origin
        costs = np.abs(round.relaxation.reduced_costs)
        sets = VariableSets(system, shifted, costs)
        candidates = itertools.chain(
            sets.from_rows(),
            sets.from_rows_with_special_ordered_sets(),
            sets.from_cuts(round.relaxation.binding_cuts()),
            sets.from_pairs_of_rows(),
            sets.grown(),
        )
        in_time = itertools.takewhile(lambda _: not round.deadline.expired(), candidates)
        distinct = list({variables.tobytes(): variables for variables in in_time}.values())

        def attempt(variables: Integers) -> tuple[Cut | None, int]:
            budget = Budget(round.deadline, WORK_PER_POINT * self.limit + 5_000_000)
            if round.deadline.expired():
                return None, 0
            return self._cut(system, variables, shifted, costs, budget), budget.spent

        findings = Findings(work=WORK_PER_SET * len(distinct) + 100 * len(system.values))
        for cut, work in round.map(attempt, distinct):
            findings.cuts += [cut] if cut else []
            findings.work += 2 * work + WORK_PER_SET
        return findings

    def _system(self, round: Round) -> System:
        relaxation = round.relaxation
        if self.bounds != (relaxation.lower, relaxation.upper):
            self.bounds = list(relaxation.lower), list(relaxation.upper)
            self.domains = Domains(relaxation.lower, relaxation.upper, relaxation.model.integer)
            self.sides = self.sides or model_sides(relaxation.model)
            self.origin = np.where(self.domains.spans >= 0, to_floats(self.domains.lower), 0)
            self.model_rows = [row for side in self.sides if (row := self._whole_row(side, round))]
            self.cut_rows: dict[Cut, WholeRow | None] = {}
        cuts = list(round.implied)
        cuts += [cut for cut in relaxation.binding_cuts() if len(cut.indices) <= LONGEST_CUT]
        self.cut_rows = {
            cut: self.cut_rows[cut]
            if cut in self.cut_rows
            else self.domains.whole_row(cut_side(cut))
            for cut in cuts
        }
        return System(
            self.domains, self.model_rows + [row for row in self.cut_rows.values() if row]
        )

    def _whole_row(self, side: Side, round: Round) -> WholeRow | None:
        if round.deadline.expired():
            raise LimitReached
        return self.domains.whole_row(side)

    def _cut(
        self, system: System, variables: Integers, shifted: Floats, costs: Floats, budget: Budget
    ) -> Cut | None:
        length = int((system.enumerator(variables).estimate(budget) <= self.limit / 2).sum())
        points = None
        while points is None:
            if length < 2 or budget.exhausted:
                return None
            variables = variables[:length]
            enumerator = system.enumerator(variables)
            points = enumerator.points(self.limit, budget) if enumerator.rows() else None
            length -= max(2, length // 6)
        spans = self.domains.spans[variables]
        found = _separate(points, spans, shifted[variables], costs[variables], budget)
        if found is None:
            return None
        terms = list(zip(variables.tolist(), found[0], strict=True))
        rhs = found[1] + sum(value * self.domains.lower[j] for j, value in terms)
        sources = (system.rows[row].side.source for row in enumerator.rows())
        origin = EnumerationOrigin(
            tuple(variables.tolist()),
            tuple(source for source in sources if isinstance(source, Cut)),
        )
        return Cut._from_terms(len(shifted), terms, rhs)._labelled(self.name, origin)


def _separate(
    points: Points, spans: Integers, target: Floats, costs: Floats, budget: Budget
) -> tuple[list[int], int] | None:
    """A valid inequality of the list that the target violates: found on its face, then lifted."""
    at_zero, at_span = target <= AT_BOUND, target >= spans - AT_BOUND
    moving = ~(at_zero | at_span)
    order = np.lexsort((costs, ~at_span, ~moving))
    count = int(moving.sum())
    face = PointFace(points, order, count, at_span.view(np.uint8))
    coefficients: list[int] = [0] * count
    if face.count:
        if not count:
            return None
        status, proposed, *_ = separate_in_norm(
            face, target[order[:count]], True, LEAST_VIOLATION, budget
        )
        if status != "cut":
            return None
        rounded = np.rint(proposed * (ROUNDED_RESOLUTION / np.abs(proposed).max()))
        coefficients = (
            small_integers(proposed, 1e-9, ROUNDED_RESOLUTION) or rounded.astype(int).tolist()
        )
    lifted = face.lift(coefficients)
    if lifted is None:
        return None
    values = to_floats(lifted[0])
    return (
        lifted
        if values @ target - lifted[1] > LEAST_VIOLATION / 10 * np.abs(values).max()
        else None
    )
