import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.sets.separation_lp import Oracle

class Points:
    count: int
    dimension: int
    width: int
    def __init__(self, spans: NDArray[np.intp]) -> None: ...
    def extend(self, coordinates: NDArray[np.uint8]) -> None: ...
    def coordinates(self, chosen: NDArray[np.intp]) -> NDArray[np.uint8]: ...
    def near_best(self, weights: NDArray[np.float64], margin: float) -> NDArray[np.intp]: ...

class PointFace(Oracle):
    count: int
    def __init__(
        self, points: Points, order: NDArray[np.intp], moving: int, at_span: NDArray[np.uint8]
    ) -> None: ...
    def lift(self, coefficients: list[int]) -> tuple[list[int], int] | None: ...
