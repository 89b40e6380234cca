"""Lifted cover inequalities of the 0-1 rows."""

from weakref import WeakKeyDictionary

from knapcut._core.cut import Cut
from knapcut._families.protocol import NotApplicable, Round, separate_rows
from knapcut._kernels.core.budget import Budget
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._sets.cover import is_binary, lifted_cover
from knapcut._sets.standard_form import StandardForm


class CoverFamily:
    name = "cover"

    def __init__(self) -> None:
        self._forms = WeakKeyDictionary[SourceRow, StandardForm]()

    def separate(self, round: Round) -> Findings:
        return separate_rows(round, self._separate_row, round.rows)

    def _separate_row(self, candidate: RowPoint, budget: Budget) -> list[Cut]:
        row, point = candidate
        if row not in self._forms:
            self._forms[row] = StandardForm(row.knapsack._row)
        if not is_binary(self._forms[row]):
            raise NotApplicable("a variable or a slack is not 0-1")
        cut = lifted_cover(self._forms[row], point, budget)
        return [row.to_model(cut, self.name)] if cut else []
