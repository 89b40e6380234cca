"""Hands a subproblem with few rows to the exact branch-and-bound kernel."""

import numpy as np
from numpy.typing import NDArray

from knapcut._core.numbers import Integers, clear_denominators
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.search.dense_search import DenseSearch
from knapcut._model.arrays import Arrays
from knapcut._search.remainder import Remainder

MOST_ROWS = 64
MOST_CELLS = 2 * 10**8
"""Of all the tableaus on the stack."""
LEAST_DENSITY = 0.5
"""On sparser rows, a general solver's cuts and propagation matter more than the speed of a node."""
EXACT_SUMS = 2**50  # below it, doubles add whole numbers without error


def _suits(height: int, entries: int, width: int, free: int) -> bool:
    is_small = height <= MOST_ROWS and (height + 1) * free**2 <= MOST_CELLS
    return is_small and entries >= LEAST_DENSITY * height * width


def has_few_rows(arrays: Arrays) -> bool:
    """Whether a model is a multidimensional knapsack, all of whose subproblems the kernel takes."""
    rows = arrays.rows
    is_one_sided = (rows.lower.finite() != rows.upper.finite()).all()
    if not (arrays.is_binary() and rows.height > 1 and is_one_sided):
        return False
    sizes = np.abs(rows.values.floats())
    if not _suits(rows.height, len(sizes), rows.width, rows.width) or sizes.max(initial=0) <= 1:
        return False
    return (
        sizes.sum() <= EXACT_SUMS
        and sum(map(abs, clear_denominators(arrays.costs)[0])) <= EXACT_SUMS
    )


def search_few_rows(remainder: Remainder, values: list[int], free: Integers) -> bool:
    """Returns False, having done nothing, if the subproblem is not of this kind."""
    incumbent = remainder.incumbent
    rows = incumbent.rows[: incumbent.model_rows]
    entries = sum(len(row.indices) for row in rows)
    if incumbent.lazy or not _suits(len(rows), entries, len(values), len(free)):
        return False
    extents = [sum(map(abs, numbers)) for numbers in (incumbent.costs, *(r.values for r in rows))]
    if max(extents) > EXACT_SUMS:
        return False
    matrix = np.array([*(row.coefficients for row in rows), incumbent.costs], dtype=np.int64)
    point = np.array(values, dtype=np.int64)
    point[free] = 0
    sides = [max(-2 * EXACT_SUMS, min(row.rhs, 2 * EXACT_SUMS)) for row in rows]
    used, matrix = matrix @ point, matrix[:, free]
    room = np.array([*sides, incumbent.target]) - used
    matters = np.append(np.maximum(matrix[:-1], 0).sum(axis=1) > room[:-1], True)
    scales = np.ldexp(1.0, -np.frexp(np.abs(matrix[matters]).max(axis=1, initial=1))[1])

    def accept(x: NDArray[np.uint8]) -> float:
        point[free] = x
        incumbent.offer(point.tolist())
        return float((incumbent.target - used[-1]) * scales[-1])

    search = DenseSearch(matrix[matters] * scales[:, None], room[matters] * scales, accept)
    if not search.run(budget := Budget(remainder.deadline), remainder.nodes):
        raise budget.limit()
    return True
