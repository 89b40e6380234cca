"""Fixes most variables of a plain row by reduced costs, in linear time and in doubles.

Any price of capacity gives a bound, which each variable lowers by its reduced cost as it leaves its
better end. A variable that would take the bound below a greedy solution's profit stays there. The
test allows for every rounding error, so only the profits of the core need to be made exact.
"""

cimport cython
from libc.math cimport fabs

from knapcut._kernels.sets.profits cimport WORDS, double_of, error_of_sum
from knapcut._kernels.sets.selection cimport Candidate


@cython.final
cdef class Reduction:
    def __cinit__(self):
        self.core, self.span, self.selection = Indices(), Indices(), Selection()

    cdef int begin(self, WordRow row) except -1 nogil:
        if row.size >= self.core.room:
            self.span.reserve(row.size + 1)
            self.selection.reserve(2 * row.size + 2)
            self.core.reserve(row.size + 1)
        self.room, self.base_profit, self.error = row.capacity, 0, 0
        return 0

    cdef int keep_all(
        self, WordRow row, const Given* profits, Format format, Py_ssize_t* x
    ) except -1 nogil:
        self.begin(row)
        cdef const Py_ssize_t* order = row.by_weight.at if row.by_weight is not None else NULL
        cdef const Py_ssize_t* weights = row.weight.at
        cdef const Py_ssize_t* given_spans = row.span.at
        cdef Py_ssize_t* spans = self.span.at
        cdef Py_ssize_t* core = self.core.at
        cdef Py_ssize_t count = 0, span, j, k
        cdef double total = 0, to_beat = 0, profit
        # A lighter item that only the capacity limits can stand in for any with no more profit.
        # Floats have the order of their decimals, but long integers may tie as doubles.
        cdef bint drops_dominated = order != NULL and format != WORDS
        cdef long long capacity = row.capacity
        for k in range(row.size):
            j = core[count] = order[k] if order != NULL else k
            profit = double_of(profits[j], format)
            span = given_spans[j] * (profit > to_beat)
            if drops_dominated and (given_spans[j] + 1) * weights[j] > capacity:
                to_beat = max(to_beat, profit)
            x[j], spans[j], total = 0, span, total + profit * span
            if weights[j] == 0:
                x[j], self.base_profit, span = span, self.base_profit + profit * span, 0
            count += span > 0
        self.count = self.unreduced = count
        self.error = error_of_sum(2 * total, row.size, format)
        return 0

    cdef int reduce(
        self, WordRow row, const Given* profits, Format format, double cutoff, Py_ssize_t* x
    ) except -1 nogil:
        self.begin(row)
        cdef double total = list_candidates(self, row, profits, format, x)
        cdef Candidate* candidates = self.selection.at
        cdef Py_ssize_t critical = self.selection.find_break(self.unreduced, row.capacity), k
        cdef double price = candidates[critical].key if critical < self.unreduced else 0
        cdef double bound = price * row.capacity
        self.error = error_of_sum(2 * total + bound, row.size, format)
        for k in range(critical):
            bound += candidates[k].load * (candidates[k].key - price)
        cdef double greedy = take_greedily(self, row, profits, format, NULL)
        if format == WORDS and bound + 2 * self.error < greedy + 1:
            self.count = 0
            take_greedily(self, row, profits, format, x)
        else:
            greedy = max(greedy, cutoff - self.base_profit)
            fix(self, row, profits, format, price, max(bound - greedy, 0) + 2 * self.error, x)
        return 0


cdef inline double list_candidates(
    Reduction reduction, WordRow row, const Given* profits, Format format, Py_ssize_t* x
) noexcept nogil:
    """Returns the profit of all that can pay. Those without weight are taken at once."""
    cdef const Py_ssize_t* weights = row.weight.at
    cdef const Py_ssize_t* given_spans = row.span.at
    cdef Py_ssize_t* spans = reduction.span.at
    cdef Candidate* candidates = reduction.selection.at
    cdef Py_ssize_t count = 0, size = row.size, span, j
    cdef double total = 0, profit
    for j in range(size):
        profit = double_of(profits[j], format)
        span = given_spans[j] * (profit > 0)
        x[j], total = 0, total + profit * span
        if weights[j] == 0:
            x[j], reduction.base_profit, span = span, reduction.base_profit + profit * span, 0
        else:
            candidates[count] = Candidate(profit / weights[j], weights[j] * span, j)
        spans[j], count = span, count + (span > 0)
    reduction.unreduced = count
    return total


cdef inline double take_greedily(
    Reduction reduction, WordRow row, const Given* profits, Format format, Py_ssize_t* x
) noexcept nogil:
    """Returns the profit, and writes any x. The candidates are roughly by efficiency."""
    cdef const Candidate* candidates = reduction.selection.at
    cdef const Py_ssize_t* weights = row.weight.at
    cdef long long room = row.capacity, units
    cdef double value = 0
    cdef Py_ssize_t j, k
    for k in range(reduction.unreduced):
        j = candidates[k].index
        if weights[j] <= room:
            units = reduction.span.at[j]
            units = units if units * weights[j] <= room else room // weights[j]
            room, value = room - units * weights[j], value + units * double_of(profits[j], format)
            if x != NULL:
                x[j] = units
    return value


cdef void fix(
    Reduction reduction, WordRow row, const Given* profits, Format format, double price,
    double gap, Py_ssize_t* x,
) noexcept nogil:
    """Keeps the moves that lose no more than the gap. With an infinity or a NaN, it keeps all."""
    cdef const Py_ssize_t* weights = row.weight.at
    cdef Py_ssize_t* spans = reduction.span.at
    cdef Py_ssize_t* core = reduction.core.at
    cdef double error = reduction.error, base_profit = 0, profit, gain, loss
    cdef long long room = row.capacity, span, units, fixed
    cdef Py_ssize_t count = 0, size = row.size, j
    for j in range(size):
        profit, span = double_of(profits[j], format), spans[j]
        gain = profit - price * weights[j]
        loss = fabs(gain) - error
        units = span * (not loss > gap)
        if units > 1 and loss * units > gap:
            units = <long long> (gap / loss)
        fixed = (span - units) * (gain > 0)
        room, base_profit = room - fixed * weights[j], base_profit + fixed * profit
        x[j], spans[j], core[count] = x[j] + fixed, units, j
        count += units > 0
    reduction.count, reduction.room = count, room
    reduction.base_profit += base_profit
