"""The knapsack algorithms on 128-bit integers.

A product is a double here: its sign is exact, and its relative error is below 2^-28. A
floating-point filter settles most of them; the rest are worked out in 256 bits.
"""

cimport cython
from libc.math cimport fabs, floor

from knapcut._kernels.core.rationals cimport wide, wide_to_double, wide_to_int

cdef extern from *:
    ctypedef long long number "__int128"
    ctypedef unsigned long long natural "unsigned __int128"

ctypedef unsigned long long word
ctypedef double product

cdef struct Wide:  # high * 2^128 + low
    number high
    natural low

cdef double LARGEST = 2.0 ** 124  # leaves room for a few sums, and for rounding in the checks
cdef long long SLOWNESS = 3  # beside 64-bit integers
cdef double WORD = 2.0 ** 64
cdef double CANCELLATION = 2.0 ** -20  # doubles decide a difference that keeps this share
cdef double QUOTIENT_MARGIN = 1 + 2.0 ** -24  # covers the error of such a difference


cdef inline number from_python(value) except? -1:
    cdef long long high = value >> 64
    if high == 0:
        return <number> <word> value
    require_fit(fabs(<double> high) * WORD)
    return <number> high * (<number> 1 << 64) + <number> <word> (value & 0xFFFFFFFFFFFFFFFF)


cdef inline to_python(number value):
    return wide_to_int(<wide> value)


cdef inline double to_double(number value) noexcept nogil:
    return wide_to_double(<wide> value)


cdef inline Wide multiply(number a, number b) noexcept nogil:
    """Schoolbook multiplication on halves, the upper ones signed. Factors are below 2^126."""
    cdef number a_high = a >> 64, b_high = b >> 64
    cdef natural lows = <natural> <word> a * <natural> <word> b
    cdef number middle = a_high * <number> <word> b + b_high * <number> <word> a
    cdef Wide result
    middle += <number> (lows >> 64)
    result.high = a_high * b_high + (middle >> 64)
    result.low = (<natural> <word> middle << 64) | <natural> <word> lows
    return result


cdef double cross_exactly(number a, number b, number c, number d) noexcept nogil:
    cdef Wide larger = multiply(a, b), smaller = multiply(c, d)
    cdef double sign = 1
    if larger.high < smaller.high or (larger.high == smaller.high and larger.low < smaller.low):
        larger, smaller, sign = smaller, larger, -1
    cdef number high = larger.high - smaller.high - <number> (larger.low < smaller.low)
    return sign * (to_double(high) * WORD * WORD + <double> (larger.low - smaller.low))


cdef inline product cross(number a, number b, number c, number d) noexcept nogil:
    cdef double left = to_double(a) * to_double(b), right = to_double(c) * to_double(d)
    # Each side is off by less than 2^-49 of itself.
    if fabs(left - right) >= CANCELLATION * (fabs(left) + fabs(right)):
        return left - right
    return cross_exactly(a, b, c, d)


cdef inline number capped_quotient(product dividend, product divisor, number cap) noexcept nogil:
    if divisor == 0:
        return cap
    cdef double quotient = dividend / divisor * QUOTIENT_MARGIN
    if quotient < 1:
        return 0
    if cap <= 1 or quotient >= LARGEST:
        return cap
    return least(<number> quotient, cap)


include "machine_numbers.pxi"
