"""Boyd's enumeration cuts: Fenchel cuts from the point lists of variable sets."""

import itertools
import math

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats, Integers, Rationals, to_floats
from knapcut._core.origins import EnumerationOrigin
from knapcut._core.stalling import Stalling
from knapcut._core.threads import in_parallel
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Variables
from knapcut._kernels.sets.point_list import PointFace, Points
from knapcut._kernels.sets.separation_lp import separate_in_norm, small_integers
from knapcut._kernels.sets.separator import Outcome
from knapcut._rows.protocol import Findings
from knapcut._sets.engine import AT_BOUND
from knapcut._sets.listing import Domains, Side, System, WholeRow, sides_of
from knapcut._sets.variable_sets import VariableSets

FIRST_POINT_LIMIT = 2**8  # short lists are quick, and give sparse cuts
LIMIT_GROWTH = 8  # less repeats more work at each stall
LEAST_VIOLATION = 1e-4  # shallower cuts add rounds, and next to nothing to the bound
WORK_PER_POINT = 3000  # a set that needs more is given up
WORK_PER_SET = 200_000  # what its Python code takes
ROUNDED_RESOLUTION = 2**12  # of coefficients that are no small integers; the lifting stays exact
STALLED_ROUNDS, STALL = 5, 3e-4  # that many rounds with less than this share of all gain
LONGEST_CUT = 200  # longer ones seldom narrow a list, and slow every enumeration


class EnumerationFamily:
    """Lists start short, and grow towards the point limit whenever the bound stalls."""

    name = "enumeration"

    def __init__(self, point_limit: int) -> None:
        self.point_limit = point_limit
        self.sides: list[Side] | None = None
        self.limit, self.work_per_set = FIRST_POINT_LIMIT, 4.0 * WORK_PER_SET
        self.bounds: tuple[Rationals, Rationals] | None = None
        self.stalling = Stalling(STALLED_ROUNDS, STALL)

    def separate(self, round: Round) -> Findings:
        if self.stalling.has_stalled(round.relaxation.value) and not self.raise_limit():
            return Findings(has_stalled=True)
        findings = self.separate_at_limit(round)
        while not findings.cuts and not round.effort.deadline.expired() and self.raise_limit():
            findings.include(self.separate_at_limit(round))
        return findings

    def raise_limit(self) -> bool:
        if self.limit >= self.point_limit:
            return False
        self.limit *= LIMIT_GROWTH
        self.work_per_set *= LIMIT_GROWTH / 2
        self.stalling.restart()
        return True

    def separate_at_limit(self, round: Round, allowance: float = math.inf) -> Findings:
        """With an allowance of work, the sets take turns by chance."""
        self.limit = min(self.limit, self.point_limit)
        system = self._system(round)
        shifted = round.point - self.origin
        costs = np.abs(round.relaxation.reduced_costs)
        sets = VariableSets(system, shifted, costs, round.effort.deadline)
        kinds = [
            sets.from_rows(),
            sets.from_rows_with_special_ordered_sets(),
            sets.from_cuts(round.relaxation.binding_cuts()),
            sets.from_pairs_of_rows(),
            sets.grown(),
        ]
        most = None
        if allowance < math.inf:
            most = 1 + int(allowance / self.work_per_set / len(kinds))
            sets.random = np.random.default_rng(round.number)
        candidates = itertools.chain(*(itertools.islice(kind, most) for kind in kinds))
        distinct = list({variables.tobytes(): variables for variables in candidates}.values())

        def attempt(variables: Integers) -> tuple[Cut | None, int]:
            budget = Budget(round.effort.deadline, WORK_PER_POINT * self.limit + 5_000_000)
            budget.deadline.check()
            return self._cut(system, variables, shifted, costs, budget), budget.spent

        findings = Findings(work=WORK_PER_SET * len(distinct) + 100 * len(system.values))
        for cut, work in in_parallel(
            attempt, distinct, round.effort.threads, round.effort.deadline
        ):
            findings.cuts += [cut] if cut else []
            findings.work += 2 * work + WORK_PER_SET
        self.work_per_set = findings.work / (len(distinct) + 1) + 1
        return findings

    def _system(self, round: Round) -> System:
        relaxation = round.relaxation
        if self.bounds != (relaxation.lower, relaxation.upper):
            self.bounds, model = (relaxation.lower, relaxation.upper), relaxation.model._arrays
            self.domains = Domains(Variables(*self.bounds, model.integer))
            watch = round.effort.deadline.watch
            self.sides = self.sides or list(watch(sides_of(model.rows)))
            self.origin = np.where(self.domains.spans >= 0, to_floats(self.domains.lower), 0)
            self.model_rows = [row for row in map(self.domains.whole_row, watch(self.sides)) if row]
            self.cut_rows: dict[Cut, WholeRow | None] = {}
        cuts = list(round.implied)
        cuts += [cut for cut in relaxation.binding_cuts() if len(cut.indices) <= LONGEST_CUT]
        self.cut_rows = {
            cut: self.cut_rows[cut]
            if cut in self.cut_rows
            else self.domains.whole_row(next(sides_of(cut._row, cut)))
            for cut in cuts
        }
        round.effort.deadline.check()
        return System(
            self.domains, self.model_rows + [row for row in self.cut_rows.values() if row]
        )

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
        sources = (system.rows[row].side.cut for row in enumerator.rows())
        origin = EnumerationOrigin(
            tuple(variables.tolist()),
            tuple(filter(None, sources)),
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
        if status != Outcome.CUT:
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
