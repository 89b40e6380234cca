from gmpy2 import mpq

from knapcut._kernels.core.rationals import Rationals
from knapcut._kernels.model.rows import Rows, Variables
from knapcut._kernels.sets.side_constraints import SideConstraints

class KnapsackRow:
    weights: Rationals
    capacity: mpq
    variables: Variables
    constraints: SideConstraints | None
    def __init__(
        self,
        weights: Rationals,
        capacity: int | mpq,
        variables: Variables,
        constraints: SideConstraints | None = None,
    ) -> None: ...
    def __len__(self) -> int: ...

def is_violated(cut: Rows, point: Rationals) -> bool: ...
