import numpy as np
from numpy.typing import NDArray

def survey(rows: list[list[object]]) -> tuple[NDArray[np.float64], list[tuple[int, int]]]: ...
