from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.sets.point_list import Points

class Enumerator:
    def __init__(
        self,
        starts: NDArray[np.intp],
        rows: NDArray[np.intp],
        values: NDArray[np.intp],
        slacks: NDArray[np.intp],
        spans: NDArray[np.intp],
        variables: NDArray[np.intp],
    ) -> None: ...
    def rows(self) -> list[int]: ...
    def estimate(self, budget: Budget) -> NDArray[np.float64]: ...
    def points(
        self, limit: int, budget: Budget, accept: Callable[[list[int]], bool] | None = None
    ) -> Points | None: ...
