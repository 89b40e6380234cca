from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.search.node_count import NodeCount

FIXED: int
COUNTED: int
FREE: int

class Neighbourhood:
    def __init__(
        self,
        entries: tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]],
        slacks: NDArray[np.int64],
        roles: NDArray[np.uint8],
        accept: Callable[[list[int]], Sequence[int] | None],
        nodes: NodeCount,
        deadline: Deadline,
    ) -> None: ...
    def search(self, distance: int, budget: Budget) -> bool: ...
