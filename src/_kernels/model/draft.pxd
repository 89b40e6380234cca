cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport Ratio, Rationals
from knapcut._kernels.model.text cimport Names, Span

cdef enum:
    MAX_DIMENSION = 50_000_000
    ROW_STRIDE = MAX_DIMENSION + 1  # odd, which spreads the places of a column over a hash table

# What a file has stated about a variable, as bits.
cdef enum Stated:
    LOWER = 1
    UPPER = 2
    INTEGER = 4
    BINARY = 8


# `lower`, `upper` and `stated` have an entry for each column; a variable starts in [0, infinity).
# `row_lower`, `row_upper`, `largest` and `row_names` have one for each row; a row starts free.
# A row whose name is None is left out of the model, and the objective is such a row.
@cython.final
cdef class Draft:
    cdef public object name, sense, offset
    cdef readonly Names columns
    cdef Rationals lower, upper, row_lower, row_upper, values
    cdef Indices stated
    cdef Indices places  # of the values, as `place_of` gives them
    cdef Doubles largest  # the size of a row's largest coefficient
    cdef list row_names
    cdef Py_ssize_t objective_row  # -1 if there is none

    cdef Py_ssize_t add_column(self, Span name) except -1  # it must be new
    cdef Py_ssize_t add_row(self, name) except -1
    cdef int add_entry(self, Py_ssize_t row, Py_ssize_t column, Ratio value) except -1
    cdef Ratio bound(self, Py_ssize_t column, Stated side) noexcept
    cdef int set_bound(self, Py_ssize_t column, Stated side, Ratio value) except -1
    cdef int make_binary(self, Py_ssize_t column) except -1  # it only narrows the bounds
    cdef str quoted_column(self, Py_ssize_t column)


cdef inline Py_ssize_t place_of(Py_ssize_t row, Py_ssize_t column) noexcept:
    return row * ROW_STRIDE + column
