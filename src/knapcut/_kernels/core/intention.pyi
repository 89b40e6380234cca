import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.core.rationals import Rationals

LARGEST_MOVE: float

def intended(values: Rationals, is_double: NDArray[np.bool_]) -> Rationals: ...
