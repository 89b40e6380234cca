"""A greedy choice of rows that share no column."""

import numpy as np


def disjoint_rows(
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] columns,
    const Py_ssize_t[::1] candidates,
    const Py_ssize_t[::1] extras,
    Py_ssize_t width,
):
    """Takes each candidate row in turn, unless one that was taken has one of its columns.

    A row that is taken also claims its extra column, if that is still free; -1 stands for none.
    Returns the rows that were taken, and the extra column that each got.
    """
    cdef unsigned char[::1] is_used = np.zeros(width, np.uint8)
    cdef list taken = [], claimed = []
    cdef Py_ssize_t place, row, extra, k
    if extras.shape[0] != starts.shape[0] - 1:
        raise ValueError("the extra columns do not match the rows")
    for place in range(candidates.shape[0]):
        row = candidates[place]
        for k in range(starts[row], starts[row + 1]):
            if is_used[columns[k]]:
                break
        else:
            for k in range(starts[row], starts[row + 1]):
                is_used[columns[k]] = True
            extra = -1 if extras[row] < 0 or is_used[extras[row]] else extras[row]
            if extra >= 0:
                is_used[extra] = True
            taken.append(row)
            claimed.append(extra)
    return taken, claimed
