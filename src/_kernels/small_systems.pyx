"""Small dense linear systems on whole numbers, by Bareiss's fraction-free elimination."""

from knapcut._kernels.buffers cimport Indices

cdef extern from *:
    ctypedef long long wide "__int128"

cdef long long LARGEST = 1LL << 62


def solve_whole(list columns, list right_side):
    """The numerators of x in `sum(x[k] * columns[k]) = right_side`, and their positive denominator.

    The matrix stays in machine words, while the right side may be of any length. Returns None if
    the matrix is singular, or its minors do not fit.
    """
    cdef Py_ssize_t size = len(right_side), i, j, k, pivot_row
    cdef Indices storage = Indices()
    cdef long long pivot, factor, previous = 1
    cdef wide entry
    cdef list side = list(right_side)
    if len(columns) != size or size == 0:
        return None
    storage.reserve(size * size)
    cdef Py_ssize_t* matrix = storage.at
    for j in range(size):
        for i in range(size):
            value = columns[j][i]
            if not -LARGEST < value < LARGEST:
                return None
            matrix[i * size + j] = value
    for k in range(size):
        pivot_row = k
        while pivot_row < size and matrix[pivot_row * size + k] == 0:
            pivot_row += 1
        if pivot_row == size:
            return None
        side[k], side[pivot_row] = side[pivot_row], side[k]
        for j in range(k, size):
            i = pivot_row * size + j
            matrix[k * size + j], matrix[i] = matrix[i], matrix[k * size + j]
        pivot = matrix[k * size + k]
        for i in range(size):
            factor = matrix[i * size + k]
            if i == k or (factor == 0 and pivot == previous):
                continue
            for j in range(k + 1, size):
                entry = <wide> pivot * matrix[i * size + j] - <wide> factor * matrix[k * size + j]
                if previous != 1:
                    entry = entry // <wide> previous
                if not -LARGEST < entry < LARGEST:
                    return None
                matrix[i * size + j] = <long long> entry
            side[i] = (pivot * side[i] - factor * side[k]) // previous
        previous = pivot
    return (side, previous) if previous > 0 else ([-value for value in side], -previous)
