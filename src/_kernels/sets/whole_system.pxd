cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport Rationals


# A square matrix of integers, at first 0.
@cython.final
cdef class WholeSystem:
    cdef Py_ssize_t size, stride
    cdef Doubles matrix, inverse  # by columns, of `stride` entries each
    cdef Doubles vector, product
    cdef Indices residual

    cdef inline void set(self, Py_ssize_t row, Py_ssize_t column, double value) noexcept:
        self.matrix.at[column * self.stride + row] = value

    # Exactly. None if the matrix is singular, or too near to that or too large for doubles.
    cdef list signs_of_solution(self, Rationals right_side)
