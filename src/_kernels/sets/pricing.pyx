"""Maximizing over integer variables, from arrays of profits to arrays of counts, without the GIL.

This is the path of a pricing oracle. A plain row is first reduced in doubles. The profits that are
left become 128-bit integers, for Bellman's table or for the solver of the narrowest number type.
"""

cimport cython
from cpython.object cimport PyObject_GenericSetAttr
from cpython.ref cimport Py_INCREF, PyObject
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs, pow
from libc.stdlib cimport free

from knapcut._kernels.core.budget cimport Budget, Deadline
from knapcut._kernels.core.buffers cimport reallocate, take_ticket
from knapcut._kernels.core.rationals cimport wide, wide_to_double, wide_to_int
from knapcut._kernels.sets.bellman cimport Bellman
from knapcut._kernels.sets.knapsack_row cimport KnapsackRow
from knapcut._kernels.sets.profits cimport (
    Format, Given, WholeProfits, double_of, error_of_sum, exact_value, times_power_of_ten,
)
from knapcut._kernels.sets.reduction cimport Reduction
from knapcut._kernels.sets.separator cimport NUMBER_TYPES, TABLE, Separator, WordProblem, tuning
from knapcut._kernels.sets.small_core cimport solve_small_core
from knapcut._kernels.sets.word_row cimport WordRow, words_of
from knapcut._kernels.sets.workspace cimport MOST_WORK_TO_KEEP, Workspace

import numpy as np

include "given_profits.pxi"

cdef enum Ending:
    LEFT  # to the general solver, which takes profits of any length
    BEST  # x is optimal, unless nothing reaches the cutoff
    NONE  # nothing reaches the cutoff, or the set is empty
    SHORT  # x is a point, and a limit or the gap has ended the search
    UNKNOWN  # a limit has ended it, with no point in hand

cdef struct Verdict:
    Ending ending
    wide excess  # no point is better than x by more than excess * 10^exponent; -1 if not known
    int exponent
    long long nodes

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* container)

cdef Py_ssize_t FEW_VARIABLES = 24  # they are sorted sooner than reduced
cdef Py_ssize_t ENTRIES_PER_TICKET = 500  # with fewer, threads would wait for the counter

cdef Deadline NO_DEADLINE = Deadline()
cdef tuple ZERO_AND_ONE = (0, 1)
cdef list idle = []


@cython.final
@cython.no_gc
cdef class Pricing:
    """Some problems over one row, and their solutions. Several threads may call `work`."""

    cdef KnapsackRow row
    cdef WordRow words
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t size, ticket, per_ticket
    cdef Format format
    cdef Verdict* verdicts  # it owns the memory of the next two, unless `points` does
    cdef Given* profits
    cdef Py_ssize_t* x
    cdef readonly object points  # of a matrix of profits, as the rows of an array
    cdef object matrix  # whose rows the threads copy as they come to them
    cdef Source source
    cdef Deadline deadline
    cdef object cutoff
    cdef double float_cutoff, gap

    def __dealloc__(self):
        free(self.verdicts)

    cpdef work(self):
        cdef Pricer pricer = idle.pop() if idle else Pricer()
        if pricer.run(self) < MOST_WORK_TO_KEEP:
            idle.append(pricer)

    cdef Py_ssize_t start_of(self, Py_ssize_t place) except -1:
        if not 0 <= place < min(self.count, self.ticket * self.per_ticket):
            raise IndexError("no such problem has been solved")
        return place * self.size

    cpdef bint is_solved(self, Py_ssize_t place) except -1:
        """Whether the problem's point is optimal, and attains the cutoff."""
        cdef Py_ssize_t start = self.start_of(place), j
        if self.verdicts[place].ending != BEST or self.cutoff is None:
            return self.verdicts[place].ending == BEST
        cdef double lead = -self.float_cutoff, size = fabs(lead), term
        for j in range(start, start + self.size):
            term = self.x[j] * double_of(self.profits[j], self.format)
            lead, size = lead + term, size + fabs(term)
        if fabs(lead) > error_of_sum(size, self.size, self.format):
            return lead > 0
        return self.value(place) >= self.cutoff

    def unsolved(self):
        return [place for place in range(self.count) if not self.is_solved(place)]

    cpdef maximum(self, Py_ssize_t place, type result_type):
        """The `Maximum` of a problem that is solved. It works out its value when that is read."""
        result = result_type.__new__(result_type)
        attributes = {"status": "optimal", "x": self.point(place), "_priced": (self, place)}
        if self.verdicts[place].nodes:
            attributes["nodes"] = self.verdicts[place].nodes
        PyObject_GenericSetAttr(result, "__dict__", attributes)
        return result

    cpdef tuple point(self, Py_ssize_t place):
        cdef const Py_ssize_t* x = self.x + self.start_of(place)
        cdef tuple point = PyTuple_New(self.size)
        cdef PyObject** flags = [<PyObject*> ZERO_AND_ONE[0], <PyObject*> ZERO_AND_ONE[1]]
        cdef Py_ssize_t j
        for j in range(self.size):
            entry = <object> flags[x[j]] if <size_t> x[j] < 2 else <object> x[j]
            Py_INCREF(entry)
            PyTuple_SET_ITEM(point, j, entry)
        if self.size:
            PyObject_GC_UnTrack(<void*> point)  # it holds only ints
        return point

    cpdef value(self, Py_ssize_t place):
        cdef Py_ssize_t start = self.start_of(place)
        return exact_value(self.profits + start, self.format, self.x + start, self.size)

    def float_values(self):
        cdef double[::1] values = np.zeros(self.count)
        cdef Py_ssize_t place, j
        for place in range(self.count):
            for j in range(self.start_of(place), (place + 1) * self.size):
                if self.verdicts[place].ending != LEFT:
                    values[place] += self.x[j] * double_of(self.profits[j], self.format)
        return np.asarray(values)

    def outcome(self, Py_ssize_t place):
        """What the general solver would report, with the point as a tuple; or None, if the problem
        is left to that solver.
        """
        self.start_of(place)
        cdef Verdict verdict = self.verdicts[place]
        if verdict.ending == LEFT:
            return None
        if verdict.ending == NONE:
            return "optimal", None, None, 0, 0, verdict.nodes
        excess = INFINITY
        if verdict.excess >= 0:
            excess = times_power_of_ten(wide_to_int(verdict.excess), verdict.exponent)
        point = None if verdict.ending == UNKNOWN else self.point(place)
        status = "optimal" if verdict.ending == BEST else "limit"
        return status, point, None, self.value(place), excess, verdict.nodes


