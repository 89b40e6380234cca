import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.model.float_matrix import FloatMatrix

class Aggregator:
    def __init__(
        self,
        matrix: FloatMatrix,
        point: NDArray[np.float64],
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        integer: NDArray[np.bool_],
        seed: int,
    ) -> None: ...
    def propose(
        self, first_rows: NDArray[np.intp], rounds: bool, budget: Budget
    ) -> tuple[int, list[tuple[float, list[int]]]]: ...
