import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget

def adjacent_pairs(
    tight: NDArray[np.uint64], signs: NDArray[np.int8], least: int, budget: Budget
) -> NDArray[np.intp]: ...
