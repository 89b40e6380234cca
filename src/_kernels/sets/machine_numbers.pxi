# What the 64-bit and the 128-bit knapsack modules share.

from libc.stdlib cimport free

from knapcut._kernels.core.buffers cimport reallocate
from knapcut._kernels.core.rationals cimport Rationals, wide, wide_to_double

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


cdef inline number truncated(double value) noexcept nogil:
    return <number> value


cdef inline wide to_wide(number value) noexcept nogil:
    return <wide> value


cdef inline number from_wide(wide value) except? -1 nogil:
    require_fit(fabs(wide_to_double(value)))
    return <number> value


cdef inline double approximately(product value) noexcept nogil:
    return <double> value


cdef inline number from_word(long long value) except? -1 nogil:
    require_fit(fabs(<double> value))
    return value


cdef inline number times(number a, number b) except? -1 nogil:
    require_fit(fabs(to_double(a) * to_double(b)))
    return a * b


cdef inline number greatest_common_divisor(number a, number b) noexcept nogil:
    while b != 0 and a != 1:
        a, b = b, a % b
    return a


cdef inline int store(Rationals vector, Py_ssize_t k, number value) except -1 nogil:
    if vector.has_long or not fabs(to_double(value)) < 1e18:
        return vector.set_fraction(k, <wide> value, 1)
    vector.at[k].top, vector.at[k].bottom = <long long> value, 1
    return 0


include "without_gil/all.pxi"
