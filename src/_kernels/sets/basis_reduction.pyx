"""Lattice basis reduction in doubles (Lenstra, Lenstra and Lovász).

Whatever the rounding errors, the change of basis is unimodular, since its entries stay far below
2^53.
"""

from libc.math cimport fabs, floor, sqrt
from libc.string cimport memcpy, memset

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles
from knapcut._kernels.sets.dense_simplex cimport dot

cdef double LOVASZ = 0.9
cdef double LARGEST_ENTRY = 2.0 ** 44
cdef double RESOLUTION = 2.0 ** -22  # of a vector's length: what one call can cancel reliably
cdef double SHORT_ENOUGH = 2.0 ** -10  # a shorter vector is no better


def reducing_change(list vectors not None, Budget budget not None):
    """Rows of whole multipliers that give short sums of the vectors, about the shortest first."""
    cdef Py_ssize_t size = len(vectors), length = len(vectors[0]), i, j
    cdef Py_ssize_t width = length + size, stride = width + size
    cdef Doubles table = Doubles()
    table.reserve((2 * stride + 1) * size)
    memset(table.at, 0, stride * size * sizeof(double))
    cdef double* row
    for i in range(size):  # each row: the vector, a small unit vector, and the multipliers
        row = table.at + i * stride
        for j in range(length):
            row[j] = vectors[i][j]
        row[length + i] = RESOLUTION * sqrt(dot(row, row, length)) + SHORT_ENOUGH
        row[width + i] = 1
    budget.spent += reduce_rows(table.at, size, width) * size * width * 2
    return [
        [<long long> table.at[i * stride + width + j] for j in range(size)] for i in range(size)
    ]


cdef long long reduce_rows(double* rows, Py_ssize_t size, Py_ssize_t width) noexcept:
    """Returns the number of steps. Behind the rows is room for their orthogonal parts."""
    cdef Py_ssize_t stride = width + size, k = 0, i, j
    cdef double* parts = rows + size * stride
    cdef double* squares = parts + size * stride
    cdef double* row
    cdef double* part
    cdef double share = 0
    cdef long long steps = 0
    while k < size and steps < 100 * size * size:
        row, part, steps = rows + k * stride, parts + k * stride, steps + 1
        for j in range(k - 1, -1, -1):
            share = floor(dot(row, parts + j * stride, width) / squares[j] + 0.5)
            if share != 0 and stays_small(row + width, rows + j * stride + width, share, size):
                subtract(row, rows + j * stride, share, stride)
        memcpy(part, row, width * sizeof(double))
        for j in range(k):
            share = dot(part, parts + j * stride, width) / squares[j]
            subtract(part, parts + j * stride, share, width)
        squares[k] = dot(part, part, width)
        if k and squares[k] < (LOVASZ - share * share) * squares[k - 1]:
            for i in range(stride):
                row[i], row[i - stride] = row[i - stride], row[i]
            k -= 1
        else:
            k += 1
    return steps


cdef inline void subtract(
    double* row, const double* other, double times, Py_ssize_t count
) noexcept:
    cdef Py_ssize_t j
    for j in range(count):
        row[j] -= times * other[j]


cdef bint stays_small(
    const double* row, const double* other, double times, Py_ssize_t count
) noexcept:
    cdef Py_ssize_t j
    for j in range(count):
        if not fabs(row[j]) + fabs(times * other[j]) < LARGEST_ENTRY:
            return False
    return True
