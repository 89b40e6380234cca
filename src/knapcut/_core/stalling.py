"""Tells when a bound has stopped moving."""


class Stalling:
    """It has, if the last `rounds` rounds brought no more than `share` of all its gain."""

    def __init__(self, rounds: int, share: float) -> None:
        self.rounds, self.share = rounds, share
        self.first: float | None = None
        self.values: list[float] = []

    def has_stalled(self, value: float) -> bool:
        """Call once in each round."""
        self.first = value if self.first is None else self.first
        self.values = [*self.values[-self.rounds :], value]
        recent = abs(value - self.values[0])
        return len(self.values) > self.rounds and recent <= self.share * abs(value - self.first)

    def restart(self) -> None:
        self.values = []
