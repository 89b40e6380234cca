cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.model.float_matrix cimport FloatMatrix

# An *end* is 2 j for the lower bound of column j, and 2 j + 1 for the upper. A *side* is 2 i for
# the lower side of row i, and 2 i + 1 for the upper. The *literal* 2 j + v says that column j is v.
cdef struct Deduction:
    int end
    int side  # that implies it; -1 for the literal itself
    double bound


cdef struct Trail:  # of one literal: the deductions first:last
    Py_ssize_t first, last  # `last` is 0 until it is probed
    Py_ssize_t conflict  # the side that cannot be met, or -1


@cython.final
cdef class Prober:
    cdef FloatMatrix matrix
    cdef const unsigned char[::1] integer
    cdef double[::1] bound, settled  # by end: during a probe, and for all solutions
    cdef double[::1] limit, slack, reach  # by side
    cdef Py_ssize_t[::1] infinite  # by side: how many of its least terms are
    cdef unsigned char[::1] is_queued, marks
    cdef Indices queue, undone_side, undone_infinite
    cdef Doubles undone_slack
    cdef Py_ssize_t queued, undone
    cdef Deduction* deductions
    cdef Py_ssize_t count, room
    cdef Trail* trails
    cdef long long work
    cdef list fixings
    cdef readonly bint is_infeasible

    cdef bint is_binary(self, Py_ssize_t j) noexcept
    # Returns 0 if there is no room for the literal's trail. It keeps the first one that it makes.
    cdef int probe(self, Py_ssize_t literal, Budget budget) except -1
    cdef void measure(self, Py_ssize_t side) noexcept
    cdef int deduce(self, Py_ssize_t end, Py_ssize_t side, double bound) except -1
    cdef int enqueue(self, Py_ssize_t side) except -1
    cdef Py_ssize_t propagate(self, long long most_work) except -2
    cdef int visit(self, Py_ssize_t side) except -1
    cdef void undo(self, Py_ssize_t first) noexcept
    cdef int settle(self, Py_ssize_t first, Budget budget) except -1
    cdef int compare_branches(self, Py_ssize_t j, Budget budget) except -1
