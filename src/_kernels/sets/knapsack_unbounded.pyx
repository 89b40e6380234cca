"""The knapsack algorithms on Python's unbounded integers. They hold the GIL."""

cimport cython
from libc.math cimport INFINITY, floor

from knapcut._kernels.core.rationals cimport Rationals, wide, wide_to_int

from gmpy2 import gcd

ctypedef object number
ctypedef object product
ctypedef list numbers

cdef double LARGEST = INFINITY
cdef Py_ssize_t BYTES_PER_NUMBER = 128  # an estimate, for the memory budget
cdef long long SLOWNESS = 20  # beside 64-bit integers


@cython.final
cdef class Numbers:
    cdef list at

    def __cinit__(self):
        self.at = []

    cdef inline int reserve(self, Py_ssize_t count) except -1:
        if count > len(self.at):
            self.at.extend([0] * (count + count // 2 - len(self.at)))
        return 0


cdef inline int require_fit(double magnitude) noexcept:
    return 0


cdef inline number from_python(value):
    return int(value)


cdef inline to_python(number value):
    return value


cdef inline number from_double(double value):
    return int(floor(value))


cdef double to_double(number value) except? -1:
    try:
        return float(value)
    except OverflowError:
        return INFINITY if value > 0 else -INFINITY


cdef inline product cross(number a, number b, number c, number d):
    return a * b - c * d


cdef inline number capped_quotient(product dividend, product divisor, number cap):
    return cap if dividend >= divisor * cap else dividend // divisor


cdef inline number truncated(double value):
    return int(value)


cdef inline wide to_wide(number value) except? -1:
    return (<wide> <long long> (value >> 64)) * (<wide> 1 << 64) + <wide> <unsigned long long> (
        value & 0xFFFFFFFFFFFFFFFF
    )


cdef inline number from_wide(wide value):
    return wide_to_int(value)


cdef inline double approximately(product value) except? -1:
    return to_double(value)


cdef inline number from_word(long long value):
    return value


cdef inline number times(number a, number b):
    return a * b


cdef inline number greatest_common_divisor(number a, number b):
    return a if a == 1 else int(gcd(a, b))


cdef inline int store(Rationals vector, Py_ssize_t k, number value) except -1:
    return vector.set(k, value)


include "with_gil/all.pxi"
