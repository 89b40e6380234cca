"""Small dense linear systems on machine words, by Bareiss's fraction-free elimination."""

cimport cython
from libc.stdlib cimport llabs
from libc.string cimport memset

from knapcut._kernels.core.products cimport Products
from knapcut._kernels.core.rationals cimport Ratio, sign_of, wide, zeros

ctypedef unsigned long long word


@cython.final
cdef class WholeSystem:
    """A square matrix of entries below 2^62 in size, at first 0."""

    def __cinit__(self, Py_ssize_t size):
        cdef Py_ssize_t i
        self.size, self.matrix = size, Indices()
        self.matrix.reserve(2 * size * size + 1)
        memset(self.matrix.at, 0, 2 * size * size * sizeof(Py_ssize_t))
        for i in range(size):
            self.set(i, size + i, 1)

    cdef void set(self, Py_ssize_t row, Py_ssize_t column, long long value) noexcept:
        self.matrix.at[2 * self.size * row + column] = value

    cdef list signs_of_solution(self, Rationals right_side):
        """None if the matrix is singular, or its minors do not fit. It consumes the matrix."""
        cdef Py_ssize_t size = self.size, i, j
        cdef long long determinant = invert(self.matrix.at, size)
        if not determinant:
            return None
        cdef Products products = Products(size, right_side)
        cdef Rationals solution = zeros(size)
        for i in range(size):
            for j in range(size):
                products.add(i, Ratio(self.matrix.at[2 * size * i + size + j], 1), j)
            products.write(i, solution, i)
        return [sign_of(solution.at[i]) * (1 if determinant > 0 else -1) for i in range(size)]


cdef long long invert(Py_ssize_t* matrix, Py_ssize_t size) noexcept nogil:
    """Leaves the inverse, times the number that it returns, in the place of the identity."""
    cdef Py_ssize_t width = 2 * size, best, i, j, k
    cdef long long previous = 1, entry
    for k in range(size):
        best = -1
        for i in range(k, size):
            entry = llabs(matrix[i * width + k])
            if entry and (best < 0 or entry < llabs(matrix[best * width + k])):
                best = i
        if best < 0:
            return 0
        for j in range(k, width if best != k else 0):
            i = best * width + j
            matrix[k * width + j], matrix[i] = matrix[i], matrix[k * width + j]
        if not eliminate(matrix, size, k, previous):
            return 0
        previous = matrix[k * width + k]
    return previous


cdef bint eliminate(
    Py_ssize_t* matrix, Py_ssize_t size, Py_ssize_t k, long long previous
) noexcept nogil:
    """Each division by the previous pivot is exact, so a shift and a modular inverse do it."""
    cdef Py_ssize_t width = 2 * size, i, j
    cdef const Py_ssize_t* pivot_row = matrix + k * width
    cdef Py_ssize_t* row
    cdef wide largest = <wide> llabs(previous) << 62, entry
    cdef int shift = 0, _step
    while not previous >> shift & 1:
        shift += 1
    cdef word odd = <word> (previous >> shift), inverse = odd
    for _step in range(5):  # Newton's method doubles the three right bits each time
        inverse *= 2 - odd * inverse
    for i in range(size):
        row = matrix + i * width
        if i == k or (row[k] == 0 and pivot_row[k] == previous):
            continue
        for j in range(k + 1, width):
            entry = <wide> pivot_row[k] * row[j] - <wide> row[k] * pivot_row[j]
            if not -largest < entry < largest:
                return False
            row[j] = <long long> (<word> (entry >> shift) * inverse)
    return True
