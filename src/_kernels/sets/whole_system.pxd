cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.core.rationals cimport Rationals


@cython.final
cdef class WholeSystem:
    cdef Py_ssize_t size
    cdef Indices matrix  # each row is followed by one of the identity

    cdef void set(self, Py_ssize_t row, Py_ssize_t column, long long value) noexcept
    cdef list signs_of_solution(self, Rationals right_side)
