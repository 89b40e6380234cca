import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.families.probing import Prober

def implied_bounds(
    prober: Prober, x: NDArray[np.float64], budget: Budget
) -> dict[int, tuple[float, int, float, float]]: ...

class CliqueSearch:
    def __init__(self, prober: Prober, x: NDArray[np.float64], budget: Budget) -> None: ...
    def run(self, most: int) -> list[list[int]]: ...
