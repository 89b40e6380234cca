import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.model.rows import Rows

def to_doubles(
    cut: Rows, bits: int
) -> tuple[NDArray[np.intp], NDArray[np.float64], float] | None: ...
