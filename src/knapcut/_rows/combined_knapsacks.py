"""Exact separation on sums of rows, in which activities are variables."""

import numpy as np

from knapcut._core.cut import Cut
from knapcut._core.numbers import Floats
from knapcut._kernels.sets.coarse import coarsened
from knapcut._kernels.sets.engine import Engine
from knapcut._lp import Relaxation
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings
from knapcut._sets.engine import Effort, Knapsacks

LOOSER_TOLERANCE = 10
"""Substituting slacks magnifies errors, so shallower cuts would not move the LP solution."""
WORK_PER_ROW, WORK_PER_ENTRY = 100_000, 1000
"""Of handing a row to the engine, and of taking a cut back."""


class CombinedKnapsacks:
    def __init__(self, extension: Extension) -> None:
        self._extension, self._numbers = extension, dict[CombinedRow, int]()
        self._knapsacks = Knapsacks(Engine(len(extension.variables)))

    def separate(
        self, rows: list[CombinedRow], relaxation: Relaxation, effort: Effort, family: str
    ) -> Findings:
        new = [row for row in rows if row not in self._numbers]
        for row in new:
            effort.deadline.check()
            coarse = coarsened(exact := row.for_rounding(False).row, row.pivot)
            working, blur = (exact, 0) if coarse is None else (coarse, 1)
            self._numbers[row] = self._knapsacks.engine.add(working, row.positions, blur)
        by_number = {self._numbers[row]: row for row in rows}
        point = self._extension.extend(relaxation.point)
        costs = np.append(relaxation.reduced_costs, np.zeros(self._extension.program.height))
        looser = effort._replace(tolerance=LOOSER_TOLERANCE * effort.tolerance)
        found = self._knapsacks.separate(point, costs, looser, list(by_number))
        findings = Findings.of([], found, by_number.__getitem__)
        for number, local in found.cuts:
            if effort.deadline.expired():
                break
            cut = by_number[number].to_model(Cut._from_row(local), family)
            findings.cuts += [cut] * is_deep_enough(cut, relaxation.point, effort)
        findings.work += sum(WORK_PER_ROW + WORK_PER_ENTRY * len(row.positions) for row in new)
        return findings


def is_deep_enough(cut: Cut, point: Floats, effort: Effort) -> bool:
    """Substituting slacks can leave a cut with less violation than the LP solver sees."""
    return cut._depth(point) > effort.tolerance / LOOSER_TOLERANCE
