from collections.abc import Callable
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from knapcut._core.numbers import Floats
from knapcut._kernels.core.budget import Budget, Deadline

Values: TypeAlias = NDArray[np.uint8]

class Step(IntEnum):
    BRANCH = ...
    PRICE = ...
    CLOSE = ...

class Blocks:
    def __init__(
        self,
        variables: tuple[NDArray[Any], ...],
        blocks: tuple[NDArray[Any], ...],
        rows: tuple[NDArray[Any], ...],
        sides: tuple[NDArray[Any], ...],
        groups: int,
        count_row: int,
        demand: int,
        cover_divisor: int,
    ) -> None: ...

class Search:
    open_nodes: int
    nodes: int
    log: list[tuple[Any, ...]] | None
    limit: int
    reach: float
    overshoot: float
    leaps: bool
    def __init__(self, blocks: Blocks, offer: Callable[[Values], int], logs: bool) -> None: ...
    @property
    def learns(self) -> bool: ...
    def push(self, values: Values, prices: Floats) -> None: ...
    def take_oldest(self) -> tuple[Values, Floats]: ...
    def clear(self) -> None: ...
    def ascend(
        self, values: Values, prices: Floats, steps: int, budget: Budget
    ) -> tuple[Floats, int] | None: ...
    def shares(self) -> Floats: ...
    def repair(self, shares: Floats, work: int, deadline: Deadline) -> None: ...
    def advance(self, budget: Budget, most_nodes: float = ...) -> bool: ...
