import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget

class LocalSearch:
    def __init__(
        self, costs: NDArray[np.int64], neighbours: NDArray[np.intp], order: NDArray[np.intp]
    ) -> None: ...
    def descend(self, budget: Budget) -> None: ...
    def kick(self, count: int, budget: Budget) -> None: ...

def spanning_tree(
    cost: NDArray[np.int64], penalty: NDArray[np.int64]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
