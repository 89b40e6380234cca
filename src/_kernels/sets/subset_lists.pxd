cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices


# The subsets of some items that fit the capacity, by rising weight. A subset has a bit for each.
@cython.final
cdef class Subsets:
    cdef Py_ssize_t items, count
    cdef Indices weights, members
    cdef Doubles profits  # of all subsets, by their bits


@cython.final
cdef class SubsetLists:
    cdef Subsets left, right
    cdef Indices partner  # for each left subset, the last right one that fits beside it
    cdef Doubles leading  # for each right subset, the greatest profit up to it
    cdef long long work  # of one call of `best`

    # No weight and no capacity is negative.
    cdef int load(
        self, const Py_ssize_t* weights, Py_ssize_t count, long long capacity
    ) except -1 nogil
    # Returns the greatest profit, up to rounding, and writes a point that has it.
    cdef double best(self, const double* profits, double* point) noexcept nogil
