"""Mixed-integer roundings of sums of rows that kernels pick: aggregated rows, and the tableau's."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._rows.aggregation import propose
from knapcut._rows.extension import Extension
from knapcut._rows.protocol import Findings
from knapcut._rows.rounded_sums import SumRounder
from knapcut._sets.engine import Effort

AWAY = 0.005
"""A variable nearer to a whole value gives an unstable cut."""
MOST_FAILURES = 20
"""For each cut. Free continuous variables can spoil every row."""
SHARE = 10
"""Of a task's allowance, for one round."""


class AggregatedRounding:
    def __init__(self, name: str, *, of_model: bool = False) -> None:
        """It adds up the LP's cuts too, unless it is `of_model`."""
        self.name, self._of_model, self._first = name, of_model, 0

    def separate(self, round: Round) -> Findings:
        return self.separate_from(
            round.model_extension if self._of_model else round.extension, round
        )

    def separate_from(self, extension: Extension, round: Round) -> Findings:
        cuts, work = self.with_steps(extension, round.point, round.effort)
        return Findings([cut for _, cut in cuts], work=work)

    def with_steps(
        self, extension: Extension, point: Floats, effort: Effort
    ) -> tuple[list[tuple[list[int], Cut]], int]:
        """Each cut with the steps of its sum, and the work."""
        rounder, allowance = SumRounder(extension, point), SHARE * effort.work
        budget = Budget(effort.deadline, allowance // 2)
        proposals = propose(extension, rounder.point, self._first, budget, rounds=True)
        self._first += proposals.tried + 1
        cuts, work = [], budget.spent + 30 * len(extension.entry_values)
        for steps in proposals.steps:
            if work > allowance or effort.deadline.expired():
                break
            if cut := rounder.from_steps(steps, self.name):
                cuts.append((steps, cut))
            work += rounder.take_work()
        return cuts, work


class TableauRounding:
    """Gomory's mixed-integer cuts from the present basis, of any rank. The multipliers are doubles;
    the sum of the rows and its rounding are exact.
    """

    name = "gmi"

    def separate(self, round: Round) -> Findings:
        findings, inverse = Findings(), round.relaxation.inverse(round.effort.deadline)
        if inverse is None or not round.extension.fits_doubles:
            return findings
        extension, basics = round.extension, inverse.basics
        rounder = SumRounder(extension, round.point)
        point = rounder.point
        is_own = basics < extension.size + extension.program.model.height
        away = np.abs(point - np.rint(point))[basics] * (extension.whole[basics] & is_own)
        chance = np.random.default_rng(round.number).uniform(0.5, 1, len(away))
        order = np.argsort(-away * chance * np.where(basics < extension.size, 1, 0.3))
        for count, basic in enumerate(basics[order[away[order] > AWAY]].tolist()):
            if count >= MOST_FAILURES * (1 + len(findings.cuts)):
                break
            if findings.work > SHARE * round.effort.work or round.effort.deadline.expired():
                break
            cut = rounder.at_pivot(inverse.whole_row(basic), basic, self.name)
            findings.cuts += [cut] if cut else []
            findings.work += 50 * len(basics) + rounder.take_work()
        return findings
