from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget

class Oracle:
    dimension: int

class CallbackOracle(Oracle):
    def __init__(
        self,
        maximize: Callable[[list[float]], tuple[NDArray[np.float64], bool]],
        start: NDArray[np.float64],
    ) -> None: ...

def separate_in_norm(
    oracle: Oracle, target: NDArray[np.float64], cube: bool, tolerance: float, budget: Budget
) -> tuple[int, NDArray[np.float64], NDArray[np.intp], NDArray[np.float64]]: ...
def small_integers(
    values: NDArray[np.float64], tolerance: float, largest: float
) -> list[int] | None: ...
