cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.lp.sparse_lists cimport SparseLists


# Doubly linked lists of the rows, or of the columns, that have each number of entries.
@cython.final
cdef class ByLength:
    cdef Indices next, previous  # the heads of the lists follow the members
    cdef Py_ssize_t members


# Gaussian elimination on some columns of a matrix, which are numbered by their place in `chosen`.
@cython.final
cdef class Elimination:
    # The results. L has a column for each pivot's row, and U one for each chosen column.
    cdef Py_ssize_t rank
    cdef Indices order  # the columns that have a pivot
    cdef Indices row_of  # by column: its pivot's row, or -1
    cdef Doubles pivots  # by column
    cdef SparseLists lower, upper  # without the pivots; U's columns are not divided by them

    # The nucleus: what is still to be eliminated. Its rows keep no values.
    cdef SparseLists columns, rows
    cdef ByLength short_columns, short_rows
    cdef Py_ssize_t height, open_columns, entries, stamp
    cdef Indices is_closed, stamps  # by row
    cdef Doubles multipliers  # by row
    cdef Doubles largest  # by column: the size of its largest entry, or -1 if that is not known
    cdef Indices lengths, waiting
    cdef Doubles dense

    # The rows in `is_closed` get no pivot. Returns 0 if the budget runs out.
    cdef int begin(self, Py_ssize_t height) except -1 nogil
    cdef int run(
        self, SparseLists matrix, const Py_ssize_t* chosen, Py_ssize_t count, Budget budget
    ) except -1 nogil
