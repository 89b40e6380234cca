from typing import TypeVar

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Deadline
from knapcut._kernels.sets.knapsack_row import KnapsackRow
from knapcut._kernels.sets.workspace import Maximized

_Result = TypeVar("_Result")

class Pricing:
    count: int
    points: NDArray[np.int64]
    def work(self) -> None: ...
    def is_solved(self, place: int) -> bool: ...
    def unsolved(self) -> list[int]: ...
    def maximum(self, place: int, result_type: type[_Result]) -> _Result: ...
    def point(self, place: int) -> tuple[int, ...]: ...
    def value(self, place: int) -> int | mpq: ...
    def float_values(self) -> NDArray[np.float64]: ...
    def outcome(self, place: int) -> Maximized | None: ...

def prepare(
    row: KnapsackRow,
    profits: object,
    dimensions: int,
    deadline: Deadline | None,
    cutoff: int | mpq | None,
    gap: float,
) -> Pricing | None: ...
def is_plain(row: KnapsackRow) -> bool: ...
def maximize(
    row: KnapsackRow,
    profits: object,
    deadline: Deadline | None,
    cutoff: int | mpq | None,
    gap: float,
    result_type: type[_Result],
) -> _Result | Pricing | None: ...
