from knapcut._core.numbers import Floats, Mask
from knapcut._kernels.core.rationals import Rationals
from knapcut._kernels.model.rows import Rows, Variables

class Located:
    work: int
    def __init__(
        self,
        rows: Rows,
        scales: Rationals,
        variables: Variables,
        whole: Mask,
        point: Floats,
        lower: Floats,
        upper: Floats,
        row_sizes: Floats,
        bits: float,
    ) -> None: ...
