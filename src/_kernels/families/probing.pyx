"""Probing: what the rows imply once a 0-1 variable has a value (Savelsbergh)."""

cimport cython
from libc.stdlib cimport calloc, free

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.rows.propagation cimport Deduction, Mark, Propagator

import numpy as np

cdef long long PROBE_WORK = 200_000
cdef Py_ssize_t MOST_DEDUCTIONS = 6_000_000  # they take 144 MB


@cython.final
cdef class Prober(Propagator):
    def __init__(self, Rows rows not None, integer):
        Propagator.__init__(self, rows, integer)
        self.settled = np.full(2 * rows.width, np.inf)
        self.marks, self.fixings = np.zeros(2 * rows.width, np.uint8), []
        self.trails = <Trail*> calloc(2 * rows.width + 1, sizeof(Trail))
        if self.trails == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.trails)

    def take_bounds(self, Variables variables not None, Budget budget not None):
        """They hold for all solutions. Tightens them by the rows."""
        self.narrow(variables)
        self.settled[:] = self.bound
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
        self.undo(Mark(first, 0))
        self.count = self.trails[literal].last  # the trail is kept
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
