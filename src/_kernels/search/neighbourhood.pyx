"""Searches the 0-1 points within a Hamming distance of a candidate (Oğuz, "Search and cut").

The objective is a row, which asks for a better point than the incumbent. While some row is
violated, the search takes a variable that would repair it, and either flips it or keeps it for
good. A row's *slack* belongs to the current point, and its *potential* is the slack that it would
have with every open variable at its most helpful value.
"""

cimport cython
from libc.stdlib cimport labs

from knapcut._kernels.core.budget cimport Budget, Deadline, spend
from knapcut._kernels.search.node_count cimport NodeCount

import numpy as np

ctypedef long long whole

cpdef enum:
    FIXED  # keeps the candidate's value
    COUNTED  # adds to the distance if it is flipped
    FREE

cdef enum:
    OPEN
    KEPT
    FLIPPED

cdef enum:
    NO_VARIABLE = -1


@cython.final
cdef class Neighbourhood:
    """The rows say `sum(uses[k] * flip[variables[k]]) <= slacks[row]`. Sums must fit 62 bits.

    `accept(flipped)` is called with each point that satisfies them. It returns the new slacks of
    the leading rows, or nothing; either way, the search goes on.
    """

    cdef const whole[::1] row_start, row_variable, row_use
    cdef const whole[::1] column_start, column_row, column_use
    cdef const unsigned char[::1] role
    cdef whole[::1] first_slack, slack, potential
    cdef whole[::1] violated, place  # the rows with a negative slack, and where each is in the list
    cdef whole[::1] waiting, trail, branches
    cdef unsigned char[::1] state, is_waiting
    cdef Py_ssize_t violated_count, waiting_count, trail_end, hopeless_rows
    cdef whole flips_left, work
    cdef bint was_offered
    cdef object accept
    cdef NodeCount nodes

    def __init__(self, entries, slacks, roles, accept, NodeCount nodes not None, Deadline deadline):
        """The entries of the matrix are three arrays: their rows, variables and uses.

        Raises LimitReached.
        """
        rows, variables, uses = entries
        height, width = len(slacks), len(roles)
        movable = (roles[variables] != FIXED) & (uses != 0)
        rows, variables, uses = rows[movable], variables[movable], uses[movable]
        by_size = (-np.abs(uses)).argsort(kind="stable")
        deadline.check()
        by_row = by_size[rows[by_size].argsort(kind="stable")]
        deadline.check()
        by_column = variables.argsort(kind="stable")
        self.row_start = np.searchsorted(rows[by_row], np.arange(height + 1))
        self.row_variable, self.row_use = variables[by_row], uses[by_row]
        self.column_start = np.searchsorted(variables[by_column], np.arange(width + 1))
        self.column_row, self.column_use = rows[by_column], uses[by_column]
        self.role, self.accept, self.nodes = roles, accept, nodes
        potentials = slacks.copy()
        np.subtract.at(potentials, rows, np.minimum(uses, 0))
        self.first_slack, self.slack, self.potential = slacks.copy(), 0 * slacks, 0 * slacks
        self.violated, self.place, self.waiting = np.zeros((3, height), dtype=np.int64)
        self.trail, self.branches = np.zeros((2, width), dtype=np.int64)
        self.state = np.where(roles == FIXED, KEPT, OPEN).astype(np.uint8)
        self.is_waiting = np.zeros(height, dtype=np.uint8)
        for row in range(height):
            self.change_slack(row, slacks[row])
            self.change_potential(row, potentials[row])

    def search(self, whole distance, Budget budget):
        """Offers every point within the distance that the rows allow when it is reached.

        Returns False if the budget runs out. It can be called again.
        """
        cdef Py_ssize_t row
        cdef bint finished
        with nogil:
            self.flips_left, self.was_offered = distance, False
            for row in range(self.slack.shape[0]):
                self.enqueue(row)
            finished = self.depth_first(budget)
            self.undo(0)
        return finished

    cdef int depth_first(self, Budget budget) except -1 nogil:
        cdef Py_ssize_t depth = 0, j
        while not spend(budget, self.work + 20):
            self.nodes.count(self.work + 20)
            self.work = 0
            j = self.branching_variable() if self.propagate() else NO_VARIABLE
            if j != NO_VARIABLE:
                self.branches[depth] = self.trail_end
                depth += 1
                self.decide(j, FLIPPED)
            elif depth == 0:
                return 1
            else:
                depth -= 1
                j = self.trail[self.branches[depth]]
                self.undo(self.branches[depth])
                self.decide(j, KEPT)
        return 0

    cdef Py_ssize_t branching_variable(self) except -2 nogil:
        cdef Py_ssize_t neediest = -1, row, k
        cdef double need, greatest_need = -1
        if self.violated_count == 0 and not self.was_offered:
            self.offer()
        if self.hopeless_rows:
            return NO_VARIABLE
        for k in range(self.violated_count):
            row = self.violated[k]
            need = -self.slack[row] / <double> (self.potential[row] - self.slack[row])
            if need > greatest_need:
                neediest, greatest_need = row, need
        self.work += 3 * self.violated_count
        if neediest >= 0:
            return self.best_repair(neediest)
        for k in range(self.state.shape[0]):  # the point was turned down, so any flip may do
            if self.state[k] == OPEN and (self.flips_left > 0 or self.role[k] == FREE):
                return k
        return NO_VARIABLE

    cdef Py_ssize_t best_repair(self, Py_ssize_t row) noexcept nogil:
        """The open variable that helps most, if the flips that are left can repair the row."""
        cdef whole slack = self.slack[row], flips = self.flips_left
        cdef Py_ssize_t best = NO_VARIABLE, entry, j
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            j = self.row_variable[entry]
            self.work += 1
            if self.row_use[entry] < 0 and self.state[j] == OPEN:
                if flips > 0 or self.role[j] == FREE:
                    flips -= self.role[j] == COUNTED
                    slack -= self.row_use[entry]
                    best = j if best == NO_VARIABLE else best
                    if slack >= 0:
                        return best
        return NO_VARIABLE

    cdef int offer(self) except -1 with gil:
        cdef Py_ssize_t row
        cdef whole slack
        self.was_offered = True
        flipped = np.flatnonzero(np.asarray(self.state) == FLIPPED).tolist()
        for row, slack in enumerate(self.accept(flipped) or ()):
            self.change_slack(row, slack - self.first_slack[row])
            self.change_potential(row, slack - self.first_slack[row])
            self.first_slack[row] = slack
        self.work += 20_000
        return 0

    cdef bint propagate(self) noexcept nogil:
        """Decides the variables that a row cannot do without. Returns False at a dead end."""
        cdef Py_ssize_t row, entry, j
        while self.waiting_count > 0:
            self.waiting_count -= 1
            row = self.waiting[self.waiting_count]
            self.is_waiting[row] = False
            for entry in range(self.row_start[row], self.row_start[row + 1]):
                if labs(self.row_use[entry]) <= self.potential[row] or self.is_dead_end():
                    break
                j = self.row_variable[entry]
                self.work += 1
                if self.state[j] == OPEN:
                    self.decide(j, FLIPPED if self.row_use[entry] < 0 else KEPT)
        return not self.is_dead_end()

    cdef inline bint is_dead_end(self) noexcept nogil:
        return self.hopeless_rows > 0 or self.flips_left < 0

    cdef void decide(self, Py_ssize_t j, unsigned char state) noexcept nogil:
        self.trail[self.trail_end], self.state[j] = j, state
        self.trail_end += 1
        self.apply(j, 1)

    cdef void undo(self, Py_ssize_t mark) noexcept nogil:
        while self.trail_end > mark:
            self.trail_end -= 1
            self.apply(self.trail[self.trail_end], -1)
            self.state[self.trail[self.trail_end]] = OPEN

    cdef inline void apply(self, Py_ssize_t j, whole sign) noexcept nogil:
        cdef bint flipped = self.state[j] == FLIPPED
        cdef Py_ssize_t entry, row
        cdef whole use
        if flipped:
            self.flips_left -= sign * (self.role[j] == COUNTED)
            self.was_offered = False
        for entry in range(self.column_start[j], self.column_start[j + 1]):
            row, use = self.column_row[entry], self.column_use[entry]
            if flipped:
                self.change_slack(row, -sign * use)
            if flipped == (use > 0):
                self.change_potential(row, -sign * labs(use))
        self.work += 5 + 4 * (self.column_start[j + 1] - self.column_start[j])

    cdef inline void change_slack(self, Py_ssize_t row, whole change) noexcept nogil:
        cdef bint was_violated = self.slack[row] < 0
        self.slack[row] += change
        if self.slack[row] < 0 and not was_violated:
            self.violated[self.violated_count], self.place[row] = row, self.violated_count
            self.violated_count += 1
        elif was_violated and self.slack[row] >= 0:
            self.violated_count -= 1
            self.violated[self.place[row]] = self.violated[self.violated_count]
            self.place[self.violated[self.violated_count]] = self.place[row]

    cdef inline void change_potential(self, Py_ssize_t row, whole change) noexcept nogil:
        self.hopeless_rows += (self.potential[row] + change < 0) - (self.potential[row] < 0)
        self.potential[row] += change
        if change < 0:
            self.enqueue(row)

    cdef inline void enqueue(self, Py_ssize_t row) noexcept nogil:
        if not self.is_waiting[row]:
            self.is_waiting[row], self.waiting[self.waiting_count] = True, row
            self.waiting_count += 1
