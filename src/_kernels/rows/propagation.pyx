"""The bounds that rows imply, once some variable's bound has changed.

Bounds are worked out in doubles. That is exact on short whole numbers, and else every bound is
widened by more than its rounding error. So each holds, and exact arithmetic on the same rows
reaches it too.
"""

from libc.math cimport INFINITY, ceil, fabs, floor, frexp, isinf, ldexp
from libc.stdlib cimport free

from knapcut._kernels.core.buffers cimport Doubles, Indices, reallocate
from knapcut._kernels.core.rationals cimport Ratio, nearest_double
from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.model.rows cimport Rows, Variables

import numpy as np

cdef double EXACT = 2.0 ** 50  # sums of whole numbers below this have no error
cdef double LARGEST_BOUND = 1e9  # a larger one is of no use
cdef double LEAST_GAIN = 0.05  # of a range; two rows could otherwise push a bound along for ever
cdef int BOUND_BITS = 24  # of a continuous variable's new bound, so that cuts from it stay short


cdef inline double outward(Ratio value, int direction) except? -1:
    """A double that is at least `direction` times the value."""
    cdef double near = direction * nearest_double(value)
    if value.bottom == 1 and fabs(near) < EXACT:
        return near
    return near + 1e-15 * fabs(near) + 1e-300 if fabs(near) < 1e100 else INFINITY


cdef inline double short_above(double value) noexcept:
    cdef int exponent
    frexp(max(fabs(value), 2.0 ** -10), &exponent)
    return ldexp(ceil(ldexp(value, BOUND_BITS - exponent)), exponent - BOUND_BITS)


