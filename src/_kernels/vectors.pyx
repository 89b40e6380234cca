"""Loops over lists of exact numbers. Plain ints, the common case, stay in machine words."""

from cpython.long cimport PyLong_AsLongLongAndOverflow

import math

import numpy as np
from gmpy2 import lcm, mpq

cdef extern from *:
    ctypedef long long wide "__int128"

cdef long long SHORT = 1LL << 40  # 2^40 products of such numbers fit 127 bits
cdef long long LONG = -1LL - (1LL << 62)


cdef inline long long as_short(value) noexcept:
    """The value if it is a short int, else LONG."""
    cdef int overflow = 0
    cdef long long word
    if type(value) is not int:
        return LONG
    word = PyLong_AsLongLongAndOverflow(value, &overflow)
    return word if -SHORT < word < SHORT and not overflow else LONG


cdef inline plain(value):
    """An int where the number is whole."""
    return value if type(value) is int or value.denominator != 1 else int(value.numerator)


cpdef bint all_of_type(values, kind):
    for value in values:
        if type(value) is not kind:
            return False
    return True


def all_positive_ints(list values):
    for value in values:
        if type(value) is not int or not (as_short(value) > 0 or value > 0):
            return False
    return True


def convert_each(list entries, convert, list converted):
    """Appends the entries as ints and rationals. `convert` takes those that are neither."""
    cdef double number
    for entry in entries:
        if type(entry) is float:
            number = entry
            if -1e15 < number < 1e15 and number == <long long> number:
                converted.append(<long long> number)
                continue
        converted.append(entry if type(entry) is int or type(entry) is mpq else convert(entry))


def dot(first, second):
    cdef wide words = 0
    cdef long long left, right
    total = 0
    for a, b in zip(first, second):
        left, right = as_short(a), as_short(b)
        if left != LONG and right != LONG:
            words += <wide> left * right
        elif left != 0 and right != 0:
            total += a * b
    if words == <long long> words:
        return total + <long long> words
    return total + (<object> <long long> (words >> 64) << 64) + <unsigned long long> words


def clear_denominators(values):
    """The values times the least positive integer that makes all whole, and that integer."""
    cdef list entries = list(values)
    if all_of_type(entries, int):
        return entries, 1
    scale = 1
    for entry in entries:
        if type(entry) is not int:
            denominator = entry.denominator
            if denominator != 1 and scale % denominator:
                scale = lcm(scale, denominator)
    if scale == 1:
        return [int(entry) for entry in entries], 1
    whole_scale = int(scale)
    return [
        entry * whole_scale
        if type(entry) is int
        else int(entry.numerator * (scale // entry.denominator))
        for entry in entries
    ], whole_scale


cpdef tuple round_inward(lower, upper):
    """The bounds of an integer variable, as ints or infinities."""
    if type(lower) is not int and type(lower) is not float:
        lower = int(lower) if lower.denominator == 1 else int(math.ceil(lower))
    if type(upper) is not int and type(upper) is not float:
        upper = int(upper) if upper.denominator == 1 else int(math.floor(upper))
    return lower, upper


def shift_and_turn(form, weights, capacity, lower, upper):
    """Fills in a StandardForm's bounds, origin, columns and signs.

    Returns the size of each column's weight, its lower and upper bound, and the capacity left.
    """
    cdef list lows = [], highs = [], origins = [], columns = [], signs = []
    cdef list sizes = [], lowers = [], spans = []
    cdef bint crossed = False, rises, has_light, has_heavy
    cdef Py_ssize_t j = 0
    for weight, low, high, is_integer in zip(weights, lower, upper, form.integer):
        if is_integer:
            low, high = round_inward(low, high)
        weight = plain(weight)
        rises = weight >= 0
        light, heavy = (low, high) if rises else (high, low)
        has_light, has_heavy = type(light) is not float, type(heavy) is not float
        origin = light if has_light else heavy if has_heavy else 0
        lows.append(low)
        highs.append(high)
        origins.append(origin)
        if origin:
            capacity -= weight * origin
        span = high - low if has_light and has_heavy else None
        if span is not None and span <= 0:
            crossed |= span < 0
        elif weight:
            columns.append(j)
            signs.append(1 if rises else -1)
            sizes.append(weight if rises else -weight)
            lowers.append(0 if has_light else None)
            spans.append(0 if has_heavy and not has_light else span)
        j += 1
    form.lower, form.upper, form.origin, form.has_crossed_bounds = lows, highs, origins, crossed
    form.columns, form.rates = columns, signs
    return sizes, lowers, spans, capacity


def first_outside(x, list lower, list upper):
    """The first coordinate that is outside its bounds, or -1."""
    cdef Py_ssize_t j = 0
    for value in x:
        if value < lower[j] or value > upper[j]:
            return j
        j += 1
    return -1


def fractional_places(list z, columns, integer):
    """The places k at which z is not whole, although variable `columns[k]` is an integer."""
    cdef Py_ssize_t k
    return [
        k
        for k in range(len(z))
        if type(z[k]) is not int and z[k].denominator != 1 and integer[columns[k]]
    ]


def equal_places(list values, other):
    """Where the values equal those of a list, or else one value, as an array of truth values."""
    result = np.zeros(len(values), dtype=np.uint8)
    cdef unsigned char[::1] view = result
    cdef bint is_list = type(other) is list
    cdef Py_ssize_t k
    for k in range(len(values)):
        wanted = other[k] if is_list else other
        view[k] = values[k] is wanted or (
            wanted is not None and values[k] is not None and values[k] == wanted
        )
    return result.view(np.bool_)


def scatter_terms(list coefficients, columns, list rates, list origin):
    """Standard coefficients in the given variables, sparse, and their value at the origin."""
    cdef list indices = [], values = []
    cdef Py_ssize_t k
    shift = 0
    for k in range(len(coefficients)):
        if coefficients[k]:
            j, value = columns[k], rates[k] * coefficients[k]
            indices.append(j)
            values.append(value)
            if origin[j]:
                shift += value * origin[j]
    return indices, values, shift
