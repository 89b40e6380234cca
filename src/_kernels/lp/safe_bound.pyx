"""Rigorous bounds from any multipliers, in doubles (Neumaier and Shcherbina).

Every sum carries a bound on its rounding errors, those of converting exact numbers included.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcpy

from knapcut._kernels.core.rationals cimport Ratio, Rationals, is_finite, nearest_double

import numpy as np

cdef double ROUNDING = 2.0 ** -52  # twice the most that one operation errs by, relatively
cdef double TINY = 1e-290  # more than underflow can lose, times a number below HUGE
cdef double HUGE = 1e140  # the product of two smaller numbers cannot overflow
cdef double UNDERFLOW = TINY * HUGE
cdef int MOST_SWEEPS = 12  # for implied bounds; each follows a chain in one direction to its end


cdef inline void add(Total* total, double term) noexcept nogil:
    cdef double value = total.value + term
    if fabs(total.value) >= fabs(term):
        total.correction += (total.value - value) + term
    else:
        total.correction += (term - value) + total.value
    total.value = value
    total.size += fabs(term)


cdef inline double least_of(Total total) noexcept nogil:
    """Each term may be off by 8 roundings."""
    cdef double least = total.value + total.correction - 8 * ROUNDING * total.size
    return least if isfinite(least) else -INFINITY


@cython.final
cdef class Reduction:
    """The costs, less multiples of rows."""

    def __init__(self, Rationals costs not None):
        cdef Py_ssize_t j
        self.reduced, self.error = costs.floats(), np.zeros(costs.size)
        for j in range(costs.size):
            if costs.at[j].top:
                self.error[j] = 2 * ROUNDING * fabs(self.reduced[j]) + TINY

    cdef void start_from(self, Reduction other) noexcept:
        """It has as many costs."""
        if self.reduced.shape[0]:
            memcpy(&self.reduced[0], &other.reduced[0], self.reduced.shape[0] * sizeof(double))
            memcpy(&self.error[0], &other.error[0], self.error.shape[0] * sizeof(double))
        self.sides = other.sides

    cpdef Py_ssize_t subtract(self, Rows rows, double[::1] multipliers) except -1:
        """For whole rows. A multiplier that would need a missing side is set to 0. Returns the
        number of entries that it has used.
        """
        cdef Py_ssize_t entries = 0, i, j, k
        cdef double term
        cdef Ratio side
        if multipliers.shape[0] != rows.height or rows.width > self.reduced.shape[0]:
            raise ValueError("the multipliers do not match the rows")
        for i in range(rows.height):
            if multipliers[i] == 0:
                continue
            side = rows.lower.at[i] if multipliers[i] > 0 else rows.upper.at[i]
            if not (is_finite(side) and 1 / HUGE < fabs(multipliers[i]) < HUGE):
                multipliers[i] = 0
                continue
            add(&self.sides, multipliers[i] * nearest_double(side))
            for k in range(rows.start.at[i], rows.start.at[i + 1]):
                j, term = rows.column.at[k], multipliers[i] * nearest_double(rows.values.at[k])
                self.reduced[j] -= term
                self.error[j] += ROUNDING * (2 * fabs(term) + fabs(self.reduced[j]))
            entries += rows.start.at[i + 1] - rows.start.at[i]
        return entries

    cpdef double least_value(self, const double[::1] lower, const double[::1] upper) except? -1:
        """No more than the minimum of the costs, over bounds that are the nearest doubles or
        wider. It is -inf if a reduced cost may point at an infinite bound.
        """
        cdef Total total = self.sides
        cdef double low, high
        cdef Py_ssize_t j
        if not lower.shape[0] == upper.shape[0] == self.reduced.shape[0]:
            raise ValueError("the bounds do not match the costs")
        for j in range(lower.shape[0]):
            if self.error[j] == 0:
                continue
            low, high = self.reduced[j] - 2 * self.error[j], self.reduced[j] + 2 * self.error[j]
            if not fabs(low) + fabs(high) < HUGE:
                return -INFINITY
            if low > 0:
                add(&total, (low if lower[j] > 0 else high) * lower[j])
            elif high < 0:
                add(&total, (high if upper[j] < 0 else low) * upper[j])
            else:
                add(&total, -(high - low) * max(fabs(lower[j]), fabs(upper[j])))
        return least_of(total) - UNDERFLOW

    def least_terms(self):
        """A constant and coefficients whose sum is at most the costs, wherever x >= 0."""
        return least_of(self.sides), np.asarray(self.reduced) - 2 * np.asarray(self.error)


def imply_bounds(Rows rows not None, double[::1] lower, double[::1] upper):
    """Replaces infinite bounds by ones that whole rows imply, rounded outwards.

    Returns the reason for each, in order: the column, whether it is its lower bound, the row, and
    the entry. A row needs only finite bounds, and those that were implied before.
    """
    cdef list reasons = []
    cdef Py_ssize_t known = -1, turn, i
    cdef int sweep
    if not lower.shape[0] == upper.shape[0] == rows.width:
        raise ValueError("the bounds do not match the rows")
    for sweep in range(MOST_SWEEPS):
        if known == len(reasons):
            break
        known = len(reasons)
        for turn in range(rows.height):
            i = rows.height - 1 - turn if sweep % 2 else turn
            imply_from_side(rows, i, 1, &lower[0], &upper[0], reasons)
            imply_from_side(rows, i, -1, &lower[0], &upper[0], reasons)
    return reasons


cdef int imply_from_side(
    Rows rows, Py_ssize_t i, int sign, double* lower, double* upper, list reasons
) except -1:
    cdef Py_ssize_t first = rows.start.at[i], end = rows.start.at[i + 1], blocker = -1, j, k
    cdef Total excess = Total(0, 0, 0)
    cdef double value, light, reach
    cdef bint is_needed = False
    cdef Ratio side = rows.upper.at[i] if sign > 0 else rows.lower.at[i]
    for k in range(first, end if is_finite(side) else first):
        is_needed |= not isfinite(upper[rows.column.at[k]] - lower[rows.column.at[k]])
    if not is_needed:
        return 0
    add(&excess, -sign * nearest_double(side))
    for k in range(first, end):
        j, value = rows.column.at[k], sign * nearest_double(rows.values.at[k])
        light = lower[j] if value > 0 else upper[j]
        if not fabs(value) < HUGE or (blocker >= 0 and not isfinite(light)):
            return 0
        if isfinite(light):
            add(&excess, value * light)
        else:
            blocker = k
    for k in range(first if blocker < 0 else blocker, end if blocker < 0 else blocker + 1):
        j, value = rows.column.at[k], sign * nearest_double(rows.values.at[k])
        light = 0 if blocker >= 0 else lower[j] if value > 0 else upper[j]
        if not isfinite(upper[j] if value > 0 else lower[j]):
            reach = (UNDERFLOW - least_of(excess)) / fabs(value)
            reach += 8 * ROUNDING * (fabs(reach) + fabs(light))
            if fabs(reach) < HUGE:
                (upper if value > 0 else lower)[j] = light + (reach if value > 0 else -reach)
                reasons.append((j, value < 0, i, k))
    return 0
