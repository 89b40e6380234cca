"""A slightly larger knapsack, with numbers that fit the machine kernels."""

from libc.math cimport INFINITY

from knapcut._kernels.core.rationals cimport Rationals, is_finite, sign_of, to_object, zeros
from knapcut._kernels.model.rows cimport Variables
from knapcut._kernels.sets.knapsack_row cimport KnapsackRow

from math import ceil

from gmpy2 import c_divmod, f_divmod, mpq, mpz

cdef int RESOLUTION_BITS = 32  # far finer than the tolerance, and short enough for 128-bit products
cdef int SIGNIFICANT_BITS = 48  # of a continuous variable's weight, which only sets its unit
cdef int FAR_BITS = 60  # in units of weight; a bound beyond that would need wider numbers


def coarsened(KnapsackRow row not None, Py_ssize_t pivot):
    """A superset in which weights are rounded to 2^-32 of the pivot's. None if that is of no use.

    The row has whole weights. Its cuts change little, provided that a continuous variable can make
    up for an excess of weight at some price.
    """
    cdef const unsigned char[::1] integer = row.variables.integer.view("uint8")
    cdef list weights = row.weights.tolist()
    cdef Py_ssize_t size = len(weights), finer, j
    if pivot >= 0 and integer[pivot]:
        unit = abs(weights[pivot])
    else:
        unit = max([abs(weights[j]) for j in range(size) if integer[j]], default=1)
    cdef Py_ssize_t unit_bits = unit.bit_length()
    if unit_bits <= RESOLUTION_BITS:
        return None
    cdef Rationals rounded = zeros(size), lower = Rationals.joined([row.variables.lower])
    cdef Rationals upper = Rationals.joined([row.variables.upper])
    cdef bint has_lower
    divisor, far = mpz(unit), unit << (FAR_BITS - RESOLUTION_BITS)
    room, light = mpq(row.capacity) * 2 ** <object> RESOLUTION_BITS, 0  # the first, times the unit
    for j in range(size):
        drop_far_bound(lower, upper, j, weight := weights[j], far)
        finer = SIGNIFICANT_BITS - RESOLUTION_BITS + unit_bits - weight.bit_length()
        finer, has_lower = 0 if integer[j] else max(finer, 0), is_finite(lower.at[j])
        divide = f_divmod if has_lower else c_divmod
        short, rest = divide(weight << (RESOLUTION_BITS + finer), divisor)
        end = to_object(lower.at[j] if has_lower else upper.at[j])
        if rest and type(end) is float:
            return None
        if rest and end:
            room -= mpq(rest * end) / (mpz(1) << finer)
        rounded.set(j, short := short if integer[j] else mpq(short, mpz(1) << finer))
        if short and not integer[j]:
            light += short * widen_range(lower, upper, j, short)
    capacity = light + ceil(room / unit - light)
    return KnapsackRow(rounded, mpq(capacity), Variables(lower, upper, row.variables.integer))


cdef int drop_far_bound(Rationals lower, Rationals upper, Py_ssize_t j, weight, far) except -1:
    """If the other one is near."""
    if not (is_finite(lower.at[j]) and is_finite(upper.at[j])):
        return 0
    cdef bint is_low_far = sign_of(lower.at[j]) and abs(to_object(lower.at[j]) * weight) > far
    cdef bint is_high_far = sign_of(upper.at[j]) and abs(to_object(upper.at[j]) * weight) > far
    if is_low_far == is_high_far:
        return 0
    return lower.set(j, -INFINITY) if is_low_far else upper.set(j, INFINITY)


cdef object widen_range(Rationals lower, Rationals upper, Py_ssize_t j, weight):
    """To whole units of weight, at its heavy end. Returns the value from which the standard form
    measures the variable.
    """
    cdef Rationals light = lower if weight > 0 else upper, heavy = upper if weight > 0 else lower
    if not is_finite(light.at[j]):
        return to_object(heavy.at[j]) if is_finite(heavy.at[j]) else 0
    start = to_object(light.at[j])
    if is_finite(heavy.at[j]):
        heavy.set(j, start + ceil(weight * (to_object(heavy.at[j]) - start)) / weight)
    return start
