"""The knapsack algorithms on 64-bit integers, with 128-bit products."""

cimport cython
from libc.math cimport fabs, floor

cdef extern from *:
    ctypedef long long product "__int128"

ctypedef long long number

cdef double LARGEST = 2.0 ** 60  # leaves room for a few sums, and for rounding in the checks
cdef long long SLOWNESS = 1


cdef inline number from_python(value) except? -1:
    cdef number converted = value
    require_fit(fabs(<double> converted))
    return converted


cdef inline to_python(number value):
    return value


cdef inline double to_double(number value) noexcept nogil:
    return <double> value


cdef inline product cross(number a, number b, number c, number d) noexcept nogil:
    return <product> a * <product> b - <product> c * <product> d


cdef inline number capped_quotient(product dividend, product divisor, number cap) noexcept nogil:
    if dividend < divisor:
        return 0
    if cap <= 1 or divisor == 0:
        return cap
    cdef product quotient = dividend // divisor
    return <number> quotient if quotient < <product> cap else cap


include "machine_numbers.pxi"