cpdef Pricing prepare(
    KnapsackRow row, profits, int dimensions, Deadline deadline, cutoff, double gap
):
    """For one vector of profits, or for the rows of a matrix. None if the row or the profits do not
    suit this path, which includes all that are wrong.
    """
    cdef Pricing pricing = Pricing.__new__(Pricing)
    pricing.row, pricing.words, pricing.size = row, words_of(row), row.side.length
    if not (pricing.words.fits and read_profits(pricing, profits, dimensions)):
        return None
    pricing.deadline = NO_DEADLINE if deadline is None else deadline
    pricing.cutoff, pricing.float_cutoff, pricing.gap = cutoff, -INFINITY, gap
    if cutoff is not None:
        if not -1e300 < cutoff < 1e300:
            return None
        pricing.float_cutoff = cutoff
    return pricing


def is_plain(KnapsackRow row not None):
    """If so, the point 0 is in its set."""
    return words_of(row).is_plain


def maximize(
    KnapsackRow row not None, profits, Deadline deadline, cutoff, double gap,
    type result_type not None,
):
    """The result, if the problem is solved; else what `prepare` gives, after its work."""
    cdef Pricing pricing = prepare(row, profits, 1, deadline, cutoff, gap)
    if pricing is None:
        return None
    pricing.work()
    return pricing.maximum(0, result_type) if pricing.is_solved(0) else pricing


