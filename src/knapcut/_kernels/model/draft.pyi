from typing import Literal

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from knapcut._kernels.core.rationals import Rationals
from knapcut._kernels.model.rows import Rows
from knapcut._kernels.model.text import Names

def check_dimension(size: int | mpq, what: str) -> None: ...

class Draft:
    name: str
    sense: Literal["min", "max"]
    offset: mpq
    columns: Names
    def __init__(self, name: str) -> None: ...
    def variables(self) -> tuple[Rationals, Rationals, NDArray[np.bool_]]: ...
    def take_rows(self) -> tuple[Rationals, Rows, list[str]]: ...
