"""Lists the assignments of a set of variables that all overlapping rows allow (Boyd, Section 3).

Variables are shifted to run from 0 to their span. A row is given by its *slack*: what is left with
every variable at its most helpful bound. Variables outside the set stay there, and each unit by
which one in the set moves away uses up the size of its coefficient.
"""

cimport cython
from libc.stdlib cimport labs
from libc.string cimport memcpy, memset

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.sets.point_list cimport Points, byte

import numpy as np

cdef enum:
    DIVES = 24
    DONE = 0
    TOO_MANY = 1
    STOPPED = 2


@cython.final
cdef class Enumerator:
    """The rows that can be violated by a set of variables, and a search with propagation.

    The matrix comes by columns, as `starts`, `rows` and `values`. Sums must fit 63 bits.
    """

    cdef Py_ssize_t size, row_count
    cdef Indices column_start, column_row, column_value
    cdef Indices row_start, row_variable, row_value
    cdef Indices row_number, slack
    cdef Indices largest_use  # of the slack, by one variable of the row
    cdef Indices lower, upper
    cdef Indices trail  # triples: a variable and its earlier bounds
    cdef Py_ssize_t trail_end
    cdef Indices waiting, is_waiting
    cdef Py_ssize_t waiting_count
    cdef bint conflict
    cdef long long work
    cdef object spans, accept

    def __cinit__(
        self,
        const Py_ssize_t[::1] starts,
        const Py_ssize_t[::1] rows,
        const Py_ssize_t[::1] values,
        const Py_ssize_t[::1] slacks,
        const Py_ssize_t[::1] spans,
        const Py_ssize_t[::1] variables,
    ):
        cdef Py_ssize_t[::1] local = np.zeros(slacks.shape[0] + 1, dtype=np.intp)
        cdef Py_ssize_t k
        self.column_start, self.column_row, self.column_value = Indices(), Indices(), Indices()
        self.row_start, self.row_variable, self.row_value = Indices(), Indices(), Indices()
        self.row_number, self.slack, self.largest_use = Indices(), Indices(), Indices()
        self.lower, self.upper, self.trail = Indices(), Indices(), Indices()
        self.waiting, self.is_waiting = Indices(), Indices()
        self.size, self.spans = variables.shape[0], np.asarray(spans)[variables]
        self.lower.reserve(self.size + 1)
        self.upper.reserve(self.size + 1)
        for k in range(self.size):
            self.lower.at[k], self.upper.at[k] = 0, spans[variables[k]]
        with nogil:
            self.gather_columns(starts, rows, values, slacks, variables, &local[0])
            self.transpose()
            for k in range(self.row_count):
                self.conflict |= self.slack.at[k] < 0
                self.enqueue(k)
            self.propagate()

    cdef int gather_columns(
        self,
        const Py_ssize_t[::1] starts,
        const Py_ssize_t[::1] rows,
        const Py_ssize_t[::1] values,
        const Py_ssize_t[::1] slacks,
        const Py_ssize_t[::1] variables,
        Py_ssize_t* local,
    ) except -1 nogil:
        """`local` first sums how much of each row the set can use, then holds -1 - its number."""
        cdef Py_ssize_t entries = 0, entry, row, k
        for k in range(self.size):
            for entry in range(starts[variables[k]], starts[variables[k] + 1]):
                local[rows[entry]] += labs(values[entry]) * self.upper.at[k]
                entries += 1
        self.column_start.reserve(self.size + 1)
        self.column_row.reserve(entries + 1)
        self.column_value.reserve(entries + 1)
        self.row_number.reserve(entries + 1)
        self.slack.reserve(entries + 1)
        entries = 0
        for k in range(self.size):
            self.column_start.at[k] = entries
            for entry in range(starts[variables[k]], starts[variables[k] + 1]):
                row = rows[entry]
                if local[row] >= 0 and local[row] > slacks[row]:
                    self.row_number.at[self.row_count] = row
                    self.slack.at[self.row_count] = slacks[row]
                    self.row_count += 1
                    local[row] = -self.row_count
                if local[row] < 0 and values[entry] != 0:
                    self.column_row.at[entries] = -1 - local[row]
                    self.column_value.at[entries] = values[entry]
                    entries += 1
        self.column_start.at[self.size] = entries
        return 0

    cdef int transpose(self) except -1 nogil:
        cdef Py_ssize_t entries = self.column_start.at[self.size], entry, row, k
        self.row_start.reserve(self.row_count + 2)
        self.row_variable.reserve(entries + 1)
        self.row_value.reserve(entries + 1)
        self.largest_use.reserve(self.row_count + 1)
        self.waiting.reserve(self.row_count + 1)
        self.is_waiting.reserve(self.row_count + 1)
        cdef Py_ssize_t* ends = self.row_start.at + 1
        memset(self.row_start.at, 0, (self.row_count + 2) * sizeof(Py_ssize_t))
        memset(self.largest_use.at, 0, self.row_count * sizeof(Py_ssize_t))
        memset(self.is_waiting.at, 0, self.row_count * sizeof(Py_ssize_t))
        for entry in range(entries):
            ends[self.column_row.at[entry] + 1] += 1
        for row in range(self.row_count):
            ends[row + 1] += ends[row]
        for k in range(self.size):
            for entry in range(self.column_start.at[k], self.column_start.at[k + 1]):
                row = self.column_row.at[entry]
                self.row_variable.at[ends[row]] = k
                self.row_value.at[ends[row]] = self.column_value.at[entry]
                ends[row] += 1
                self.largest_use.at[row] = max(
                    self.largest_use.at[row], labs(self.column_value.at[entry]) * self.upper.at[k]
                )
        return 0

    cdef inline void enqueue(self, Py_ssize_t row) noexcept nogil:
        if self.slack.at[row] < self.largest_use.at[row] and not self.is_waiting.at[row]:
            self.is_waiting.at[row], self.waiting.at[self.waiting_count] = True, row
            self.waiting_count += 1

    cdef inline void set_bounds(
        self, Py_ssize_t k, Py_ssize_t lower, Py_ssize_t upper, bint narrowing
    ) noexcept nogil:
        cdef Py_ssize_t raised = lower - self.lower.at[k], lowered = upper - self.upper.at[k]
        cdef Py_ssize_t* slack = self.slack.at
        cdef Py_ssize_t entry, value, use, row
        self.lower.at[k], self.upper.at[k] = lower, upper
        for entry in range(self.column_start.at[k], self.column_start.at[k + 1]):
            value, row = self.column_value.at[entry], self.column_row.at[entry]
            use = value * (raised if value > 0 else lowered)
            slack[row] -= use
            if narrowing and use > 0:
                self.conflict |= slack[row] < 0
                self.enqueue(row)
        self.work += 3 + self.column_start.at[k + 1] - self.column_start.at[k]

    cdef inline int narrow(self, Py_ssize_t k, Py_ssize_t lower, Py_ssize_t upper) except -1 nogil:
        if self.trail_end + 3 > self.trail.room:
            self.trail.reserve(self.trail_end + 3)
        self.trail.at[self.trail_end] = k
        self.trail.at[self.trail_end + 1] = self.lower.at[k]
        self.trail.at[self.trail_end + 2] = self.upper.at[k]
        self.trail_end += 3
        self.set_bounds(k, lower, upper, True)
        return 0

    cdef void undo(self, Py_ssize_t mark) noexcept nogil:
        cdef Py_ssize_t* change
        while self.trail_end > mark:
            self.trail_end -= 3
            change = self.trail.at + self.trail_end
            self.set_bounds(change[0], change[1], change[2], False)
        self.conflict = False

    cdef int propagate(self) except -1 nogil:
        cdef Py_ssize_t row, entry, value, k, slack, lower, upper
        while self.waiting_count > 0:
            self.waiting_count -= 1
            row = self.waiting.at[self.waiting_count]
            self.is_waiting.at[row], slack = False, self.slack.at[row]
            for entry in range(self.row_start.at[row], self.row_start.at[row + 1]):
                if self.conflict:
                    break
                k, value = self.row_variable.at[entry], self.row_value.at[entry]
                lower, upper = self.lower.at[k], self.upper.at[k]
                if labs(value) * (upper - lower) > slack:
                    if value > 0:
                        self.narrow(k, lower, lower + (slack // value if slack >= value else 0))
                    else:
                        self.narrow(k, upper - (slack // -value if slack >= -value else 0), upper)
            self.work += 2 * (self.row_start.at[row + 1] - self.row_start.at[row])
        return 0

    cdef inline int assign(self, Py_ssize_t k, Py_ssize_t value) except -1 nogil:
        """Returns 1 unless that leads to a conflict."""
        self.narrow(k, value, value)
        self.propagate()
        return not self.conflict

    def rows(self):
        """The numbers of the rows that matter."""
        return [self.row_number.at[k] for k in range(self.row_count)]

    def estimate(self, Budget budget):
        """For each k, about how many assignments the variables up to k have: Knuth's estimate.

        A dive prefers the values that narrow least, since most assignments lie below those.
        """
        estimates = np.zeros(self.size + 1)
        cdef double[::1] view = estimates
        cdef unsigned long long state = 1
        cdef int _dive
        if not self.conflict:
            with nogil:
                for _dive in range(DIVES):
                    self.dive(&view[0], &state)
                spend(budget, self.work)
                self.work = 0
        return np.maximum.accumulate(estimates[:self.size]) / DIVES

    cdef int dive(self, double* estimates, unsigned long long* state) except -1 nogil:
        cdef Py_ssize_t start = self.trail_end, mark, chosen = 0, value, k
        cdef double weight = 1, total, share, chosen_share = 1
        for k in range(self.size):
            if self.lower.at[k] < self.upper.at[k]:
                total, mark = 0, self.trail_end
                for value in range(self.lower.at[k], self.upper.at[k] + 1):
                    if self.assign(k, value):
                        share = 3.0 / (self.trail_end - mark)
                        total += share
                        state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
                        if (state[0] >> 40) * total < share * (1 << 24):
                            chosen, chosen_share = value, share
                    self.undo(mark)
                if total == 0:
                    break
                weight *= total / chosen_share
                self.assign(k, chosen)
            estimates[k] += weight
        self.undo(start)
        return 0

    def points(self, Py_ssize_t limit, Budget budget, accept=None):
        """The list; or None if it has more than `limit` points, or the budget runs out.

        `accept(values)` has the last word on each point, for rows that were rounded.
        """
        self.accept = accept
        cdef Points points = Points(self.spans)
        cdef byte[::1] point = np.zeros(points.width, dtype=np.uint8)
        cdef Indices path = Indices()
        cdef int status = DONE
        if not self.conflict:
            with nogil:
                status = self.search(points, &point[0], path, limit, budget)
        return points if status == DONE else None

    cdef int is_accepted(self) except -1 with gil:
        self.work += 1000
        return bool(self.accept([self.lower.at[k] for k in range(self.size)]))

    cdef int search(
        self, Points points, byte* point, Indices path, Py_ssize_t limit, Budget budget
    ) except -1 nogil:
        """Depth first. `path` holds, for each branching, its variable and the end of the trail."""
        cdef Py_ssize_t start = self.trail_end, depth = 0, k = 0, value
        cdef int status = DONE
        path.reserve(2 * self.size + 1)
        while status == DONE:
            while not self.conflict and k < self.size:
                if self.lower.at[k] < self.upper.at[k]:
                    path.at[2 * depth], path.at[2 * depth + 1] = k, self.trail_end
                    depth += 1
                    self.assign(k, self.lower.at[k])
                points.write(point, k, self.lower.at[k])
                k += 1
                self.work += 2
            if not self.conflict and (self.accept is None or self.is_accepted()):
                if points.count == limit:
                    status = TOO_MANY
                    break
                memcpy(points.new_point(), point, points.width)
            if depth == 0:
                break
            depth -= 1
            k = path.at[2 * depth]
            self.undo(path.at[2 * depth + 1])
            value = self.lower.at[k] + 1
            self.narrow(k, value, self.upper.at[k])
            self.propagate()
            if spend(budget, self.work + 10):
                status = STOPPED
            self.work = 0
        self.undo(start)
        return status
