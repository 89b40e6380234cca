"""Every cut that is valid for a single row, by exact separation (Fukasawa and Goycoolea)."""

from weakref import WeakKeyDictionary

from knapcut._cut import Cut
from knapcut._families.protocol import Findings, Round, separate_rows
from knapcut._families.rounding import RoundingFamily
from knapcut._families.rows import RowPoint, SourceRow
from knapcut._kernels.budget import Budget
from knapcut._knapsack.repeated import RepeatedSeparator
from knapcut._numbers import Floats


class KnapsackFamily:
    """On tableau rows, mixed-integer rounding goes first: it is far cheaper, and leaves little."""

    name = "knapsack"

    def __init__(self) -> None:
        self.separators: WeakKeyDictionary[SourceRow, RepeatedSeparator] = WeakKeyDictionary()
        self.rounding = RoundingFamily("mir")
        self.rounding.name = self.name

    def separate(self, round: Round) -> Findings:
        return self.separate_with(round, round.relaxation.reduced_costs)

    def separate_with(self, round: Round, reduced_costs: Floats) -> Findings:
        """It reads nothing from the round's relaxation."""

        def separate_row(candidate: RowPoint, budget: Budget) -> list[Cut]:
            row, point = candidate
            if row not in self.separators:
                self.separators[row] = RepeatedSeparator(row.working_knapsack)
            costs = row.costs(reduced_costs)
            tolerance = round.tolerance * (10 if row.pivot >= 0 else 1)
            cut = self.separators[row].separate(point, costs, tolerance, budget)
            return [row.to_model(cut, self.name)] if cut else []

        from_tableau = [candidate for candidate in round.rows if candidate.row.pivot >= 0]
        rounded = separate_rows(round, self.rounding.separate_row, from_tableau).cuts
        rows = [each for each in round.rows if each.row.pivot < 0] if rounded else round.rows
        findings = separate_rows(round, separate_row, rows)
        findings.cuts += rounded
        return findings
