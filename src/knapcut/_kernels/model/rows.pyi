from collections.abc import Iterable

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.rationals import Rationals

class Rows:
    height: int
    width: int
    values: Rationals
    lower: Rationals
    upper: Rationals
    starts: NDArray[np.intp]
    columns: NDArray[np.intp]
    row_numbers: NDArray[np.intp]
    def __init__(self, width: int) -> None: ...
    @staticmethod
    def from_entries(
        width: int,
        row_numbers: NDArray[np.intp],
        columns: NDArray[np.intp],
        values: Rationals,
        lower: Rationals,
        upper: Rationals,
    ) -> Rows: ...
    @staticmethod
    def single(
        width: int, columns: Iterable[int], values: Iterable[int | mpq], upper: int | mpq
    ) -> Rows: ...
    @staticmethod
    def stacked(width: int, parts: Iterable[Rows]) -> Rows: ...
    def only(self, i: int) -> Rows: ...
    def with_numbers(self, values: Rationals, lower: Rationals, upper: Rationals) -> Rows: ...
    def renumbered(self, width: int, columns: NDArray[np.intp]) -> Rows: ...
    def __len__(self) -> int: ...
    def __getitem__(self, i: int) -> tuple[tuple[int, ...], tuple[mpq, ...]]: ...
    def times(
        self,
        point: Rationals,
        budget: Budget | None = None,
        chosen: NDArray[np.bool_] | None = None,
    ) -> Rationals: ...
    def combination(self, multipliers: Rationals, budget: Budget | None = None) -> Rationals: ...
    def depth(self, point: NDArray[np.float64]) -> float: ...
    def submatrix(
        self, numbers: NDArray[np.intp], is_kept: NDArray[np.uint8]
    ) -> dict[int, dict[int, mpq]]: ...
    def made_whole(self) -> tuple[Rows, Rationals]: ...
    def scaled(self, factors: Rationals) -> Rows: ...

class Variables:
    lower: Rationals
    upper: Rationals
    integer: NDArray[np.bool_]
    is_empty: bool
    def __init__(
        self, lower: Rationals, upper: Rationals, integer: bool | NDArray[np.bool_]
    ) -> None: ...
    def __len__(self) -> int: ...
