from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Decimals:
    count: int
    lines: NDArray[np.intc]
    def __init__(self, size: int, parse: Callable[[str], object]) -> None: ...
    def extend(self, words: list[str], line: int) -> bool: ...
    def values(self) -> NDArray[Any]: ...

class Numbers:
    def __init__(
        self, parse_field: Callable[[str], object], parse_limit: Callable[[str, int, float], object]
    ) -> None: ...
