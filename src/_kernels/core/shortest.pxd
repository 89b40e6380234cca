cdef struct Decimal:  # digits * 10^exponent
    long long digits
    int exponent


# For each chosen value, the shortest decimal that rounds to it, and of those the nearest. It is
# what Python and NumPy print. The values are finite, and may be float32 that were widened.
cdef void shortest_decimals(
    const double* values, const Py_ssize_t* chosen, Py_ssize_t count, bint are_singles,
    Decimal* decimals,
) noexcept nogil


cdef inline Decimal shortest_decimal(double value, bint is_single) noexcept nogil:
    cdef Py_ssize_t first = 0
    cdef Decimal decimal
    shortest_decimals(&value, &first, 1, is_single, &decimal)
    return decimal
