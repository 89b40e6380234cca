from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

class SideConstraints:
    def __init__(
        self,
        is_binary: NDArray[np.bool_],
        starts: NDArray[np.intp],
        members: NDArray[np.intp],
        exact_groups: int,
        least_count: int,
        most_count: int,
        least_weight: mpq | float,
    ) -> None: ...

def flattened(
    groups: list[Any], is_binary: NDArray[np.uint8]
) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None: ...
