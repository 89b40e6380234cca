import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from knapcut._kernels.core.budget import Budget

SAFETY_BITS: int

def reconstruct(
    digits: NDArray[np.int64], known: mpz, budget: Budget
) -> tuple[list[mpz], mpz] | None: ...
