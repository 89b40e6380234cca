from gmpy2 import mpq

from knapcut._kernels.core.rationals import Rationals
from knapcut._kernels.model.rows import Rows, Variables

class KnapsackRow:
    weights: Rationals
    capacity: mpq
    variables: Variables
    def __init__(self, weights: Rationals, capacity: int | mpq, variables: Variables) -> None: ...
    def __len__(self) -> int: ...

def is_violated(cut: Rows, point: Rationals) -> bool: ...
