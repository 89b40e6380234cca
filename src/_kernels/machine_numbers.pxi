# What the 64-bit and the 128-bit knapsack modules share.

from libc.stdlib cimport free

from knapcut._kernels.buffers cimport reallocate

ctypedef number* numbers

cdef Py_ssize_t BYTES_PER_NUMBER = sizeof(number)


@cython.final
cdef class Numbers:
    """A growing array of numbers, with the rules of the classes in buffers.pxd."""

    cdef numbers at
    cdef Py_ssize_t room

    cdef inline int reserve(self, Py_ssize_t count) except -1 nogil:
        if count > self.room:
            count += count // 2
            self.at = <numbers> reallocate(self.at, count * sizeof(number))
            self.room = count
        return 0

    def __dealloc__(self):
        free(self.at)


cdef int refuse_size() except -1 with gil:
    raise OverflowError("the numbers need a wider type")


cdef inline int require_fit(double magnitude) except -1 nogil:
    """Raises OverflowError unless a few numbers of this size can be added safely."""
    return 0 if magnitude < LARGEST else refuse_size()


cdef inline number from_double(double value) except? -1 nogil:
    require_fit(fabs(value))
    return <number> floor(value)


include "generic/all.pxi"


@cython.final
cdef class KnapsackOracle(GenericOracle):
    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        return self.find_above(objective, level, found, budget)

    cdef int repair(self, double* point) except -1 nogil:
        return self.make_feasible(point)
