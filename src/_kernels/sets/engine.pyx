"""Separates an LP solution from many knapsacks in one call, without the GIL.

Threads share the knapsacks. Each knapsack has its own memory and allowance of work, so the results
do not depend on their number.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from knapcut._kernels.core.budget cimport Budget, Deadline
from knapcut._kernels.core.buffers cimport Doubles, Indices, reallocate, take_ticket
from knapcut._kernels.core.rationals cimport Rationals, is_finite, is_whole, nearest_double
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.sets.knapsack_row cimport KnapsackRow, Side, copy_of, is_own_hull, side_of
from knapcut._kernels.sets.separator cimport (
    CUT, INSIDE, NUMBER_TYPES, STOPPED, UNDECIDED, Memory, Query, Separator, tuning,
)
from knapcut._kernels.sets.workspace cimport Workspace, borrow, give_back

import numpy as np


cdef struct Task:
    Side side
    const Py_ssize_t* place  # of each entry in the LP solution
    Py_ssize_t row, width, first_weight
    double capacity  # like the weights in doubles, it is multiplied by the side's sign
    double blur
    bint is_fine, is_mixed
    int number_type
    unsigned long long last_inside
    Memory memory

cdef struct Answer:
    int outcome
    int worker
    Py_ssize_t cut  # among that worker's
    long long work

include "screening.pxi"

cdef Py_ssize_t MOST_LATE_CUTS = 1000  # to hand over after the deadline, since each takes time


@cython.final
cdef class Engine:
    """A growing list of knapsacks, numbered from 0. One call at a time may use it."""

    cdef Task* tasks
    cdef readonly Py_ssize_t count, entries, dimension
    cdef Py_ssize_t room
    cdef Doubles weights
    cdef list owners
    cdef dict added  # the rows that `add` has taken, by their numbers
    cdef Variables variables

    def __cinit__(self, Py_ssize_t dimension):
        """`dimension` is the length of the LP solutions."""
        self.dimension, self.weights, self.owners = dimension, Doubles(), []
        self.added = {}

    def __dealloc__(self):
        cdef Py_ssize_t t
        for t in range(self.count):
            free(self.tasks[t].memory.values)
            free(self.tasks[t].memory.moving)
        free(self.tasks)

    @staticmethod
    def of(Rows rows not None, Variables variables not None):
        """For each side of whole rows that is not its own hull."""
        cdef Engine engine = Engine(rows.width)
        cdef Side side
        cdef Py_ssize_t i
        cdef int sign
        if len(variables) != rows.width:
            raise ValueError("the variables do not match the rows")
        engine.variables = variables
        engine.owners.append(rows)
        for i in range(rows.height):
            for sign in range(1, -2, -2):
                side = side_of(rows, i, sign, variables)
                if is_finite(side.capacity) and not is_own_hull(&side):
                    engine.add_task(side, side.column, i, rows.width)
        return engine

    def add(self, KnapsackRow row not None, const Py_ssize_t[::1] places, double blur=0):
        """Its cuts will be in its own variables, which have these places in an LP solution. The
        ranges of continuous ones may have been widened by a `blur` of weight.
        """
        cdef Indices kept = Indices()
        cdef Py_ssize_t k
        if places.shape[0] != row.side.length or self.variables is not None:
            raise ValueError("the knapsack does not match")
        kept.reserve(row.side.length)
        for k in range(row.side.length):
            if not 0 <= places[k] < self.dimension:
                raise IndexError("no such variable")
            kept.at[k] = places[k]
        self.owners.append(kept)
        self.added[self.count] = row
        self.add_task(row.side, kept.at, -1, row.side.length)
        self.tasks[self.count - 1].blur = blur
        return self.count - 1

    cdef int add_task(
        self, Side side, const Py_ssize_t* place, Py_ssize_t row, Py_ssize_t width
    ) except -1:
        cdef Task task
        cdef Py_ssize_t k
        if self.count == self.room:
            self.tasks = <Task*> reallocate(self.tasks, (2 * self.room + 1) * sizeof(Task))
            self.room = 2 * self.room + 1
        self.weights.reserve(self.entries + side.length)
        memset(&task, 0, sizeof(Task))
        task.side, task.place, task.row, task.width = side, place, row, width
        task.first_weight, task.number_type = self.entries, tuning.first_number_type
        task.capacity = side.sign * nearest_double(side.capacity)
        task.is_fine = fabs(task.capacity) > FINE_ROW
        for k in range(side.length):
            self.weights.at[self.entries + k] = side.sign * nearest_double(side.weight[k])
            task.is_fine |= fabs(self.weights.at[self.entries + k]) > FINE_ROW
            task.is_mixed |= not side.is_integer[side.column[k]]
        self.tasks[self.count] = task
        self.count, self.entries = self.count + 1, self.entries + side.length
        return 0

    cdef const Task* task(self, Py_ssize_t number) except NULL:
        if not 0 <= number < self.count:
            raise IndexError("no such knapsack")
        return &self.tasks[number]

    def source(self, Py_ssize_t number):
        """The row and the sign of a side; the row is -1 for a knapsack that was added."""
        return self.task(number).row, self.task(number).side.sign

    def knapsack(self, Py_ssize_t number):
        """A knapsack on its own variables, and their places in an LP solution."""
        cdef const Task* task = self.task(number)
        places = np.empty(task.side.length, dtype=np.intp)
        cdef Py_ssize_t[::1] view = places
        if task.side.length:
            memcpy(&view[0], task.place, task.side.length * sizeof(Py_ssize_t))
        return self.added[number] if task.row < 0 else copy_of(&task.side), places

    def set_variables(self, Variables variables not None):
        """Gives the sides of rows other bounds on their integer variables."""
        cdef Py_ssize_t t
        if self.variables is None or len(variables) != self.dimension:
            raise ValueError("the variables do not match the rows")
        for t in range(self.count):
            self.tasks[t].side.lower = variables.lower.at
            self.tasks[t].side.upper = variables.upper.at
            self.tasks[t].side.is_integer, self.tasks[t].last_inside = variables.is_integer.at, 0
        self.variables = variables

    def near(self, const double[::1] point):
        """The knapsacks whose hulls an LP solution may lie outside."""
        cdef Py_ssize_t t
        require_length(point.shape[0], self.dimension)
        return [
            t
            for t in range(self.count)
            if may_be_cut(&self.tasks[t], self.weights.at + self.tasks[t].first_weight, &point[0])
        ]

    def with_fractions(self, Rationals point not None):
        """The knapsacks in which an exact point gives an integer variable a fractional value."""
        cdef list numbers = []
        cdef const Task* task
        cdef Py_ssize_t t, k
        require_length(point.size, self.dimension)
        for t in range(self.count):
            task = &self.tasks[t]
            for k in range(task.side.length):
                if is_whole(point.at[task.place[k]]):
                    continue
                if task.side.is_integer[task.side.column[k]]:
                    numbers.append(t)
                    break
        return numbers


cdef int require_length(Py_ssize_t length, Py_ssize_t dimension) except -1:
    if length != dimension:
        raise ValueError("the vector does not match the engine")
    return 0


@cython.final
cdef class Batch:
    """One LP solution against some knapsacks, by default all. Several threads may call `work`.

    `costs` order the lifting. A knapsack is given up after `allowance` work.
    """

    cdef Engine engine
    cdef Query query
    cdef const double[::1] point, costs
    cdef const Py_ssize_t[::1] numbers
    cdef bint takes_all
    cdef Py_ssize_t count, ticket
    cdef Answer* answers
    cdef long long allowance
    cdef Deadline deadline
    cdef list cuts  # by worker

    def __cinit__(
        self, Engine engine not None, point, costs, numbers, double tolerance, long long allowance,
        Deadline deadline not None,
    ):
        self.engine, self.point, self.takes_all = engine, point, numbers is None
        require_length(self.point.shape[0], engine.dimension)
        self.query.tolerance = tolerance
        if engine.dimension:
            self.query.point = &self.point[0]
        if costs is not None and engine.dimension:
            self.costs = costs
            require_length(self.costs.shape[0], engine.dimension)
            self.query.costs = &self.costs[0]
        if numbers is not None:
            self.numbers = np.arange(engine.count)[np.unique(np.asarray(numbers, dtype=np.intp))]
        self.count = engine.count if numbers is None else self.numbers.shape[0]
        self.answers = <Answer*> reallocate(NULL, self.count * sizeof(Answer))
        self.allowance, self.deadline, self.cuts = allowance, deadline.within(INFINITY), []

    def __dealloc__(self):
        free(self.answers)

    cdef inline Py_ssize_t number(self, Py_ssize_t ticket) noexcept nogil:
        return ticket if self.takes_all else self.numbers[ticket]

    def stop(self):
        self.deadline.cancel()

    def work(self):
        Worker(self).run()

    def results(self):
        """Once all workers have ended: pairs of a knapsack and its cut; the knapsacks that are
        undecided, and those that ran out of work; how many ran out of memory; and the work.
        """
        cdef list cuts = [], undecided = [], unfinished = []
        cdef Py_ssize_t abandoned = 0, ticket
        cdef long long work = 0
        cdef Answer answer
        cdef Rows cut
        if self.ticket < self.count:
            raise RuntimeError("the batch has not been worked through")
        for ticket in range(self.count):
            answer, number = self.answers[ticket], self.number(ticket)
            work += answer.work
            if answer.outcome == CUT and len(cuts) >= MOST_LATE_CUTS and self.deadline.passed():
                abandoned += 1
            elif answer.outcome == CUT:
                cut = (<Rows> self.cuts[answer.worker]).only(answer.cut)
                cut.width = self.engine.tasks[self.number(ticket)].width
                cuts.append((number, cut))
            elif answer.outcome == UNDECIDED:
                undecided.append(number)
            elif answer.outcome == STOPPED and answer.work >= self.allowance:
                unfinished.append(number)
            elif answer.outcome == STOPPED:
                abandoned += 1
        return cuts, undecided, unfinished, abandoned, work


@cython.final
cdef class Worker:
    cdef Batch batch
    cdef Workspace workspace
    cdef Separator separator  # of the number type that was needed last
    cdef int number_type, identity
    cdef Budget budget
    cdef Rows cuts
    cdef Py_ssize_t ticket  # of the knapsack in hand, or -1
    cdef long long longest

    def __cinit__(self, Batch batch):
        self.batch, self.budget, self.cuts = batch, Budget(batch.deadline), Rows(0)
        self.workspace, self.number_type, self.ticket = borrow(), -1, -1
        self.identity = len(batch.cuts)
        batch.cuts.append(self.cuts)

    cdef int run(self) except -1:
        cdef Task* task
        while True:
            try:
                with nogil:
                    self.take_tasks()
                return give_back(self.workspace, self.longest)
            except (OverflowError, MemoryError) as error:
                self.cuts.drop_unfinished()
                task = &self.batch.engine.tasks[self.batch.number(self.ticket)]
                if isinstance(error, MemoryError):
                    self.workspace, self.number_type, self.separator = Workspace(), -1, None
                    self.budget.spent = 0
                    self.answer(STOPPED)
                elif task.number_type + 1 < NUMBER_TYPES:
                    task.number_type += 1
                else:
                    self.answer(UNDECIDED)

    cdef int take_tasks(self) except -1 nogil:
        while True:
            if self.ticket < 0:
                self.ticket = take_ticket(&self.batch.ticket)
                if self.ticket >= self.batch.count:
                    return 0
            self.budget.renew(self.batch.allowance)
            self.answer(self.separate(&self.batch.engine.tasks[self.batch.number(self.ticket)]))

    cdef void answer(self, int outcome) noexcept nogil:
        self.batch.answers[self.ticket] = Answer(
            outcome, self.identity, self.cuts.height - 1, self.budget.spent
        )
        self.ticket, self.longest = -1, max(self.longest, self.budget.spent)

    cdef int separate(self, Task* task) except -1 nogil:
        cdef Query query = self.batch.query
        cdef unsigned long long question
        cdef int outcome
        query.place, query.blur = task.place, task.blur
        self.budget.spent = 10 + 2 * task.side.length
        if not may_be_cut(task, self.batch.engine.weights.at + task.first_weight, query.point):
            return INSIDE
        if (question := fingerprint(task, &query)) == task.last_inside:
            return INSIDE
        if self.budget.poll():
            return STOPPED
        if task.number_type != self.number_type:
            with gil:
                self.separator = self.workspace.separator(task.number_type)
            self.number_type = task.number_type
        outcome = self.separator.cut(&task.side, &query, &task.memory, self.cuts, self.budget)
        task.last_inside = question if outcome == INSIDE else 0
        return outcome
