"""Lifted cover inequalities of the 0-1 rows."""

from weakref import WeakKeyDictionary

from knapcut._core.cut import Cut
from knapcut._core.numbers import Rationals
from knapcut._families.protocol import NotApplicable, Round, separate_rows
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.products import dot
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._rows.protocol import Findings, RowPoint, SourceRow
from knapcut._sets.cover import is_binary, lifted_cover
from knapcut._sets.standard_form import StandardForm


class CoverFamily:
    """Other variables are first relaxed to the bounds at which they weigh least."""

    name = "cover"

    def __init__(self) -> None:
        self._forms = WeakKeyDictionary[SourceRow, StandardForm | None]()

    def separate(self, round: Round) -> Findings:
        return separate_rows(round, self._separate_row, round.rows)

    def _separate_row(self, candidate: RowPoint, budget: Budget) -> list[Cut]:
        row, point = candidate
        if row not in self._forms:
            knapsack = row.knapsack
            budget.deadline.check()
            self._forms[row] = _binary_part(knapsack._row)
        if (form := self._forms[row]) is None:
            raise NotApplicable(
                "a variable or a slack is not 0-1 and has no bound to be relaxed to"
            )
        cut = lifted_cover(form, point, budget)
        return [row.to_model(cut, self.name)] if cut else []


def _binary_part(row: KnapsackRow) -> StandardForm | None:
    variables, zeros = row.variables, Rationals.full(len(row), 0)
    is_other = ~variables.integer | (variables.upper.floats() - variables.lower.floats() != 1)
    light = variables.lower.where(row.weights.signs() > 0, variables.upper)
    light = light.where(is_other & (row.weights.signs() != 0), zeros)
    if not light.finite().all():
        return None
    room = row.capacity - dot(row.weights, light)
    form = StandardForm(KnapsackRow(zeros.where(is_other, row.weights), room, variables))
    return form if is_binary(form) else None