cdef class Propagator:
    """Lower bounds and sides are kept negated, so that all are upper ones."""

    def __init__(self, Rows rows not None, integer):
        cdef Py_ssize_t i
        if len(integer) != rows.width or max(rows.width, rows.height) >= 1 << 30:
            raise ValueError("the flags do not match the rows")
        self.matrix, self.integer = FloatMatrix(rows), integer.view(np.uint8)
        self.bound = np.full(2 * rows.width, np.inf)
        self.limit, self.slack, self.reach = np.zeros((3, 2 * rows.height))
        self.infinite = np.zeros(2 * rows.height, np.intp)
        self.is_queued = np.zeros(2 * rows.height, np.uint8)
        self.queue, self.undone_side, self.undone_infinite = Indices(), Indices(), Indices()
        self.undone_slack = Doubles()
        for i in range(rows.height):
            self.limit[2 * i] = outward(rows.lower.at[i], -1)
            self.limit[2 * i + 1] = outward(rows.upper.at[i], 1)

    def __dealloc__(self):
        free(self.deductions)

    cdef int narrow(self, Variables variables) except -1:
        """Takes bounds for good, and queues every side."""
        cdef Py_ssize_t j, side
        if len(variables) != self.matrix.width:
            raise ValueError("the bounds do not match the rows")
        for j in range(self.matrix.width):
            self.bound[2 * j] = min(self.bound[2 * j], outward(variables.lower.at[j], -1))
            self.bound[2 * j + 1] = min(self.bound[2 * j + 1], outward(variables.upper.at[j], 1))
        for side in range(2 * self.matrix.height):
            self.measure(side)
            self.enqueue(side)
        return 0

    cdef void measure(self, Py_ssize_t side) noexcept:
        """Only to choose which sides are worth a visit."""
        cdef Py_ssize_t j, k
        cdef double weight, light
        self.slack[side], self.reach[side], self.infinite[side] = self.limit[side], 0, 0
        for k in range(self.matrix.start.at[side // 2], self.matrix.start.at[side // 2 + 1]):
            j, weight = self.matrix.column.at[k], self.matrix.value.at[k] * (2 * (side % 2) - 1)
            light = self.bound[2 * j + (weight < 0)]
            self.infinite[side] += isinf(light) != 0
            self.slack[side] += 0 if isinf(light) else fabs(weight) * light
            self.reach[side] = max(
                self.reach[side], fabs(weight) * (self.bound[2 * j] + self.bound[2 * j + 1])
            )

    cdef int enqueue(self, Py_ssize_t side) except -1:
        if self.is_queued[side] or self.infinite[side] > 1 or self.limit[side] == INFINITY:
            return 0
        if self.slack[side] < self.reach[side]:
            self.queue.reserve(self.queued + 1)
            self.queue.at[self.queued], self.is_queued[side] = side, True
            self.queued += 1
        return 0

    cdef int deduce(self, Py_ssize_t end, Py_ssize_t side, double bound) except -1:
        cdef Py_ssize_t first = self.matrix.column_start.at[end // 2], k
        cdef Py_ssize_t last = self.matrix.column_start.at[end // 2 + 1]
        cdef double earlier = self.bound[end], weight
        if self.count == self.room:
            self.deductions = <Deduction*> reallocate(
                self.deductions, (2 * self.room + 64) * sizeof(Deduction)
            )
            self.room = 2 * self.room + 64
        self.deductions[self.count] = Deduction(end, side, bound, earlier)
        self.bound[end], self.count = bound, self.count + 1
        self.undone_side.reserve(self.undone + last - first)
        self.undone_slack.reserve(self.undone + last - first)
        self.undone_infinite.reserve(self.undone + last - first)
        for k in range(first, last):
            weight = self.matrix.column_value.at[k]
            side = 2 * self.matrix.row.at[k] + ((weight > 0) != (end % 2 == 1))
            if self.limit[side] < INFINITY:
                self.undone_side.at[self.undone] = side
                self.undone_slack.at[self.undone] = self.slack[side]
                self.undone_infinite.at[self.undone] = self.infinite[side]
                self.undone += 1
                self.infinite[side] -= earlier == INFINITY
                self.slack[side] += fabs(weight) * (bound - (earlier if earlier < INFINITY else 0))
                self.enqueue(side)
        self.work += 20 + 8 * (last - first)
        return 0

    cdef Py_ssize_t propagate(self, long long most_work) except -2:
        """Returns a side that cannot be met, or -1."""
        cdef Py_ssize_t place = 0, conflict = -1, side
        while place < self.queued:
            side, place = self.queue.at[place], place + 1
            self.is_queued[side] = False
            if conflict < 0 and self.work < most_work and not self.visit(side):
                conflict = side
        self.queued = 0
        return conflict

    cdef int visit(self, Py_ssize_t side) except -1:
        """Returns 0 if the side cannot be met."""
        cdef Py_ssize_t first = self.matrix.start.at[side // 2], endless = -1, j, k, heavy
        cdef Py_ssize_t last = self.matrix.start.at[side // 2 + 1]
        cdef double sign = 2 * (side % 2) - 1, slack = self.limit[side], size = fabs(slack)
        cdef double weight, light, bound, width, error, gain
        cdef bint is_exact = slack == floor(slack)
        self.work += 20 + 8 * (last - first)
        for k in range(first, last):
            weight = sign * self.matrix.value.at[k]
            light = self.bound[2 * self.matrix.column.at[k] + (weight < 0)]
            if light == INFINITY:
                if endless >= 0:
                    return 1
                endless = k
            elif light != 0:
                slack, size = slack + fabs(weight) * light, size + fabs(weight * light)
                is_exact &= light == floor(light)
        if not (is_exact := is_exact and size < EXACT):
            slack += (last - first + 8) * 1e-15 * size
        if endless < 0 and slack < 0:
            return 0
        for k in range(first if endless < 0 else endless, last if endless < 0 else endless + 1):
            j, weight = self.matrix.column.at[k], sign * self.matrix.value.at[k]
            heavy, light = 2 * j + (weight > 0), self.bound[2 * j + (weight < 0)]
            weight, width = fabs(weight), self.bound[heavy] + light
            if not (slack < weight * width and weight < 1e100):
                continue
            light = light if endless < 0 else 0
            bound = slack / weight
            error = 2e-15 * (fabs(bound) + fabs(light))
            if slack == 0 or (is_exact and weight < EXACT and bound == floor(bound)):
                error = 0
            bound = bound - light + error
            bound = floor(bound) if self.integer[j] else short_above(bound)
            gain = self.bound[heavy] - bound
            if fabs(bound) < LARGEST_BOUND and (
                gain > LEAST_GAIN * (width if width < INFINITY else fabs(bound))
                or (self.integer[j] and width < 1000 and gain > 0)
            ):
                self.deduce(heavy, side, bound)
        return 1

    cdef void undo(self, Mark mark) noexcept:
        """The deductions since then stay in their array until the next one is made."""
        cdef Py_ssize_t k
        for k in range(self.count - 1, mark.count - 1, -1):
            self.bound[self.deductions[k].end] = self.deductions[k].earlier
        for k in range(self.undone - 1, mark.undone - 1, -1):
            self.slack[self.undone_side.at[k]] = self.undone_slack.at[k]
            self.infinite[self.undone_side.at[k]] = self.undone_infinite.at[k]
        self.count, self.undone = mark.count, mark.undone
