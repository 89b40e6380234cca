"""Split cuts that lift the bound as far as a branching would.

The duals of the LPs of a variable's two branches each write the objective as a sum of slacks. Their
difference is a row in which the variable has the weight 1, and its mixed-integer rounding keeps the
objective above the line between the two values (Kılınç, Linderoth, Luedtke and Miller).
"""

import math

import numpy as np

from knapcut._core.cut import Cut
from knapcut._families.lift_and_project import AWAY
from knapcut._families.protocol import Round
from knapcut._lp.branches import Branch
from knapcut._rows.extension import Extension
from knapcut._rows.protocol import Findings
from knapcut._rows.rounded_sums import SumRounder

SHARE = 20
"""Of a task's allowance, for one round."""
MEMORY = 0.5
"""The weight of a variable's earlier gains, beside its last."""
NOISE = 1e-9
"""Of the duals, beside the largest."""


class StrongBranching:
    name = "split"

    def __init__(self) -> None:
        self._gains: dict[int, float] = {}

    def separate(self, round: Round) -> Findings:
        relaxation, extension, x = round.relaxation, round.extension, round.point
        away = np.abs(x - np.rint(x)) * extension.integer[: len(x)]
        columns = np.flatnonzero(away > AWAY)
        if not (len(columns) and extension.fits_doubles):
            return Findings()
        usual = np.mean([*self._gains.values()] or 1) or 1
        gains = np.array([self._gains.get(j, 4 * usual * away[j]) for j in columns.tolist()])
        chance = np.random.default_rng(round.number).uniform(0.3, 1, len(columns))
        order = np.argsort(-(gains + 0.1 * usual * away[columns]) * chance)
        branches, rounder = relaxation.branches(2 * round.effort.work), SumRounder(extension, x)
        findings, deadline = Findings(), round.effort.deadline
        for j in columns[order].tolist():
            if findings.work + branches.work > SHARE * round.effort.work or deadline.expired():
                break
            down = branches.solve(j, -math.inf, math.floor(x[j]), deadline)
            up = down and branches.solve(j, math.ceil(x[j]), math.inf, deadline)
            gain = 0.0
            if down and up:
                gain = min(down.value, up.value) - relaxation.minimized_value
                findings.cuts += filter(None, [self._cut(j, down, up, rounder, extension)])
                findings.work += rounder.take_work() + 20 * len(extension.entry_values)
            gain = gain if 0 < gain < math.inf else 0
            self._gains[j] = MEMORY * self._gains.get(j, gain) + (1 - MEMORY) * gain
        findings.work += branches.work
        return findings

    def _cut(
        self, j: int, down: Branch, up: Branch, rounder: SumRounder, extension: Extension
    ) -> Cut | None:
        """Beside a ray, the duals of a feasible branch count for nothing."""
        forms, size = [], extension.size
        for value, multipliers in (down, up):
            form = np.concatenate([-extension.combination(multipliers), multipliers])
            form[:size] += extension.float_costs * (value < math.inf)
            forms.append(form * (value == math.inf or max(down.value, up.value) < math.inf))
        difference, pull = forms[0] - forms[1], forms[0] + forms[1]
        if not (weight := abs(difference[j])) > NOISE * np.abs(difference[:size]).max():
            return None
        is_clear = np.abs(pull) * np.append(np.ones(size), extension.row_sizes) > NOISE * weight
        is_clear[j] = False
        at_upper = np.where(is_clear, pull < 0, extension.is_nearer_to_upper(rounder.point))
        return rounder.from_anchors(difference[size:] / weight, at_upper, self.name)
