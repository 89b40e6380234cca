"""What the three knapsack modules share. No module of this name exists at run time."""

from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._kernels.budget import Budget
from knapcut._kernels.separation_lp import Oracle

_Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]

class _Form(Protocol):
    @property
    def weights(self) -> list[int]: ...
    @property
    def lowers(self) -> list[int | None]: ...
    @property
    def uppers(self) -> list[int | None]: ...
    @property
    def capacity(self) -> int: ...

class KnapsackOracle(Oracle):
    def __init__(self, form: _Form, scales: NDArray[np.float64], patience: int) -> None: ...

def maximize(
    form: _Form,
    profits: list[int],
    budget: Budget,
    *,
    wanted: int | None = None,
    branch_and_bound: bool = True,
    dynamic_program: bool = True,
    domination: bool = True,
    reduced_cost_bounds: bool = True,
    first_turn: int = ...,
    memory: int = ...,
) -> tuple[_Status, list[int] | None, int | None, int]: ...
def lift(
    form: _Form,
    moving: list[int],
    coefficients: list[int],
    full: list[int],
    empty: list[int],
    budget: Budget,
    *,
    optional_work: int,
    precision: int = 0,
    state_limit: int = ...,
) -> tuple[_Status, list[int], int]: ...
