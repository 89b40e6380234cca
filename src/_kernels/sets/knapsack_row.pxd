cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.core.rationals cimport Ratio, Rationals
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.sets.side_constraints cimport Constraints, SideConstraints


# A view of `sign * sum(weight[k] * x[column[k]]) <= sign * capacity`. Bounds go by column.
cdef struct Side:
    Py_ssize_t length
    const Py_ssize_t* column
    const Ratio* weight
    Ratio capacity
    int sign
    const Ratio* lower
    const Ratio* upper
    const Py_ssize_t* is_integer
    const Constraints* constraints  # or NULL; only a side of sign 1 has any


@cython.final
cdef class KnapsackRow:
    cdef readonly Rationals weights
    cdef readonly Variables variables
    cdef readonly object capacity
    cdef readonly SideConstraints constraints  # or None
    cdef Rationals capacities  # owns `side.capacity`
    cdef Indices columns
    cdef object words  # its WordRow, once `maximize` has asked for it
    cdef Side side


cdef Side side_of(Rows rows, Py_ssize_t i, int sign, Variables variables) noexcept
cdef KnapsackRow copy_of(const Side* side)  # on the side's own variables alone
cdef int is_own_hull(const Side* side) except -1

# For the side of a KnapsackRow:
cdef Rows violated_bound(const Side* side, Rationals point)
cdef Rationals rest_idle_variables(const Side* side, Rationals profits, Rationals x)
cpdef bint is_violated(Rows cut, Rationals point) except -1
