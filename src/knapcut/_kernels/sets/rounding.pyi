import numpy as np
from numpy.typing import NDArray

class RoundingSearch:
    def __init__(
        self,
        weights: NDArray[np.float64],
        capacity: float,
        point: NDArray[np.float64],
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        integer: NDArray[np.uint8],
        function: int,
        raises_fraction: bool,
    ) -> None: ...
    def run(
        self, pivot: int, thorough: bool, least_depth: float
    ) -> tuple[float, int, int, NDArray[np.uint8]] | None: ...
