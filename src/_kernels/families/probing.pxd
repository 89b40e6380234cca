cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.rows.propagation cimport Propagator

# The *literal* 2 j + v says that column j is v.
cdef struct Trail:  # of one literal: the deductions first:last
    Py_ssize_t first, last  # `last` is 0 until it is probed
    Py_ssize_t conflict  # the side that cannot be met, or -1


@cython.final
cdef class Prober(Propagator):
    cdef double[::1] settled  # by end: the bounds of all solutions
    cdef unsigned char[::1] marks
    cdef Trail* trails
    cdef list fixings
    cdef readonly bint is_infeasible

    cdef bint is_binary(self, Py_ssize_t j) noexcept
    # Returns 0 if there is no room for the literal's trail. It keeps the first one that it makes.
    cdef int probe(self, Py_ssize_t literal, Budget budget) except -1
    cdef int settle(self, Py_ssize_t first, Budget budget) except -1
    cdef int compare_branches(self, Py_ssize_t j, Budget budget) except -1
