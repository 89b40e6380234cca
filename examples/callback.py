"""knapcut in another solver's cut callback. SciPy's LP solver stands in for the host here."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

import knapcut as kc

profits = np.array([12.0, 9, 8, 7, 6, 4])
matrix = sparse.csr_array([[7.0, 5, 5, 4, 3, 2], [2, 6, 3, 5, 4, 1]])
capacities = np.array([13.0, 10])

# Once, before the solve: the original rows, the global bounds, and the host's own tolerance.
separator = kc.FloatSeparator(matrix, -np.inf, capacities, 0, 1, True, tolerance=1e-6)


def callback(point: np.ndarray, add_cut: Callable[[np.ndarray, np.ndarray, float], None]) -> None:
    """At any node. The cuts are globally valid."""
    for cut in separator.separate(point):
        add_cut(cut.indices, cut.values, cut.rhs)


rows, sides = list(matrix.toarray()), list(capacities)


def add_cut(indices: np.ndarray, values: np.ndarray, rhs: float) -> None:
    rows.append(np.bincount(indices, values, len(profits)))
    sides.append(rhs)


while True:
    solution, count = optimize.linprog(-profits, rows, sides, bounds=(0, 1)), len(rows)
    print(f"bound {-solution.fun:.3f} with {count - 2} cuts")
    callback(solution.x, add_cut)
    if len(rows) == count:
        break
