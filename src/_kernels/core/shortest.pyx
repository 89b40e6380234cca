"""Shortest decimals of floating-point numbers, by Giulietti's Schubfach method.

The numbers that round to a float form an interval. In units of the right power of ten, its length
is between 1 and 10. So it holds at most one multiple of ten, which is then the shortest decimal.
Otherwise all its integers are equally long, and one of the two beside the float is the nearest.
"""

from libc.string cimport memcpy

cdef extern from *:
    ctypedef unsigned long long double_word "unsigned __int128"

ctypedef unsigned long long word

cdef enum:
    LEAST_POWER = -292
    POWER_COUNT = 617
    MOST_SHORT_POWER = 27  # up to here, a power of ten has only high bits

# The leading 128 bits of each power of ten, rounded up.
cdef word HIGH_BITS[POWER_COUNT]
cdef word LOW_BITS[POWER_COUNT]


cdef int list_powers() except -1:
    cdef int place
    for place in range(POWER_COUNT):
        power = pow(<object> 10, abs(place + LEAST_POWER))
        if place + LEAST_POWER >= 0:
            bits = -(-(power << 128) >> power.bit_length())
        else:
            bits = -(-(<object> 1 << (127 + power.bit_length())) // power)
        HIGH_BITS[place], LOW_BITS[place] = bits >> 64, bits & 0xFFFFFFFFFFFFFFFF
    return 0


list_powers()


cdef void shortest_decimals(
    const double* values, const Py_ssize_t* chosen, Py_ssize_t count, bint are_singles,
    Decimal* decimals,
) noexcept nogil:
    cdef int fraction_bits = 23 if are_singles else 52, bias = 127 if are_singles else 1023
    cdef unsigned int single_bits
    cdef float single
    cdef Py_ssize_t k
    cdef word bits
    for k in range(count):
        memcpy(&bits, &values[chosen[k]], 8)
        if are_singles:
            single = values[chosen[k]]
            memcpy(&single_bits, &single, 4)
            bits = single_bits
        decimals[k] = shortest_of_fields(
            values[chosen[k]] < 0, bits >> fraction_bits & (2 * bias + 1),
            bits & ((1ULL << fraction_bits) - 1), fraction_bits, bias,
        )


cdef inline Decimal shortest_of_fields(
    bint is_negative, int biased_exponent, word fraction, int fraction_bits, int bias
) noexcept nogil:
    if biased_exponent == 0 and fraction == 0:
        return Decimal(0, 0)
    cdef Decimal decimal = shortest_of_product(
        fraction | <word> (biased_exponent > 0) << fraction_bits,
        max(biased_exponent, 1) - bias - fraction_bits,
        fraction == 0 and biased_exponent > 1,
    )
    return Decimal(-decimal.digits, decimal.exponent) if is_negative else decimal


cdef inline Decimal shortest_of_product(
    word significand, int twos, bint is_closer_below
) noexcept nogil:
    """For significand * 2^twos. Below a power of two, the next float is only half as far away.

    The two products with constants are the floors of logarithms, to the bases 10 and 2.
    """
    cdef int tens = (twos * 1262611 - (524031 if is_closer_below else 0)) >> 22
    cdef int shift = twos + ((-tens * 1741647) >> 19) + 1
    cdef word quarters = 4 * significand, is_odd = significand & 1  # an even float keeps its ends
    cdef word low, middle, high
    cdef double_word product, half
    if 0 <= -tens <= MOST_SHORT_POWER:
        product = <double_word> HIGH_BITS[-tens - LEAST_POWER] * (quarters << shift)
        half = <double_word> HIGH_BITS[-tens - LEAST_POWER] * (2ULL << shift)
        low = made_odd(product - (half >> 1 if is_closer_below else half)) + is_odd
        middle, high = made_odd(product), made_odd(product + half) - is_odd
    else:
        low = times_power((quarters - 2 + is_closer_below) << shift, -tens) + is_odd
        middle = times_power(quarters << shift, -tens)
        high = times_power((quarters + 2) << shift, -tens) - is_odd
    cdef word below = middle // 4, decade = below // 10
    cdef bint holds_below = low <= 40 * decade, holds_above = 40 * decade + 40 <= high
    if below >= 10 and holds_below != holds_above:
        return without_zeros(decade + holds_above, tens + 1)
    holds_below, holds_above = low <= 4 * below, 4 * below + 4 <= high
    cdef bint is_nearer_above = middle + (below & 1) > 4 * below + 2
    below += holds_above & (is_nearer_above | (not holds_below))
    return Decimal(below, tens) if below > 10 else without_zeros(below, tens)


cdef inline word times_power(word factor, int tens) noexcept nogil:
    cdef double_word low = <double_word> LOW_BITS[tens - LEAST_POWER] * factor
    return made_odd(<double_word> HIGH_BITS[tens - LEAST_POWER] * factor + (low >> 64))


cdef inline word made_odd(double_word product) noexcept nogil:
    """Its high word, made odd if it has a fraction. Comparisons with even numbers stay right."""
    return <word> (product >> 64) | (<word> product > 1)


cdef inline Decimal without_zeros(word digits, int exponent) noexcept nogil:
    if digits % 10 == 0:
        while digits % 10000 == 0:
            digits, exponent = digits // 10000, exponent + 4
        while digits % 10 == 0:
            digits, exponent = digits // 10, exponent + 1
    return Decimal(digits, exponent)
