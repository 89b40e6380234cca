from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.budget import Budget

_Proposal: TypeAlias = tuple[
    Literal["cut", "inside", "limit", "failed"],
    NDArray[np.float64],
    float,
    NDArray[np.intp],
    NDArray[np.float64],
]

class Oracle:
    dimension: int

class CallbackOracle(Oracle):
    def __init__(
        self,
        maximize: Callable[[list[float]], tuple[NDArray[np.float64], bool]],
        start: NDArray[np.float64],
    ) -> None: ...

def separate_down_closed(
    oracle: Oracle,
    target: NDArray[np.float64],
    direction: NDArray[np.float64],
    known_points: NDArray[np.float64],
    tolerance: float,
    budget: Budget,
) -> _Proposal: ...
def separate_in_norm(
    oracle: Oracle, target: NDArray[np.float64], cube: bool, tolerance: float, budget: Budget
) -> _Proposal: ...
def small_integers(
    values: NDArray[np.float64], tolerance: float, largest: float
) -> list[int] | None: ...
