"""Tightens the bounds of integer variables by inequalities, exactly.

An integer variable can leave its most helpful bound in an inequality only as far as the slack of
that inequality pays for. This is Boyd's coefficient magnitude check; on an inequality from reduced
costs and a cutoff, it is reduced-cost fixing.
"""

from libc.math cimport fabs

from knapcut._kernels.core.rationals cimport (
    Ratio, Rationals, is_finite, nearest_double, sign_of, to_object,
)
from knapcut._kernels.model.rows cimport Rows

import math

import numpy as np
from gmpy2 import mpq


def tighten(Rows rows not None, Rationals lower, Rationals upper, integer):
    """One pass over the rows. Returns the new bounds, and each step in order: the row and the sign
    of its side, and the variable x, the sign s and the limit of `s * x <= limit`.

    A side that cannot be met is left to the LP.
    """
    cdef const unsigned char[::1] is_integer = integer.view(np.uint8)
    cdef list steps = []
    cdef Py_ssize_t i
    if not lower.size == upper.size == is_integer.shape[0] == rows.width:
        raise ValueError("the bounds do not match the rows")
    lower, upper = Rationals.joined([lower]), Rationals.joined([upper])
    for i in range(rows.height if rows.width else 0):
        tighten_by_side(rows, i, 1, lower, upper, &is_integer[0], steps)
        tighten_by_side(rows, i, -1, lower, upper, &is_integer[0], steps)
    return lower, upper, steps


cdef int tighten_by_side(
    Rows rows, Py_ssize_t i, int sign, Rationals lower, Rationals upper,
    const unsigned char* is_integer, list steps,
) except -1:
    cdef Ratio side = rows.upper.at[i] if sign > 0 else rows.lower.at[i], light, heavy
    cdef double least_slack = sign * nearest_double(side), size = fabs(least_slack), term, use
    cdef Py_ssize_t first = rows.start.at[i], end = rows.start.at[i + 1], j, k
    cdef int direction
    if not is_finite(side):
        return 0
    for k in range(first, end):
        light = (lower if sign * sign_of(rows.values.at[k]) > 0 else upper).at[rows.column.at[k]]
        if not is_finite(light):
            return 0
        if light.top:
            term = sign * nearest_double(rows.values.at[k]) * nearest_double(light)
            least_slack, size = least_slack - term, size + fabs(term)
    least_slack -= 1e-9 * size  # doubles only choose what is worth the exact test
    slack = None
    for k in range(first, end):
        j, direction = rows.column.at[k], sign * sign_of(rows.values.at[k])
        light, heavy = (lower.at[j], upper.at[j]) if direction > 0 else (upper.at[j], lower.at[j])
        if not is_integer[j] or (light.top == heavy.top and light.bottom == heavy.bottom):
            continue
        use = nearest_double(rows.values.at[k]) * (nearest_double(heavy) - nearest_double(light))
        if fabs(use) < least_slack:
            continue
        if slack is None and (slack := exact_slack(rows, i, sign, lower, upper)) < 0:
            return 0
        reach = slack / abs(to_object(rows.values.at[k]))
        limit = int(math.floor(direction * to_object(light) + reach))
        if limit < direction * to_object(heavy):
            (upper if direction > 0 else lower).set(j, direction * limit)
            steps.append((i, sign, j, direction, limit))
    return 0


cdef exact_slack(Rows rows, Py_ssize_t i, int sign, Rationals lower, Rationals upper):
    cdef Py_ssize_t k
    cdef Ratio light
    slack = to_object(rows.upper.at[i] if sign > 0 else rows.lower.at[i])
    for k in range(rows.start.at[i], rows.start.at[i + 1]):
        light = (lower if sign * sign_of(rows.values.at[k]) > 0 else upper).at[rows.column.at[k]]
        if light.top:
            slack -= to_object(rows.values.at[k]) * to_object(light)
    return mpq(sign * slack)
