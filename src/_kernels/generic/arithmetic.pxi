# Small operations on numbers.

cdef inline number least(number a, number b) noexcept nogil:
    return a if a < b else b


cdef inline number most(number a, number b) noexcept nogil:
    return a if a > b else b


cdef inline number divide_up(number dividend, number divisor) noexcept nogil:
    return (dividend + divisor - 1) // divisor


cdef number greatest_common_divisor(number a, number b) noexcept nogil:
    while b != 0 and a != 1:
        a, b = b, a % b
    return a


cdef inline void multiply_all(numbers values, Py_ssize_t count, number factor) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        values[k] *= factor


cdef inline bint precedes(
    Py_ssize_t i, Py_ssize_t j, numbers numerator, numbers denominator
) noexcept nogil:
    cdef product lead = cross(numerator[i], denominator[j], numerator[j], denominator[i])
    return lead > 0 or (lead == 0 and denominator[i] > denominator[j])


cdef int sort_by_ratio(
    Indices order, Py_ssize_t count, numbers numerator, numbers denominator
) except -1 nogil:
    """Stable merge sort of `order`, by decreasing ratio and then by decreasing denominator."""
    order.reserve(2 * count)
    merge_sort(order.at, order.at + count, count, numerator, denominator)
    return 0


cdef void merge_sort(
    Py_ssize_t* order, Py_ssize_t* spare, Py_ssize_t count, numbers numerator, numbers denominator
) noexcept nogil:
    cdef Py_ssize_t half = count // 2, left = 0, right = half, k
    cdef bint from_right
    if count < 2:
        return
    merge_sort(order, spare, half, numerator, denominator)
    merge_sort(order + half, spare, count - half, numerator, denominator)
    if not precedes(order[half], order[half - 1], numerator, denominator):
        return
    for k in range(half):
        spare[k] = order[k]
    while left < half and right < count:
        from_right = precedes(order[right], spare[left], numerator, denominator)
        order[left + right - half] = order[right] if from_right else spare[left]
        right += from_right
        left += not from_right
    for k in range(left, half):
        order[k + right - half] = spare[k]
