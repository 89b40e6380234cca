"""Lifted cover inequalities of the 0-1 rows."""

from knapcut._cut import Cut
from knapcut._families.protocol import Findings, NotApplicable, Round, separate_rows
from knapcut._families.rows import RowPoint
from knapcut._kernels.budget import Budget
from knapcut._rounding.cover import is_binary, lifted_cover


class CoverFamily:
    name = "cover"

    def separate(self, round: Round) -> Findings:
        return separate_rows(round, self._separate_row)

    def _separate_row(self, candidate: RowPoint, budget: Budget) -> list[Cut]:
        row, point = candidate
        if not is_binary(row.knapsack):
            raise NotApplicable("a variable or a slack is not 0-1")
        cut = lifted_cover(row.knapsack, point, budget)
        return [row.to_model(cut, self.name)] if cut else []
