cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport wide
from knapcut._kernels.core.shortest cimport Decimal, shortest_decimal


cdef enum Format:  # of profits as they were given
    WORDS
    DOUBLES
    SINGLES  # kept as the doubles that they equal

cdef union Given:
    long long word
    double real


# The profits of some variables as integers, which rank any two points as the given profits do.
@cython.final
cdef class WholeProfits:
    cdef wide* at
    cdef Py_ssize_t room
    cdef double total  # the sum of their sizes times the spans
    # A profit of 10^exponent has become `unit`. If that is not 1, the profits far below it have
    # been scaled up more, but together they stay below one unit.
    cdef int exponent
    cdef wide unit
    cdef Decimal* decimals
    cdef Indices order
    cdef Doubles keys

    # Profit k is that of variable `chosen[k]`, which moves by at most `spans[chosen[k]]`. Returns 0
    # if the total would not fit.
    cdef int load(
        self, const Given* given, Format format, const Py_ssize_t* chosen, Py_ssize_t count,
        const Py_ssize_t* spans,
    ) except -1 nogil


# The exact value of a point whose entries have a total size below 2^62: an int or an mpq.
cdef exact_value(const Given* given, Format format, const Py_ssize_t* x, Py_ssize_t size)
cdef times_power_of_ten(value, int exponent)


cdef inline Decimal decimal_of(Given profit, Format format) noexcept nogil:
    if format == WORDS:
        return Decimal(profit.word, 0)
    return shortest_decimal(profit.real, format == SINGLES)


cdef inline double double_of(Given profit, Format format) noexcept nogil:
    return <double> profit.word if format == WORDS else profit.real


cdef inline double error_of_sum(double size, Py_ssize_t terms, Format format) noexcept nogil:
    """Bounds the error of a few sums of `double_of` times whole numbers, whose terms have this
    total size. The constant part is for numbers that are too small to be normal.
    """
    if format == SINGLES:
        return size * (1e-7 + 1e-15 * terms) + 1e-25
    return size * 1e-15 * (terms + 10) + 1e-280
