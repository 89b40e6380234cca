"""Every cut that is valid for a single row, by exact separation (Fukasawa and Goycoolea)."""

from weakref import WeakKeyDictionary

from knapcut._cut import Cut
from knapcut._families.protocol import Findings, Round, separate_rows
from knapcut._families.rows import RowPoint, SourceRow
from knapcut._kernels.budget import Budget
from knapcut._knapsack.repeated import RepeatedSeparator
from knapcut._model import Model


class KnapsackFamily:
    name = "knapsack"

    def __init__(self, model: Model) -> None:
        self.separators: WeakKeyDictionary[SourceRow, RepeatedSeparator] = WeakKeyDictionary()

    def separate(self, round: Round) -> Findings:
        reduced_costs = round.relaxation.reduced_costs

        def separate_row(candidate: RowPoint, budget: Budget) -> list[Cut]:
            row, point = candidate
            if row not in self.separators:
                self.separators[row] = RepeatedSeparator(row.knapsack)
            costs = row.costs(reduced_costs)
            cut = self.separators[row].separate(point, costs, round.tolerance, budget)
            return [cut] if cut else []

        return separate_rows(self.name, round, separate_row)
