cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.core.rationals cimport Ratio, Rationals


# Row i is `lower[i] <= sum(values[k] * x[column[k]]) <= upper[i]`, for start[i] <= k <
# start[i + 1].
# Its columns increase, and its values are finite and not 0. Entries past start[height] belong to a
# row that is still being written.
@cython.final
cdef class Rows:
    cdef readonly Py_ssize_t height, width
    cdef Indices start, column
    cdef readonly Rationals values, lower, upper

    cdef Py_ssize_t add_entry(self, Py_ssize_t column) except -1 nogil  # returns its place
    cdef int end_row(self) except -1 nogil  # its sides are infinite until they are set
    cdef int drop_unfinished(self) except -1 nogil
    cdef int add_row(self, Rows other, Py_ssize_t i) except -1
    cpdef Rows only(self, Py_ssize_t i)


# The bounds of integer variables are whole.
@cython.final
cdef class Variables:
    cdef readonly Rationals lower, upper
    cdef Indices is_integer
    cdef readonly bint is_empty  # whether some bounds cross
