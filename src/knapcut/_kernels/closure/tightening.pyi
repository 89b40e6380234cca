import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.rationals import Rationals
from knapcut._kernels.model.rows import Rows

def tighten(
    rows: Rows, lower: Rationals, upper: Rationals, integer: NDArray[np.bool_]
) -> tuple[Rationals, Rationals, list[tuple[int, int, int, int, int]]]: ...
