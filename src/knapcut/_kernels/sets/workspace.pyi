from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget
from knapcut._kernels.core.rationals import Rationals
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.rows.located import Located
from knapcut._kernels.sets.knapsack_row import KnapsackRow

_Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]
_Basis: TypeAlias = list[tuple[list[int], bool]]
RoundedSum: TypeAlias = tuple[Rows, Rows, bytes, tuple[int, int], tuple[int, int]]
DescribedFace: TypeAlias = tuple[list[int], list[int], int, int, list[mpq], _Basis]
Maximized: TypeAlias = tuple[
    _Status, Rationals | None, Rationals | None, int | mpq, mpq | float, int
]
Proposal: TypeAlias = tuple[list[Rationals], list[int], bool]

def maximize(
    row: KnapsackRow,
    profits: Rationals,
    above: int | mpq | None,
    searches: int,
    budget: Budget,
    may_equal: bool = False,
    gap: float = 0,
) -> Maximized: ...
def rank(
    row: KnapsackRow, profits: Rationals, count: int, cutoff: int | mpq | None, budget: Budget
) -> tuple[_Status, list[Rationals]]: ...
def decide(row: KnapsackRow, point: Rationals, budget: Budget) -> Any: ...
def complete(
    row: KnapsackRow, point: Rationals, coefficients: Rationals, budget: Budget
) -> Rows: ...
def tilt(row: KnapsackRow, point: Rationals, coefficients: Rationals, budget: Budget) -> Rows: ...
def lift_in_order(
    row: KnapsackRow, coefficients: Rationals, rhs: int, order: list[int], budget: Budget
) -> Rows | None: ...
def is_facet(row: KnapsackRow, coefficients: Rationals, rhs: int, budget: Budget) -> bool: ...
def standard_row(row: KnapsackRow) -> Rows: ...
def standard_form(row: KnapsackRow) -> tuple[int, list[tuple[mpq, ...]]] | None: ...
def face_of(row: KnapsackRow, point: Rationals, budget: Budget) -> DescribedFace: ...
def lift(
    row: KnapsackRow,
    places: list[int],
    coefficients: list[int],
    costs: Sequence[float] | None,
    budget: Budget,
) -> Rows | None: ...
def identity(multipliers: Rows, rows: Rows) -> Rows: ...
def eliminate(steps: list[int], rows: Rows) -> Rows: ...
def substitute(cut: Rows, rows: Rows, variables: Variables, bits: float) -> tuple[Rows, int]: ...
def round_row(
    row: KnapsackRow, at_upper: NDArray[np.uint8], multiplier: mpq, function: int
) -> tuple[Rows, int] | None: ...
def round_steps(steps: list[int], located: Located) -> RoundedSum | None: ...
def round_multipliers(
    multipliers: NDArray[np.float64],
    located: Located,
    pivot: int,
    at_upper: NDArray[np.uint8] | None,
) -> RoundedSum | None: ...
