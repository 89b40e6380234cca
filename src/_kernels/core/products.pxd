cimport cython

from knapcut._kernels.core.rationals cimport Ratio, Rationals, wide


cdef struct Sum:  # top / bottom, not in lowest terms
    wide top
    long long bottom


# Exact sums of terms `factor * vector[j]`, all finite.
@cython.final
cdef class Products:
    cdef Rationals vector
    cdef Sum* sums
    cdef Py_ssize_t count
    cdef list numerators  # of the vector's long numbers, over one denominator
    cdef object denominator
    cdef list long_sums  # of the terms that words do not hold, over that denominator
    cdef long long work, long_cost

    cdef int add(self, Py_ssize_t k, Ratio factor, Py_ssize_t j) except -1
    cdef int write(self, Py_ssize_t k, Rationals target, Py_ssize_t place) except -1


cpdef object dot(Rationals first, Rationals second)
