"""Loops over lists of exact numbers. Plain ints, the common case, stay in machine words."""

from cpython.long cimport PyLong_AsLongLongAndOverflow

from knapcut._kernels.core.rationals cimport Rationals, is_short, to_object, wide

import math

import numpy as np
from gmpy2 import lcm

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


cpdef bint all_of_type(values, kind):
    for value in values:
        if type(value) is not kind:
            return False
    return True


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
    if type(values) is Rationals:
        return clear_rationals(values)
    cdef list entries = list(values)
    if all_of_type(entries, int):
        return entries, 1
    cdef list whole = []
    scale, last = 1, None
    for entry in entries:  # readers share equal numbers, so long rows repeat one object
        if entry is not last and type(entry) is not int:
            last = entry
            denominator = entry.denominator
            if denominator != 1 and scale % denominator:
                scale = lcm(scale, denominator)
    whole_scale, last = int(scale), None
    for entry in entries:
        if entry is not last:
            last = entry
            if type(entry) is int:
                value = entry * whole_scale
            elif whole_scale == 1:
                value = int(entry)
            else:
                value = int(entry.numerator * (scale // entry.denominator))
        whole.append(value)
    return whole, whole_scale


cdef tuple clear_rationals(Rationals values):
    """Makes no mpq of a short fraction, which would take ten times as long as the rest."""
    cdef list tops = [], bottoms = []
    cdef Py_ssize_t k
    for k in range(values.size):
        if is_short(values.at[k]):
            tops.append(values.at[k].top)
            bottoms.append(values.at[k].bottom)
        else:
            entry = to_object(values.at[k])
            tops.append(int(entry.numerator))
            bottoms.append(int(entry.denominator))
    cdef set distinct = set(bottoms)
    if (scale := int(lcm(1, *distinct))) == 1:
        return tops, 1
    cdef dict factors = {bottom: scale // bottom for bottom in distinct}
    return [tops[k] * factors[bottoms[k]] for k in range(values.size)], scale


def to_doubles(values):
    """The nearest doubles. Raises OverflowError past their range."""
    result = np.empty(len(values))
    cdef double[::1] view = result
    cdef double number = 0
    cdef Py_ssize_t k = 0
    last = None
    for value in values:
        if value is not last:
            number, last = value, value
        view[k] = number
        k += 1
    return result


cpdef tuple round_inward(lower, upper):
    """The bounds of an integer variable, as ints or infinities."""
    if type(lower) is not int and type(lower) is not float:
        lower = int(lower) if lower.denominator == 1 else int(math.ceil(lower))
    if type(upper) is not int and type(upper) is not float:
        upper = int(upper) if upper.denominator == 1 else int(math.floor(upper))
    return lower, upper
