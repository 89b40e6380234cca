from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.search.node_count import NodeCount

class DenseSearch:
    def __init__(
        self,
        matrix: NDArray[np.float64],
        sides: NDArray[np.float64],
        accept: Callable[[NDArray[np.uint8]], float],
    ) -> None: ...
    def run(self, budget: Budget, nodes: NodeCount) -> bool: ...
