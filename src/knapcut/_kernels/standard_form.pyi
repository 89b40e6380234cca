from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

_Exact: TypeAlias = int | mpq

def shift_and_turn(
    form: object,
    weights: Sequence[_Exact],
    capacity: _Exact,
    lower: Sequence[Any],
    upper: Sequence[Any],
) -> tuple[list[_Exact], list[int | None], list[Any], _Exact]: ...
def first_outside(x: Sequence[_Exact], lower: list[Any], upper: list[Any]) -> int: ...
def fractional_places(
    z: list[_Exact], columns: Sequence[int], integer: Sequence[bool]
) -> list[int]: ...
def equal_places(values: list[Any], bounds: list[Any]) -> NDArray[np.bool_]: ...
def scatter_terms(
    coefficients: list[int], columns: Sequence[int], rates: list[_Exact], origin: list[_Exact]
) -> tuple[list[int], list[_Exact], _Exact]: ...
def kinds_of(knapsack: object) -> tuple[NDArray[np.bool_], int]: ...
def split_by_face(
    knapsack: object, sink: int, at_lower: NDArray[np.bool_], at_upper: NDArray[np.bool_]
) -> tuple[list[int], list[int], list[int], list[int], int]: ...
def gather_point(
    x: Sequence[_Exact], columns: Sequence[int], rates: list[_Exact], origin: list[_Exact]
) -> list[_Exact]: ...
