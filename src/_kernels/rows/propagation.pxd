from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.model.rows cimport Variables

# An *end* is 2 j for the lower bound of column j, and 2 j + 1 for the upper. A *side* is 2 i for
# the lower side of row i, and 2 i + 1 for the upper.
cdef struct Deduction:
    int end
    int side  # that implies it, or -1
    double bound, earlier


cdef struct Mark:  # a state to return to
    Py_ssize_t count, undone


cdef class Propagator:
    cdef FloatMatrix matrix
    cdef const unsigned char[::1] integer
    cdef double[::1] bound  # by end
    cdef double[::1] limit, slack, reach  # by side
    cdef Py_ssize_t[::1] infinite  # by side: how many of its least terms are
    cdef unsigned char[::1] is_queued
    cdef Indices queue, undone_side, undone_infinite
    cdef Doubles undone_slack
    cdef Py_ssize_t queued, undone
    cdef Deduction* deductions
    cdef Py_ssize_t count, room
    cdef long long work

    cdef int narrow(self, Variables variables) except -1
    cdef void measure(self, Py_ssize_t side) noexcept
    cdef int enqueue(self, Py_ssize_t side) except -1
    cdef int deduce(self, Py_ssize_t end, Py_ssize_t side, double bound) except -1
    cdef Py_ssize_t propagate(self, long long most_work) except -2
    cdef int visit(self, Py_ssize_t side) except -1
    cdef void undo(self, Mark mark) noexcept
