from typing import Literal

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.budget import Budget

class Oracle:
    dimension: int

def separate_down_closed(
    oracle: Oracle,
    target: NDArray[np.float64],
    direction: NDArray[np.float64],
    known_points: NDArray[np.float64],
    tolerance: float,
    budget: Budget,
) -> tuple[
    Literal["cut", "inside", "limit", "failed"],
    NDArray[np.float64],
    float,
    NDArray[np.intp],
    NDArray[np.float64],
]: ...
def small_integers(
    values: NDArray[np.float64], tolerance: float, largest: float
) -> list[int] | None: ...
