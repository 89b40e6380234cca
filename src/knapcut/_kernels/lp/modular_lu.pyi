from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from knapcut._kernels.core.budget import Budget

_Words: TypeAlias = NDArray[np.int64]

PRIME: int

class Elimination:
    pivot_rows: ArrayLike
    pivot_columns: ArrayLike
    rank: int
    def __init__(self, matrix: _Words) -> None: ...
    def run(self, budget: Budget) -> bool: ...

class WordMatrix:
    def __init__(self, size: int, rows: _Words, columns: _Words, values: _Words) -> None: ...

class Lifting:
    def __init__(
        self,
        first: WordMatrix,
        further: WordMatrix,
        lower: WordMatrix,
        upper: WordMatrix,
        reciprocals: _Words,
    ) -> None: ...
    def extend(self, digits: _Words, start: int, carries: _Words, budget: Budget) -> bool: ...
