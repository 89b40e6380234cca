"""Mixed-integer roundings of sums of rows that kernels pick: aggregated rows, and the tableau's."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.rounding import Thoroughness
from knapcut._rows.aggregation import propose, sum_of
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings
from knapcut._sets.rounding import Method

AWAY = 0.005
"""A variable nearer to a whole value gives an unstable cut."""
SHARE = 10
"""Of a task's allowance, for one round."""
WORK_PER_CUT, WORK_PER_ENTRY = 150_000, 400
"""Of working out a sum and its rounding exactly, by the entries of the sum."""


def round_row(row: CombinedRow, point: Floats, thoroughness: int, family: str) -> list[Cut]:
    exact, method = row.for_rounding(whole_slacks=True), Method("mir", False, thoroughness)
    rounding = exact.choose(point[row.positions], method, row.pivot)
    cut = rounding and row.rounded(exact, rounding, family)
    return [cut] if cut else []


def work_of(row: CombinedRow) -> int:
    return WORK_PER_CUT + WORK_PER_ENTRY * len(row.positions)


class AggregatedRounding:
    def __init__(self, name: str) -> None:
        self.name, self._first = name, 0

    def separate(self, round: Round) -> Findings:
        return self.separate_from(round.extension, round)

    def separate_from(self, extension: Extension, round: Round) -> Findings:
        point, allowance = extension.extend(round.point), SHARE * round.effort.work
        budget = Budget(round.effort.deadline, allowance // 2)
        proposals = propose(extension, point, self._first, budget, rounds=True)
        self._first += proposals.tried + 1
        findings = Findings(work=budget.spent + 30 * len(extension.entry_values))
        for steps in proposals.steps:
            if findings.work > allowance or round.effort.deadline.expired():
                break
            findings.cuts += round_row(
                row := sum_of(extension, steps), point, Thoroughness.QUICK, self.name
            )
            findings.work += work_of(row)
        return findings


class TableauRounding:
    """Gomory's mixed-integer cuts from the present basis, of any rank. The multipliers are HiGHS's;
    the sum of the rows and its rounding are exact.
    """

    name = "gmi"

    def separate(self, round: Round) -> Findings:
        findings, inverse = Findings(), round.relaxation.inverse(round.effort.deadline)
        if inverse is None or not round.extension.fits_doubles:
            return findings
        extension, basics = round.extension, inverse.basics
        point = extension.extend(round.point)
        is_own = basics < extension.size + extension.program.model.height
        away = np.abs(point - np.rint(point))[basics] * (extension.whole[basics] & is_own)
        chance = np.random.default_rng(round.number).uniform(0.5, 1, len(away))
        order = np.argsort(-away * chance * np.where(basics < extension.size, 1, 0.3))
        for basic in basics[order[away[order] > AWAY]].tolist():
            if findings.work > SHARE * round.effort.work or round.effort.deadline.expired():
                break
            findings.work += 50 * len(basics)
            if found := extension.sum_near(inverse.whole_row(basic)):
                if (row := found[0].with_pivot(basic)).pivot >= 0:
                    findings.cuts += round_row(row, point, Thoroughness.AS_GIVEN, self.name)
                findings.work += work_of(row) + 20 * extension.entries_in(row)
        return findings
