"""Turns floating-point profits into 128-bit integers, without the GIL.

A float means its shortest decimal, so a power of ten makes all profits whole. One tiny profit would
make them all very long. But where some profits together are less than the last digit of all the
others, they only break ties. They do that just as well when the zeros in between are left out.
"""

cimport cython
from libc.limits cimport INT_MAX, INT_MIN
from libc.math cimport fabs
from libc.stdlib cimport free

from knapcut._kernels.core.buffers cimport reallocate, sort_by_key
from knapcut._kernels.core.rationals cimport wide_to_double, wide_to_int
from knapcut._kernels.core.shortest cimport shortest_decimals

from gmpy2 import mpq

cdef enum:
    MOST_DIGITS = 37
    LEAST_EXPONENT = -340  # of the last digit of a double
    EXPONENTS = 650

cdef double LARGEST_TOTAL = 2.0 ** 123
cdef wide POWERS[MOST_DIGITS + 1]
cdef double DOUBLE_POWERS[MOST_DIGITS + 1]
POWERS[0], DOUBLE_POWERS[0] = 1, 1
for _place in range(MOST_DIGITS):
    POWERS[<int> _place + 1] = 10 * POWERS[<int> _place]
    DOUBLE_POWERS[<int> _place + 1] = 10 * DOUBLE_POWERS[<int> _place]


@cython.final
cdef class WholeProfits:
    def __cinit__(self):
        self.order, self.keys = Indices(), Doubles()

    def __dealloc__(self):
        free(self.at)
        free(self.decimals)

    cdef int load(
        self, const Given* given, Format format, const Py_ssize_t* chosen, Py_ssize_t count,
        const Py_ssize_t* spans,
    ) except -1 nogil:
        cdef int least = INT_MAX, most = INT_MIN, places
        cdef double total = 0
        cdef Py_ssize_t k
        if count > self.room:
            self.decimals = <Decimal*> reallocate(self.decimals, count * sizeof(Decimal))
            self.at, self.room = <wide*> reallocate(self.at, count * sizeof(wide)), count
        cdef wide* whole = self.at
        cdef Decimal* decimals = self.decimals
        if format != WORDS:
            shortest_decimals(<const double*> given, chosen, count, format == SINGLES, decimals)
        for k in range(count):
            if format == WORDS:
                decimals[k] = decimal_of(given[chosen[k]], format)
            least, most = min(least, decimals[k].exponent), max(most, decimals[k].exponent)
        self.exponent, self.unit = least if count else 0, 1
        if count and most - least > MOST_DIGITS:
            return close_gaps(self, chosen, count, spans)
        for k in range(count):
            places = decimals[k].exponent - least
            total += fabs(decimals[k].digits) * DOUBLE_POWERS[places] * max(spans[chosen[k]], 1)
            if total >= LARGEST_TOTAL:
                return close_gaps(self, chosen, count, spans)
            whole[k] = POWERS[places] * decimals[k].digits
        self.total = total
        return 1


cdef int close_gaps(
    WholeProfits profits, const Py_ssize_t* chosen, Py_ssize_t count, const Py_ssize_t* spans
) except -1 nogil:
    """Goes through the profits by the place of their last digit. Where all before are less than
    that place, they are divided by their common divisor, and the place becomes the next unit.
    """
    cdef wide* whole = profits.at
    cdef Py_ssize_t size = 0, places, position, k
    cdef wide total = 0  # of the sizes so far
    cdef double span
    profits.order.reserve(2 * count)
    profits.keys.reserve(count)
    cdef Py_ssize_t* order = profits.order.at
    for k in range(count):
        whole[k] = profits.decimals[k].digits
        order[size], profits.keys.at[k] = k, profits.decimals[k].exponent
        size += whole[k] != 0
    sort_by_key(order, order + size, size, profits.keys.at)
    for position in range(size):
        k = order[position]
        places, span = profits.decimals[k].exponent - profits.exponent, max(spans[chosen[k]], 1)
        if places > MOST_DIGITS or total // profits.unit < POWERS[places]:
            total //= divide_out(whole, order, position)
            profits.exponent, profits.unit, places = profits.decimals[k].exponent, total + 1, 0
        span *= fabs(<long long> whole[k]) * DOUBLE_POWERS[places] * wide_to_double(profits.unit)
        if wide_to_double(total) + span >= LARGEST_TOTAL:
            return 0
        whole[k] *= POWERS[places] * profits.unit
        total += (whole[k] if whole[k] > 0 else -whole[k]) * max(spans[chosen[k]], 1)
    profits.total = wide_to_double(total)
    return 1


cdef wide divide_out(wide* values, const Py_ssize_t* places, Py_ssize_t count) noexcept nogil:
    """Divides the values in these places by their greatest common divisor, and returns it."""
    cdef wide divisor = 0, rest
    cdef Py_ssize_t k
    for k in range(count):
        rest = values[places[k]] if values[places[k]] > 0 else -values[places[k]]
        while rest != 0 and divisor != 1:
            divisor, rest = rest, divisor % rest
    for k in range(count if divisor > 1 else 0):
        values[places[k]] //= divisor
    return divisor if divisor > 1 else <wide> 1


cdef exact_value(const Given* given, Format format, const Py_ssize_t* x, Py_ssize_t size):
    cdef wide sums[EXPONENTS]  # by exponent; those from `first` to `last` are in use
    cdef int first = -1, last = -1, place
    cdef Decimal decimal
    cdef Py_ssize_t j
    for j in range(size):
        if x[j] == 0:
            continue
        decimal = decimal_of(given[j], format)
        place = decimal.exponent - LEAST_EXPONENT
        if first < 0:
            first, last, sums[place] = place, place, 0
        while first > place:
            first -= 1
            sums[first] = 0
        while last < place:
            last += 1
            sums[last] = 0
        sums[place] += <wide> decimal.digits * x[j]
    if first < 0:
        return 0
    total = 0
    for place in range(last, first - 1, -1):
        total = 10 * total + wide_to_int(sums[place])
    return times_power_of_ten(total, first + LEAST_EXPONENT)


cdef times_power_of_ten(value, int exponent):
    power = wide_to_int(POWERS[abs(exponent)]) if abs(exponent) <= MOST_DIGITS else (
        pow(<object> 10, abs(exponent))
    )
    return value * power if exponent >= 0 else mpq(value, power)
