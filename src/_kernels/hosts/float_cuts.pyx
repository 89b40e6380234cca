"""Cuts as doubles that are exactly valid."""

from libc.math cimport INFINITY, fabs, frexp, ldexp, nextafter

from knapcut._kernels.core.rationals cimport is_short, nearest_double, to_object
from knapcut._kernels.model.rows cimport Rows

import numpy as np

cdef int LARGEST_BITS = 10  # coefficients are scaled below 2^10, where solvers' tolerances fit
cdef double LARGEST_SIDE = 1e15  # solvers refuse or mistrust more


def to_doubles(Rows cut not None, int bits):
    """The columns, the values and the right-hand side of one row of whole numbers, times a power of
    two. None if a value has more than `bits` bits, or if the side is huge.
    """
    cdef Py_ssize_t count = cut.values.size, k
    cdef double largest = 0, side
    cdef int length
    if cut.height != 1 or bits > 52:
        raise ValueError("expected one row, and values that doubles hold")
    for k in range(count):
        largest = max(largest, fabs(nearest_double(cut.values.at[k])))
    frexp(min(largest, 1e300), &length)
    side = nearest_double(cut.upper.at[0])
    if not (is_short(cut.upper.at[0]) and fabs(side) < 1e15):
        while fabs(side) < INFINITY and <object> side < to_object(cut.upper.at[0]):
            side = nextafter(side, INFINITY)
    cdef double factor = ldexp(1, min(0, LARGEST_BITS - length))
    if length > bits or fabs(side * factor) > LARGEST_SIDE:
        return None
    values = np.empty(count)
    cdef double[::1] view = values
    for k in range(count):
        view[k] = cut.values.at[k].top * factor
    return cut.columns, values, side * factor
