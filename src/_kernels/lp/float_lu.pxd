cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.lp.markowitz cimport Elimination
from knapcut._kernels.lp.sparse_lists cimport SparseLists


# The factors of a basis whose column i has its pivot in row i. The vectors that they solve for have
# one entry more than there are rows, which is 0.
@cython.final
cdef class FloatLU:
    cdef Py_ssize_t height, updates
    cdef SparseLists lower, lower_rows
    cdef Indices lower_order, lower_row_order  # of the lists that are not empty
    cdef Py_ssize_t lower_count, lower_row_count
    cdef SparseLists upper, upper_rows  # each column is divided by its pivot
    cdef Indices order  # of U, without its unit columns; one that has left is `height` there
    cdef Indices turn  # by column: its place in the order, or -1
    cdef Py_ssize_t order_count
    cdef Doubles reciprocals  # of the pivots
    cdef SparseLists etas  # what each update has added to the row `eta_rows[k]`
    cdef Indices eta_rows
    cdef Doubles spike
    cdef long long growth  # the entries that the updates have added
    cdef long long work

    # A row without a pivot gets a unit column.
    cdef int take(self, Elimination elimination) except -1 nogil
    cdef int copy(self, FloatLU other) except -1 nogil
    # In place: the inverse times a column, and a row times the inverse.
    cdef void solve(self, double* vector, bint is_entering) noexcept nogil
    cdef void solve_transposed(self, double* vector) noexcept nogil
    cdef int inverse_row(self, Py_ssize_t place, double* vector) except -1 nogil
    # Follows `inverse_row` of that place and `solve` of the entering column, whose result had the
    # value `pivot` there.
    cdef int update(self, Py_ssize_t place, double pivot) except -1 nogil
