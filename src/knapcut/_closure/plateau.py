"""Ends a closure whose bound is final while its LP solution still wanders over an optimal face.

The mean of those solutions has the same objective value, and lies deeper inside. If no hull cuts
it off, the bound is the closure's; if one does, that cut reaches further than a vertex's would.
"""

import numpy as np

from knapcut._numbers import Floats

LEVEL = 1e-9
FIRST_TRY = 8
MOST_NUMBERS = 2**24


class Plateau:
    def __init__(self) -> None:
        self.value = 0.0
        self.points: list[Floats] = []
        self.rounds, self.next_try = 0, FIRST_TRY

    def centre(self, value: float, point: Floats) -> Floats | None:
        """Call once in each round. Now and then, it returns the mean of the later solutions."""
        if abs(value - self.value) > LEVEL * max(1, abs(value)):
            self.value, self.points, self.rounds, self.next_try = value, [], 0, FIRST_TRY
        self.rounds += 1
        kept = min(self.rounds * 3 // 4, MOST_NUMBERS // (len(point) + 1))
        self.points = [*self.points, point][-1 - kept :]
        if self.rounds < self.next_try:
            return None
        self.next_try += 2 + self.rounds // 4
        return np.mean(self.points, axis=0)  # type: ignore[no-any-return]
