from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.search.node_count import NodeCount

FIXED: int
COUNTED: int
FREE: int

class Neighbourhood:
    def __init__(
        self,
        rows: NDArray[np.int64],
        variables: NDArray[np.int64],
        uses: NDArray[np.int64],
        slacks: NDArray[np.int64],
        roles: NDArray[np.uint8],
        accept: Callable[[list[int]], Sequence[int] | None],
        nodes: NodeCount,
    ) -> None: ...
    def search(self, distance: int, budget: Budget) -> bool: ...
