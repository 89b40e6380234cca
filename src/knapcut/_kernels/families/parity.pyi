from knapcut._core.numbers import Floats, Integers, Mask
from knapcut._kernels.core.budget import Budget

class ParityTable:
    def __init__(
        self, rows: Integers, variables: Integers, weights: Floats, is_odd: Mask, sizes: Floats
    ) -> None: ...
    def light_sums(
        self, heaviest: float, most: int, budget: Budget
    ) -> list[tuple[float, list[int]]]: ...
