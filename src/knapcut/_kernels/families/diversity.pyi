import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.model.rows import Rows

def distances(
    cuts: Rows, point: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def choose(
    cuts: Rows,
    order: NDArray[np.intp],
    lengths: NDArray[np.float64],
    most_cosine: float,
    most_cuts: int,
    most_entries: int,
) -> list[int]: ...
