"""Gomory's fractional cuts from the exact tableau, as Letchford and Lodi strengthen them."""

from collections import Counter

from gmpy2 import mpq

from knapcut._core.cut import Cut
from knapcut._core.origins import Function
from knapcut._families.protocol import Round
from knapcut._kernels.core.budget import Budget
from knapcut._lp import Tableau
from knapcut._rows.extension import CombinedRow, Extension
from knapcut._rows.protocol import Findings
from knapcut._sets.rounding import Rounding

CUT_BITS = 200
"""The algorithm needs exact cuts to end, so only those that have run away are shortened."""


class FractionalCuts:
    def __init__(self, strengthening: int, one_at_a_time: bool) -> None:
        self.name = "strong-fractional" if strengthening == 2 else "gomory"
        self.strengthening, self.one_at_a_time = strengthening, one_at_a_time

    def separate(self, round: Round) -> Findings:
        relaxation, budget = round.relaxation, Budget(round.effort.deadline)
        solution = relaxation.decide(budget, with_basis=True)
        if solution is None:
            raise budget.limit()
        if solution.basis is None:
            return Findings()
        tableau = Tableau(relaxation, budget, solution.basis)
        extension = Extension(tableau.program, CUT_BITS)
        variables_of_model = extension.whole[: extension.size + tableau.program.model.height]
        cuts, skipped = [], Counter[str]()
        for basic in tableau.fractional(variables_of_model):
            row = extension.row_of(tableau.row(basic, budget)).with_pivot(basic)
            if self.strengthening and 2 * (tableau.values[basic] % 1) < 1:
                row = row.mirror()
            if obstacle := row.for_rounding(True).obstacle("floor"):
                skipped[obstacle] += 1
            elif (cut := self._round(row, tableau)) and cut._violation(solution.point) > 0:
                cuts.append(cut)
        if self.one_at_a_time and cuts:
            cuts = [min(cuts, key=lambda cut: abs(cut.rhs))]
        return Findings(cuts, skipped=skipped)

    def _round(self, row: CombinedRow, tableau: Tableau) -> Cut | None:
        function: Function = "strong" if self.strengthening == 2 else "floor"
        multiplier = mpq(1, abs(row.weights[row.pivot]))
        rounding = Rounding(function, multiplier, tableau.at_upper[row.positions])
        return row.rounded(row.for_rounding(True), rounding, self.name)
