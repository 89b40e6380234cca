from collections.abc import Callable
from typing import TypeAlias

from gmpy2 import mpq

from knapcut._kernels.core.budget import Budget

_Vector: TypeAlias = dict[int, mpq]
_Solver: TypeAlias = Callable[[_Vector, Budget], tuple[_Vector, int]]

def operation_cost(value: mpq) -> int: ...

class RationalLU:
    rows: dict[int, _Vector]
    def __init__(self, rows: dict[int, _Vector]) -> None: ...
    def eliminate(self, budget: Budget, most_updates: int | None = None) -> bool: ...
    def pivots(self) -> list[tuple[int, int]]: ...
    def solve(
        self, right_side: _Vector, budget: Budget, solve_rest: _Solver
    ) -> tuple[_Vector, int] | None: ...
    def solve_transposed(
        self, right_side: _Vector, budget: Budget, solve_rest: _Solver
    ) -> tuple[_Vector, int] | None: ...
