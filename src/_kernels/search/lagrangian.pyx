"""Depth-first search on Lagrangian bounds, for disjoint knapsacks that some rows link.

It minimizes. Doubles move the prices; each bound is worked out from whole prices in integers, and
so is exact. A node is closed once it has no solution of cost `limit` or less.

An open node is a *task*: the prices to start from, the values of all variables, and its origin.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, pow, sqrt
from libc.stdlib cimport llabs
from libc.string cimport memcpy, memset

from knapcut._kernels.core.budget cimport Budget, Deadline, spend
from knapcut._kernels.core.buffers cimport Doubles, Indices, sort_by_key
from knapcut._kernels.core.rationals cimport wide
from knapcut._kernels.core.simd cimport best_pair, merge_words, take_better_words

import numpy as np

ctypedef long long word


cdef inline bint is_late(Budget budget) except -1 nogil:
    """Only the clock and Ctrl-C cut a node short. The allowance of work counts between nodes."""
    return budget.poll() and budget.deadline.passed()


include "small_knapsack.pxi"
include "blocks.pxi"
include "dual_function.pxi"
include "repair.pxi"
include "pseudocosts.pxi"

cpdef enum Step:
    BRANCH  # a variable and its value. The other branch follows when this one is closed.
    PRICE  # prices, and the variables that they fix
    CLOSE

cdef struct Origin:  # the branch that made a node
    Py_ssize_t end  # twice the variable, plus its value
    double distance  # of that value from the variable's share; 0 if there is nothing to learn
    word bound  # of the parent

cdef long long NODE_STEPS = 25
cdef double ANOTHER_ROUND = 0.3  # of steps, if fixing leaves no more than this share of a node
cdef double FIRST_PACE = 0.5, LAST_PACE = 1e-6, FASTER = 1.3, SLOWER = 0.8
cdef long long ROOT_PATIENCE = 4  # steps without a gain before the pace slows; 1 in other nodes
cdef double BLEND = 0.4  # the most weight of a new slope in the direction. It falls with the pace.
cdef double LEAST_BLEND = 0.01, BLEND_RANGE = 0.16
cdef double LEAST_DOUBT = 0.03  # of a share s, as s (1 - s), from which a variable is in doubt
cdef Py_ssize_t LEAP_FROM = 100  # free variables
cdef double LEAP = 0.1  # of those that are to be 1
cdef word MOST_ROOM = 1LL << 48  # so that losses can be added up


@cython.final
cdef class Search:
    """`offer(values)` sees each solution within the limit, and returns the new limit."""

    cdef Blocks blocks
    cdef Node node
    cdef DualFunction dual
    cdef Repair repairer
    cdef object offer
    cdef Doubles stack  # of tasks, each `task_size` doubles
    cdef Py_ssize_t task_size
    cdef double[::1] centre, trial, direction, slope  # by row
    cdef word[::1] best_price
    cdef double[::1] share, whole_share  # of 1, in recent solutions: by place, and by variable
    cdef unsigned char[::1] solution
    cdef word bound
    cdef Origin origin
    cdef Pseudocosts pseudocosts  # None unless the switches are alike
    cdef readonly Py_ssize_t open_nodes
    cdef readonly long long nodes
    cdef readonly list log
    cdef public word limit
    cdef public double reach  # prices aim at a bound at most this much higher
    cdef public double overshoot  # and at most this far past the limit
    cdef public bint leaps  # whether it dives for a solution, and proves nothing

    def __init__(self, Blocks blocks not None, offer, bint logs):
        self.blocks, self.node, self.offer = blocks, Node(blocks), offer
        self.dual, self.stack, self.log = DualFunction(self.node), Doubles(), [] if logs else None
        self.task_size = 1 + blocks.rows + (blocks.size + sizeof(Origin)) // sizeof(double)
        if blocks.has_alike_switches():
            self.pseudocosts = Pseudocosts(np.zeros((3, 2 * blocks.size)))
        self.centre, self.trial, self.direction, self.slope = np.zeros((4, blocks.rows + 1))
        self.share, self.whole_share = np.zeros((2, blocks.size + 1))
        self.best_price = np.zeros(blocks.rows + 1, np.longlong)
        self.solution, self.limit = np.zeros(blocks.size, np.uint8), NO_SOLUTION - 1

    @property
    def learns(self):
        """Whether one pass improves the branching of the next."""
        return self.pseudocosts is not None

    def push(self, const unsigned char[::1] values, const double[::1] prices):
        if values.shape[0] != self.blocks.size or prices.shape[0] != self.blocks.rows + 1:
            raise ValueError("the arrays do not match the blocks")
        self.keep(&values[0], &prices[0])

    def take_oldest(self):
        """A task for another thread."""
        if not self.open_nodes:
            raise IndexError("no node is open")
        cdef double[::1] stack = <double[:self.open_nodes * self.task_size]> self.stack.at
        task, rows = np.array(stack[: self.task_size]), self.blocks.rows
        stack[: -self.task_size + stack.shape[0]] = stack[self.task_size :]
        self.open_nodes -= 1
        return task[rows:].view(np.uint8)[: self.blocks.size], np.append(task[:rows], 0)

    def clear(self):
        self.open_nodes = 0

    cdef unsigned char* keep(
        self, const unsigned char* values, const double* prices
    ) except NULL nogil:
        self.stack.reserve((self.open_nodes + 1) * self.task_size)
        cdef double* task = self.stack.at + self.open_nodes * self.task_size
        self.open_nodes += 1
        self.last_origin().distance = 0
        memcpy(task, prices, self.blocks.rows * sizeof(double))
        return <unsigned char*> memcpy(task + self.blocks.rows, values, self.blocks.size)

    cdef inline Origin* last_origin(self) noexcept nogil:
        return <Origin*> (self.stack.at + self.open_nodes * self.task_size) - 1

    def ascend(self, values, prices, long long steps, Budget budget not None):
        """Improves the prices of one node. Returns them and its bound, or None if it is empty."""
        self.push(values, prices)
        self.node.budget = self.dual.knapsack.budget = budget
        with nogil:
            self.enter()
            self.bound = NO_SOLUTION
            if self.node.propagate():
                self.optimize(steps, ROOT_PATIENCE, budget)
        return None if self.bound == NO_SOLUTION else (np.array(self.centre), self.bound)

    def shares(self):
        """How often each variable has been 1 of late, in the last node."""
        values = np.asarray(self.node.value)[: self.blocks.size]
        return np.where(values == FREE, self.whole_share[: self.blocks.size], values)

    def repair(self, const double[::1] shares, long long work, Deadline deadline not None):
        cdef Budget budget = Budget(deadline)
        if shares.shape[0] != self.blocks.size:
            raise ValueError("the shares do not match the blocks")
        if self.blocks.groups * self.blocks.count > MOST_PLACES:
            return
        if self.repairer is None:
            self.repairer = Repair(self.blocks)
        with nogil:
            is_found = self.repairer.run(&shares[0], self.limit, work, budget)
        if is_found:
            self.limit = min(self.limit, self.offer(np.array(self.repairer.best)))

    def advance(self, Budget budget not None, double most_nodes=INFINITY):
        """Returns whether all nodes are closed."""
        cdef double last_node = self.nodes + most_nodes
        self.node.budget = self.dual.knapsack.budget = budget
        with nogil:
            while self.open_nodes and not budget.exhausted and self.nodes < last_node:
                self.enter()
                self.nodes += 1
                if not self.process(budget) and self.log is not None:
                    with gil:
                        self.log.append((CLOSE,))
                self.charge(budget)
        return not self.open_nodes

    cdef int charge(self, Budget budget) except -1 nogil:
        cdef long long work = self.node.work + self.dual.work + self.dual.knapsack.work
        self.node.work = self.dual.work = self.dual.knapsack.work = 0
        return spend(budget, work)

    cdef void enter(self) noexcept nogil:
        self.origin = self.last_origin()[0]
        self.open_nodes -= 1
        cdef double* task = self.stack.at + self.open_nodes * self.task_size
        memcpy(&self.centre[0], task, self.blocks.rows * sizeof(double))
        self.node.load(<unsigned char*> (task + self.blocks.rows))

    cdef bint process(self, Budget budget) except -1 nogil:
        """Returns whether the node has been branched on. Else it is closed."""
        cdef Py_ssize_t count = 0, fixed = -1
        cdef word room
        while self.node.propagate():
            if self.node.count == 0:
                memset(&self.centre[0], 0, self.blocks.rows * sizeof(double))
            elif fixed >= 0 and self.node.count > ANOTHER_ROUND * count:
                return self.leap() if self.leaps and self.node.count > LEAP_FROM else self.branch()
            count = self.node.count
            self.optimize(NODE_STEPS, 1, budget)
            if self.pseudocosts is not None and fixed < 0 and self.bound != NO_SOLUTION:
                self.learn()
            if self.bound > self.limit or count == 0:
                self.record_prices(False)
                return False
            memcpy(&self.dual.price[0], &self.best_price[0], self.blocks.rows * sizeof(word))
            room = self.limit - min(self.bound, self.dual.evaluate())  # LP bounds may stand in now
            fixed = self.dual.fix_by_losses(room) if room < MOST_ROOM else 0
            if fixed:
                self.record_prices(True)
        return False

    cdef int record_prices(self, bint with_fixings) except -1 nogil:
        if self.log is None:
            return 0
        with gil:
            free = np.asarray(self.node.free)[: self.node.count * with_fixings]
            fixed = free[np.asarray(self.node.value)[free] != FREE]
            self.log.append((PRICE, np.array(self.best_price[: self.blocks.rows]), fixed))
        return 0

    cdef int optimize(self, long long steps, long long patience, Budget budget) except -1 nogil:
        """The volume algorithm (Barahona and Anbil), from the prices at the centre."""
        cdef Py_ssize_t rows = self.blocks.rows, r, k
        cdef double pace = FIRST_PACE, weight = 1, total = 0, length, blend, agreement, aim, squares
        cdef long long step, failures = 0
        cdef word bound
        self.dual.take_node()
        memset(&self.share[0], 0, self.node.count * sizeof(double))
        memcpy(&self.trial[0], &self.centre[0], rows * sizeof(double))
        for step in range(steps):
            for r in range(rows):
                self.dual.price[r] = <word> self.trial[r]
            bound = self.dual.evaluate()
            if bound == NO_SOLUTION:
                self.bound = bound
                break
            if self.find_slope() and self.dual.solution_cost <= self.limit:
                self.report()
            squares = agreement = length = 0
            for r in range(rows):
                squares += self.slope[r] * self.slope[r]
                agreement += self.slope[r] * self.direction[r]
                length += self.direction[r] * self.direction[r]
            blend = (length - agreement) / (squares - 2 * agreement + length + 1e-30)
            aim = max(BLEND * pow(pace / FIRST_PACE, 0.6), LEAST_BLEND)
            blend = min(max(blend, aim * BLEND_RANGE), aim) if step else 1
            if step == 0 or bound > self.bound:
                self.bound, failures = bound, 0
                memcpy(&self.centre[0], &self.trial[0], rows * sizeof(double))
                memcpy(&self.best_price[0], &self.dual.price[0], rows * sizeof(word))
                pace = min(pace * FASTER, 2) if step and agreement > 0 else pace
            elif (failures := failures + 1) >= patience:
                pace, failures = pace * SLOWER, 0
            weight = blend * total / (1 - blend) if step else 1
            total += weight
            for k in range(self.dual.chosen_count):
                self.share[self.dual.chosen[k]] += weight
            if total > 1e100:
                for k in range(self.node.count):
                    self.share[k] /= total
                total = 1
            if self.bound > self.limit or squares == 0 or pace < LAST_PACE:
                break
            if self.charge(budget) and budget.deadline.passed():
                break
            length = 0
            for r in range(rows):
                self.direction[r] += blend * (self.slope[r] - self.direction[r])
                length += self.direction[r] * self.direction[r]
            aim = min(<double> self.limit + self.overshoot - self.bound, self.reach)
            self.move(pace * aim / (length + 1e-12))
        for k in range(self.node.count):
            self.whole_share[self.node.free[k]] = self.share[k] / total if total else 0
        return 0

    cdef void move(self, double length) noexcept nogil:
        cdef Py_ssize_t r
        cdef double price, largest
        for r in range(self.blocks.rows):
            price = self.centre[r] + length * self.direction[r] * self.blocks.row_unit[r]
            largest = self.blocks.largest_price[r]
            price = min(price, largest * self.blocks.has_lower[r])
            self.trial[r] = max(price, -largest * self.blocks.has_upper[r]) if price == price else 0

    cdef bint find_slope(self) noexcept nogil:
        """Of the bound, in each row's unit. Returns whether the solution meets all linking rows."""
        cdef bint is_feasible = True
        cdef word lack, excess
        cdef Py_ssize_t r
        for r in range(self.blocks.rows):
            lack = self.blocks.lower[r] - self.dual.activity[r]
            excess = self.dual.activity[r] - self.blocks.upper[r]
            is_feasible &= lack <= 0 and excess <= 0
            if r == self.blocks.count_row:
                self.slope[r] = 0
            elif self.dual.price[r] > 0 or (self.dual.price[r] == 0 and lack > 0):
                self.slope[r] = lack * self.blocks.row_unit[r]
            else:
                excess = excess if self.dual.price[r] else max(excess, 0)
                self.slope[r] = -excess * self.blocks.row_unit[r]
        return is_feasible

    cdef int report(self) except -1 with gil:
        cdef Py_ssize_t k
        for k in range(self.blocks.size):
            self.solution[k] = self.node.value[k] == 1
        for k in range(self.dual.chosen_count):
            self.solution[self.node.free[self.dual.chosen[k]]] = 1
        self.limit = min(self.limit, self.offer(np.array(self.solution)))
        return 0

    cdef void learn(self) noexcept nogil:
        """The gain is a share of what would close the node, since the steps grow with that."""
        cdef double needed = max(<double> self.limit + 1 - self.origin.bound, 1)
        cdef double gain = min(<double> self.bound - self.origin.bound, needed)
        self.pseudocosts.learn(self.origin.end, gain / needed, self.origin.distance)

    cdef Py_ssize_t choose_variable(self) noexcept nogil:
        """A switch that is in doubt; else the item whose doubt weighs most. But where switches are
        alike, another often stands in for a closed one at no cost, and so past gains decide.
        """
        cdef Py_ssize_t switches = self.node.first[self.blocks.count], best = -1, k, v
        cdef double top = -1, share, doubt, score
        for k in range(self.node.count):
            v = self.node.free[k]
            share = self.whole_share[v]
            doubt = share * (1 - share)
            if self.pseudocosts is not None and doubt > LEAST_DOUBT:
                score = 1e60 * self.pseudocosts.score(
                    v,
                    self.pseudocosts.gain(2 * v, share),
                    self.pseudocosts.gain(2 * v + 1, 1 - share),
                )
            elif k >= switches:
                score = 1e60 * doubt if doubt > LEAST_DOUBT else doubt
            else:
                score = (doubt + 1e-6) * (1.0 + self.blocks.weight[v])
                score *= 1 + fabs(self.centre[self.blocks.group[v]])
            if score > top:
                best, top = v, score
        return best

    cdef bint branch(self) except -1 nogil:
        cdef Py_ssize_t v = self.choose_variable()
        cdef bint value = self.whole_share[v] > 0.4
        self.keep_child(v, not value)
        self.keep_child(v, value)
        if self.log is not None:
            with gil:
                self.log.append((BRANCH, v, value))
        return True

    cdef int keep_child(self, Py_ssize_t v, bint value) except -1 nogil:
        self.keep(&self.node.value[0], &self.centre[0])[v] = value
        self.last_origin()[0] = Origin(2 * v + value, fabs(value - self.whole_share[v]), self.bound)
        return 0

    cdef bint leap(self) except -1 nogil:
        """Sets the most certain variables to 1, open switches first. The other branch only excludes
        the first of them, so this search is not complete.
        """
        cdef Py_ssize_t switches = self.node.first[self.blocks.count], count = 0, k, v
        cdef Py_ssize_t* order = &self.dual.chosen[0]
        cdef double ones = 0
        for k in range(switches if switches < self.node.count else 0, self.node.count):
            v = self.node.free[k]
            self.share[v], ones = -self.whole_share[v], ones + self.whole_share[v]
            order[count], count = v, count + 1
        sort_by_key(order, &self.dual.order[0], count, &self.share[0])
        self.dual.work += 40 * count
        cdef bint value = ones > 0.5, fits
        self.keep(&self.node.value[0], &self.centre[0])[order[0]] = not value
        for k in range(min(1 + <Py_ssize_t> (LEAP * ones), count) if value else count):
            v = order[k]
            fits = self.blocks.weight[v] <= self.node.room[self.blocks.block[v]]
            if k == 0 or not value or (fits and self.whole_share[v] > 0.6):
                self.node.fix(v, value)
        self.keep(&self.node.value[0], &self.centre[0])
        return True
