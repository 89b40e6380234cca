"""The families that round a multiple of one row."""

from knapcut._core.cut import Cut
from knapcut._families.protocol import NotApplicable, Round, separate_rows
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.rounding import Thoroughness
from knapcut._rows.protocol import Findings, RowPoint
from knapcut._sets.rounding import Method

METHODS = {
    "mir": Method("mir"),
    "gmi": Method("mir", thoroughness=Thoroughness.AS_GIVEN),
    "gomory": Method("floor", raises_fraction=True, thoroughness=Thoroughness.AS_GIVEN),
    "strong-fractional": Method("strong", thoroughness=Thoroughness.AS_GIVEN),
    "cg": Method("floor"),
    "burdet-johnson": Method("mir"),
    "strong-cg": Method("strong"),
    "two-step": Method("strong", raises_fraction=True),
}
MIXED = ("mir", "gmi")
"""The others are defined for integer variables only, and so count slacks as integers."""


class RoundingFamily:
    def __init__(self, name: str, method: Method, *, is_pure: bool) -> None:
        self.name, self.method, self.is_pure = name, method, is_pure

    def separate(self, round: Round) -> Findings:
        return separate_rows(round, self.separate_row, round.rows)

    def separate_row(self, candidate: RowPoint, budget: Budget) -> list[Cut]:
        source, point = candidate
        method, is_thorough = self.method, self.method.thoroughness == Thoroughness.THOROUGH
        # Both inequalities of an equation have the same mixed-integer roundings.
        if source.is_mirror and (method.function == "mir" or not is_thorough):
            return []
        row = source.for_rounding(self.is_pure)
        if obstacle := row.obstacle("floor" if self.is_pure else "mir"):
            raise NotApplicable(obstacle)
        has_pivot = source.pivot >= 0 and row.integer[source.pivot]
        if source.pivot >= 0 and not (has_pivot or is_thorough):
            raise NotApplicable("the basic variable is continuous")
        rounding = row.choose(point, method, source.pivot if has_pivot else -1)
        cut = rounding and source.rounded(row, rounding, self.name)
        return [cut] if cut else []
