cimport cython

# Cython takes this for a `long long`. So a conditional expression that mixes the two would cut it
# short: cast both branches.
cdef extern from *:
    ctypedef long long wide "__int128"


# An exact number. It is *short* if `bottom` is positive: then it is top / bottom in lowest terms,
# both below 2^62 in size. It is infinite if `bottom` is 0, with the sign of `top`. Else it is
# *long*: `top` is a reference to an int or an mpq, and `bottom` is one of the codes below.
cdef struct Ratio:
    long long top
    long long bottom

cdef enum:
    LONG_POSITIVE_WHOLE = -1
    LONG_NEGATIVE_WHOLE = -2
    LONG_POSITIVE_FRACTION = -3
    LONG_NEGATIVE_FRACTION = -4


# `at` holds `size` numbers, and owns the references of the long ones. Kernels fill a new vector;
# once Python has seen it, it never changes.
@cython.final
cdef class Rationals:
    cdef Ratio* at
    cdef Py_ssize_t size, room
    cdef readonly bint has_long  # False only if no number is long

    cdef int resize(self, Py_ssize_t size) except -1 nogil  # new numbers are 0
    cdef int set(self, Py_ssize_t k, object value) except -1
    cdef int set_fraction(self, Py_ssize_t k, wide top, wide bottom) except -1 nogil
    cdef int copy(self, Py_ssize_t k, Ratio value) except -1 nogil


cdef Rationals zeros(Py_ssize_t size)
cdef object to_object(Ratio value)  # an int, an mpq or a float infinity
cdef object wide_to_int(wide value)
cdef double long_to_double(Ratio value) except? -1 nogil
cdef int compare_long(Ratio first, Ratio second) except -2 nogil


cdef inline double wide_to_double(wide value) noexcept nogil:
    """Within two roundings."""
    if value == <wide> <long long> value:
        return <double> <long long> value
    return <double> <long long> (value >> 64) * 2.0 ** 64 + <double> <unsigned long long> value


cdef inline bint is_short(Ratio value) noexcept nogil:
    return value.bottom > 0


cdef inline bint is_finite(Ratio value) noexcept nogil:
    return value.bottom != 0


cdef inline bint is_whole(Ratio value) noexcept nogil:
    return value.bottom == 1 or LONG_NEGATIVE_WHOLE <= value.bottom < 0


cdef inline int sign_of(Ratio value) noexcept nogil:
    if value.bottom < 0:
        return 1 if value.bottom & 1 else -1
    return (value.top > 0) - (value.top < 0)


cdef inline double nearest_double(Ratio value) except? -1 nogil:
    """Within two roundings; an infinity past the range of doubles."""
    if value.bottom == 1:
        return <double> value.top
    if value.bottom < 0:
        return long_to_double(value)
    return <double> value.top / <double> value.bottom


cdef inline int compare(Ratio first, Ratio second) except -2 nogil:
    """The sign of first - second, which is 0 for equal infinities."""
    cdef wide lead
    if first.bottom == second.bottom >= 0:
        return (first.top > second.top) - (first.top < second.top)
    if first.bottom < 0 or second.bottom < 0:
        return compare_long(first, second)
    lead = <wide> first.top * second.bottom - <wide> second.top * first.bottom
    return (lead > 0) - (lead < 0)


cdef inline long long common_divisor(long long first, long long second) noexcept nogil:
    """The greatest, of non-negative numbers."""
    while second != 0 and first != 1:
        first, second = second, first % second
    return first