@cython.final
cdef class Pricer:
    """One thread's room to work in."""

    cdef Reduction reduction
    cdef WholeProfits whole
    cdef Bellman table
    cdef Workspace workspace
    cdef Separator solver
    cdef Budget budget
    cdef int number_type, least_number_type
    cdef Py_ssize_t place, end  # of the problems in hand
    cdef long long longest

    def __cinit__(self):
        self.reduction, self.whole, self.table = Reduction(), WholeProfits(), Bellman()
        self.workspace, self.budget, self.number_type = Workspace(), Budget(), -1

    cdef long long run(self, Pricing pricing) except -1:
        """Returns the work of the longest problem."""
        self.budget.deadline, self.least_number_type = pricing.deadline, tuning.first_number_type
        self.place = self.end = self.longest = 0
        while True:
            try:
                with nogil:
                    self.take_problems(pricing)
                return self.longest
            except OverflowError:
                self.least_number_type = self.number_type + 1
                if self.least_number_type < NUMBER_TYPES:
                    continue
            except MemoryError:
                self.table, self.workspace, self.solver = Bellman(), Workspace(), None
                self.number_type = -1
            self.place, self.least_number_type = self.place + 1, tuning.first_number_type

    cdef int take_problems(self, Pricing pricing) except -1 nogil:
        cdef Given* profits
        while True:
            if self.place == self.end:
                self.place = take_ticket(&pricing.ticket) * pricing.per_ticket
                self.end = min(self.place + pricing.per_ticket, pricing.count)
                if self.place >= pricing.count:
                    return 0
            self.budget.renew(LLONG_MAX)
            pricing.verdicts[self.place] = Verdict(LEFT, 0, 0, 0)
            profits = pricing.profits + self.place * pricing.size
            if pricing.matrix is None or read_vector(pricing, self.place, profits):
                pricing.verdicts[self.place].ending = <Ending> self.solve(
                    pricing, profits, pricing.x + self.place * pricing.size
                )
            self.longest = max(self.longest, self.budget.spent + 10 * pricing.size)
            self.place, self.least_number_type = self.place + 1, tuning.first_number_type

    cdef int solve(self, Pricing pricing, const Given* profits, Py_ssize_t* x) except -1 nogil:
        """Returns an Ending."""
        cdef bint has_table = tuning.searches & TABLE
        cdef bint is_for_table = has_table and pricing.words.by_weight is not None
        if not pricing.words.is_plain:
            self.keep_row(pricing, x)
        elif is_for_table or pricing.size <= FEW_VARIABLES:
            self.reduction.keep_all(pricing.words, profits, pricing.format, x)
        else:
            self.reduction.reduce(pricing.words, profits, pricing.format, pricing.float_cutoff, x)
        if self.reduction.room < 0:
            return NONE
        if pricing.words.is_plain and self.reduction.count == 0:
            return BEST
        if pricing.words.is_plain and not is_for_table:
            if solve_small_core(self.reduction, pricing.words, profits, pricing.format, x):
                return BEST
        if not self.whole.load(
            profits, pricing.format, self.reduction.core.at, self.reduction.count,
            self.reduction.span.at,
        ):
            return LEFT
        if has_table and pricing.words.is_plain and self.solve_by_table(pricing.words, x):
            return BEST
        return self.search(pricing, x)

    cdef int keep_row(self, Pricing pricing, Py_ssize_t* x) except -1 nogil:
        cdef Py_ssize_t j
        self.reduction.begin(pricing.words)
        for j in range(pricing.size):
            self.reduction.core.at[j], self.reduction.span.at[j] = j, pricing.words.span.at[j]
            x[j] = 0
        self.reduction.count = self.reduction.unreduced = pricing.size
        return 0

    cdef int solve_by_table(self, WordRow words, Py_ssize_t* x) except -1 nogil:
        """Returns 0 unless the table costs less than it does to start the searches."""
        cdef const Py_ssize_t* core = self.reduction.core.at
        cdef const Py_ssize_t* spans = self.reduction.span.at
        cdef Py_ssize_t count = self.reduction.count, k
        cdef double allowed = tuning.table_work_per_item * (count + 4)
        if self.whole.total >= tuning.long_profits:
            allowed *= tuning.table_lead
            if 2 * count > self.reduction.unreduced:  # the profits nearly tie
                allowed *= tuning.table_lead
        if self.reduction.room > 20 * allowed:
            return 0
        self.table.begin(self.reduction.room, count)
        for k in range(count):
            self.table.add(words.weight.at[core[k]], spans[core[k]], self.whole.at[k])
        if not (self.table.plan(tuning.memory // 2) <= allowed and self.table.run(self.budget)):
            return 0
        for k in range(count):
            x[core[k]] += self.table.items[k].count
        return 1

    cdef int search(self, Pricing pricing, Py_ssize_t* x) except -1 nogil:
        cdef Verdict* verdict = &pricing.verdicts[self.place]
        cdef WordProblem problem
        cdef int number_type = 1 if self.whole.total >= 2.0 ** 59 else 0
        number_type = max(number_type, self.least_number_type)
        cdef double unit = wide_to_double(self.whole.unit)
        cdef double rate = unit * pow(10, -self.whole.exponent) if self.whole.exponent else unit
        problem.side = NULL if pricing.words.is_plain else &pricing.row.side
        problem.size, problem.variables = self.reduction.count, self.reduction.core.at
        problem.weight, problem.span = pricing.words.weight.at, self.reduction.span.at
        problem.profit, problem.capacity, problem.x = self.whole.at, self.reduction.room, x
        problem.offset, problem.gap = rate * self.reduction.base_profit, 0
        if self.whole.unit == 1 and problem.offset < 2.0 ** 100:
            problem.gap = pricing.gap
        # The solver gets a cutoff that is no higher than the true one.
        problem.wanted = pricing.float_cutoff - self.reduction.base_profit - self.reduction.error
        problem.wanted = rate * (problem.wanted - 1e-14 * fabs(pricing.float_cutoff)) - 2 * unit
        problem.wanted -= 1e-14 * fabs(problem.wanted)
        if not (-self.whole.total < problem.wanted and rate < INFINITY):
            problem.wanted = -INFINITY
        elif problem.wanted > 2 * self.whole.total:
            return NONE
        if number_type != self.number_type:
            with gil:
                self.solver = self.workspace.separator(number_type)
            self.number_type = number_type
        cdef bint is_short = self.solver.maximize_words(&problem, self.budget)
        verdict.nodes = problem.nodes
        if not is_short:
            return BEST if problem.found else NONE
        verdict.excess, verdict.exponent = problem.excess, self.whole.exponent
        if problem.excess >= 0 and self.whole.unit != 1:
            verdict.excess = problem.excess // self.whole.unit + 2
        return SHORT if problem.found else UNKNOWN
