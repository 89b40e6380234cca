from collections.abc import Iterable
from typing import TypeAlias

from gmpy2 import mpq

from knapcut._kernels.budget import Budget

_Rows: TypeAlias = list[tuple[tuple[int, ...], tuple[int, ...]]]
_Vector: TypeAlias = dict[int, mpq]

def combine_rows(
    rows: _Rows, multipliers: _Vector, size: int, budget: Budget
) -> _Vector | None: ...
def row_activities(
    rows: _Rows, point: _Vector, size: int, selected: Iterable[int], budget: Budget
) -> _Vector | None: ...
def least_value(
    coefficients: _Vector, lower: list[mpq | float], upper: list[mpq | float]
) -> mpq | None: ...
def subtract_multiple(target: _Vector, factor: mpq, vector: _Vector) -> None: ...
def add_rows(sums: list[int], rows: _Rows, factors: Iterable[tuple[int, int]]) -> None: ...
