from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Thoroughness(IntEnum):
    AS_GIVEN = 0
    QUICK = 1
    THOROUGH = 2

class RoundingSearch:
    def __init__(self, function: int, raises_fraction: bool) -> None: ...
    def run(
        self,
        weights: NDArray[np.float64],
        capacity: float,
        point: NDArray[np.float64],
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        integer: NDArray[np.uint8],
        pivot: int,
        thoroughness: int,
        least_depth: float,
    ) -> tuple[int, int, NDArray[np.bool_]] | None: ...
