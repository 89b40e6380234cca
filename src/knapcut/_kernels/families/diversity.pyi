from knapcut._core.numbers import Floats, Integers
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.rows import Rows

class Candidates:
    distances: Floats
    def __init__(self, cuts: Rows, point: Floats, weights: Floats) -> None: ...
    def choose(
        self, order: Integers, most_cosine: float, most_cuts: int, most_entries: int, budget: Budget
    ) -> list[int]: ...
