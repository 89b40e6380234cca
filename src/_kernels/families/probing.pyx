"""Probing: what the rows imply once a 0-1 variable has a value (Savelsbergh).

Bounds are worked out in doubles. That is exact on short whole numbers, and else every bound is
widened by more than its rounding error. So each holds, and exact arithmetic on the same rows
reaches it too.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor, frexp, isinf, ldexp
from libc.stdlib cimport calloc, free

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Doubles, Indices, reallocate
from knapcut._kernels.core.rationals cimport Ratio, nearest_double
from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.model.rows cimport Rows, Variables

import numpy as np

cdef double EXACT = 2.0 ** 50  # sums of whole numbers below this have no error
cdef double LARGEST_BOUND = 1e9  # a larger one is of no use
cdef double LEAST_GAIN = 0.05  # of a range; two rows could otherwise push a bound along for ever
cdef int BOUND_BITS = 24  # of a continuous variable's new bound, so that cuts from it stay short
cdef long long PROBE_WORK = 200_000
cdef Py_ssize_t MOST_DEDUCTIONS = 8_000_000  # they take 128 MB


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


@cython.final
cdef class Prober:
    """Lower bounds and sides are kept negated, so that all are upper ones."""

    def __init__(self, Rows rows not None, integer):
        cdef Py_ssize_t i
        if len(integer) != rows.width or max(rows.width, rows.height) >= 1 << 30:
            raise ValueError("the flags do not match the rows")
        self.matrix, self.integer = FloatMatrix(rows), integer.view(np.uint8)
        self.bound, self.settled = np.full(2 * rows.width, np.inf), np.full(2 * rows.width, np.inf)
        self.limit, self.slack, self.reach = np.zeros((3, 2 * rows.height))
        self.infinite = np.zeros(2 * rows.height, np.intp)
        self.is_queued = np.zeros(2 * rows.height, np.uint8)
        self.marks, self.fixings = np.zeros(2 * rows.width, np.uint8), []
        self.queue, self.undone_side, self.undone_infinite = Indices(), Indices(), Indices()
        self.undone_slack = Doubles()
        self.trails = <Trail*> calloc(2 * rows.width + 1, sizeof(Trail))
        if self.trails == NULL:
            raise MemoryError
        for i in range(rows.height):
            self.limit[2 * i] = outward(rows.lower.at[i], -1)
            self.limit[2 * i + 1] = outward(rows.upper.at[i], 1)

    def __dealloc__(self):
        free(self.deductions)
        free(self.trails)

    def take_bounds(self, Variables variables not None, Budget budget not None):
        """They hold for all solutions. Tightens them by the rows."""
        cdef Py_ssize_t j, side
        if len(variables) != self.matrix.width:
            raise ValueError("the bounds do not match the rows")
        for j in range(self.matrix.width):
            self.bound[2 * j] = min(self.bound[2 * j], outward(variables.lower.at[j], -1))
            self.bound[2 * j + 1] = min(self.bound[2 * j + 1], outward(variables.upper.at[j], 1))
        self.settled[:] = self.bound
        for side in range(2 * self.matrix.height):
            self.measure(side)
            self.enqueue(side)
        self.settle(self.count, budget)

    def probe_columns(self, const Py_ssize_t[::1] columns, Budget budget not None):
        """Tries both values of those that are 0-1, while the budget lasts. Returns its place."""
        cdef Py_ssize_t place, j
        for place in range(columns.shape[0]):
            if not 0 <= (j := columns[place]) < self.matrix.width:
                raise IndexError("no such column")
            if budget.exhausted or self.is_infeasible:
                return place
            if self.is_binary(j) and not (self.trails[2 * j].last and self.trails[2 * j + 1].last):
                if self.probe(2 * j, budget) and self.probe(2 * j + 1, budget):
                    self.compare_branches(j, budget)
        return columns.shape[0]

    def take_fixings(self):
        """The new bounds for all solutions, in order. Each is an end, or -1 for a contradiction;
        its bound; the column that was probed, or -1; and else the side that implies it.
        """
        fixings, self.fixings = self.fixings, []
        return fixings

    cdef bint is_binary(self, Py_ssize_t j) noexcept:
        return self.integer[j] and self.settled[2 * j] == 0 and self.settled[2 * j + 1] == 1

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
        self.deductions[self.count], self.bound[end] = Deduction(end, side, bound), bound
        self.count += 1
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

    cdef void undo(self, Py_ssize_t first) noexcept:
        cdef Py_ssize_t k
        for k in range(first, self.count):
            self.bound[self.deductions[k].end] = self.settled[self.deductions[k].end]
        for k in range(self.undone - 1, -1, -1):
            self.slack[self.undone_side.at[k]] = self.undone_slack.at[k]
            self.infinite[self.undone_side.at[k]] = self.undone_infinite.at[k]
        self.undone = 0

    cdef int settle(self, Py_ssize_t first, Budget budget) except -1:
        """Propagates for all solutions. The deductions from `first` on then go."""
        cdef Py_ssize_t implied = self.count, k
        self.work = 0
        cdef Py_ssize_t conflict = self.propagate(
            PROBE_WORK + 200 * self.matrix.start.at[self.matrix.height]
        )
        cdef Deduction deduction
        for k in range(first, self.count):
            deduction = self.deductions[k]
            self.settled[deduction.end] = deduction.bound
            if k >= implied:
                self.fixings.append((deduction.end, deduction.bound, -1, deduction.side))
        if conflict >= 0:
            self.fixings.append((-1, 0, -1, conflict))
            self.is_infeasible = True
        self.count, self.undone = first, 0
        return spend(budget, self.work)

    cdef int probe(self, Py_ssize_t literal, Budget budget) except -1:
        cdef Py_ssize_t first = self.count, conflict
        if self.trails[literal].last or first >= MOST_DEDUCTIONS:
            return self.trails[literal].last != 0
        self.work = 0
        self.deduce(literal ^ 1, -1, -(literal % 2))
        conflict = self.propagate(PROBE_WORK)
        self.trails[literal] = Trail(first, self.count, conflict)
        self.undo(first)
        spend(budget, self.work + 50)
        return 1

    cdef int compare_branches(self, Py_ssize_t j, Budget budget) except -1:
        """What both values imply holds for all solutions."""
        cdef Trail low = self.trails[2 * j], high = self.trails[2 * j + 1]
        cdef Py_ssize_t first = self.count, end, k
        cdef dict implied = {}, shared = {}
        if low.conflict >= 0 and high.conflict >= 0:
            self.fixings.append((-1, 0, j, -1))
            self.is_infeasible = True
        elif low.conflict >= 0 or high.conflict >= 0:
            shared = {2 * j: -1.0} if low.conflict >= 0 else {2 * j + 1: 0.0}
        else:
            if low.last - low.first > high.last - high.first:
                low, high = high, low
            for k in range(low.first, low.last):
                implied[self.deductions[k].end] = self.deductions[k].bound
                self.marks[self.deductions[k].end] = True
            for k in range(high.first, high.last):
                end = self.deductions[k].end
                if self.marks[end]:
                    shared[end] = max(implied[end], self.deductions[k].bound)
            for k in range(low.first, low.last):
                self.marks[self.deductions[k].end] = False
        for end, bound in shared.items():
            if bound < self.bound[end]:
                self.fixings.append((end, bound, j, -1))
                self.deduce(end, -1, bound)
        return self.settle(first, budget) if self.count > first else 0

    def explain(self, Py_ssize_t literal, ends):
        """The steps by which a literal implies its bounds at these ends, or a contradiction. Each
        is a side, and the columns that it bounds.
        """
        if not (0 <= literal < 2 * self.matrix.width and self.trails[literal].last):
            raise IndexError("the literal has not been probed")
        cdef Trail trail = self.trails[literal]
        cdef unsigned char[::1] is_needed = np.zeros(2 * self.matrix.width, np.uint8)
        cdef list steps = []
        cdef Py_ssize_t k, side = trail.conflict
        if side >= 0:
            steps.append((side, []))
            mark_light_ends(self.matrix, side, is_needed)
        else:
            np.asarray(is_needed)[np.asarray(ends, np.intp)] = True
        for k in range(trail.last - 1, trail.first, -1):
            if is_needed[self.deductions[k].end]:
                if self.deductions[k].side != side:
                    side = self.deductions[k].side
                    steps.append((side, []))
                    mark_light_ends(self.matrix, side, is_needed)
                steps[len(steps) - 1][1].append(self.deductions[k].end // 2)
        return steps[::-1]


cdef void mark_light_ends(FloatMatrix matrix, Py_ssize_t side, unsigned char[::1] marks) noexcept:
    cdef Py_ssize_t k
    for k in range(matrix.start.at[side // 2], matrix.start.at[side // 2 + 1]):
        marks[2 * matrix.column.at[k] + ((matrix.value.at[k] < 0) == (side % 2 == 1))] = True
