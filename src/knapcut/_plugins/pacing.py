"""Decides when a plug-in separates, so that it backs off where it does not help."""

FREE_WORK = 60_000_000
WORK_PER_GAIN = 4
STALLED_CALLS = 5
LEAST_GAIN = 0.002
"""Of the gain so far, in the stalled calls together."""


class Pacer:
    """The plug-in gets some free work, and after that a share of the host's own.

    The share is large while the root bound rises. It halves with each fruitless call in the tree.
    """

    def __init__(self, effort: float) -> None:
        self.effort = effort
        self.spent = 0
        self.root_values: list[float] = []
        self.tree_share = 0.1

    def allows(self, at_root: bool, value: float, host_work: float) -> bool:
        if not at_root:
            return self.spent - self.root_spent < self.effort * self.tree_share * host_work
        values = self.root_values
        values.append(value)
        if len(values) > STALLED_CALLS:
            recent = abs(value - values[-1 - STALLED_CALLS])
            if recent <= LEAST_GAIN * abs(value - values[0]):
                return False
        return self.spent < self.effort * (FREE_WORK + WORK_PER_GAIN * host_work)

    root_spent = 0

    def record(self, at_root: bool, work: int, cuts: int) -> None:
        self.spent += work
        if at_root:
            self.root_spent += work
        else:
            self.tree_share = min(0.1, self.tree_share * (2 if cuts else 0.5))
