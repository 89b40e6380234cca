"""Branch and bound with safe bounds: propagation, reduced costs and reliability branching.

It minimizes. A node is closed only by a proof that it has no solution of cost `limit` or less.
`advance` returns whenever the caller has to act, and then goes on with the same node.

With a log it searches depth first, and lists its steps for a certificate.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, isfinite, sqrt

from knapcut._kernels.core.budget cimport Budget, Deadline, spend
from knapcut._kernels.core.rationals cimport Rationals, zeros
from knapcut._kernels.lp.safe_bound cimport Reduction
from knapcut._kernels.lp.simplex cimport CUT_OFF, INFEASIBLE, OPTIMAL, STOPPED, TROUBLE, Simplex
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.rows.propagation cimport Deduction, Mark, Propagator

from heapq import heappop, heappush

import numpy as np

include "node_lp.pxi"
include "pseudocosts.pxi"

cpdef enum Event:
    DONE
    PAUSED
    CANDIDATE  # the LP solution seems whole
    SEPARATE  # it may get cuts
    DOUBTFUL  # doubles cannot settle the node: the caller must `close` it or `split` it

cpdef enum Step:
    BRANCH  # an end and its bound. The other branch follows when this one is closed.
    PROPAGATE  # sides, each with the columns that it bounds
    PRICE  # multipliers, and the columns that their reduced costs bound
    REFUTE  # multipliers that contradict the bounds
    CLOSE

cdef double WHOLE = 1e-6  # above the LP solver's tolerance
cdef double NOISE = 1e-11  # relatively; a value further from a whole one is not just rounded
cdef double LARGEST_VALUE = 2.0 ** 49  # of a variable to branch on; its neighbours are doubles too
cdef long long PROPAGATION_WORK = 300_000
cdef int RELIABLE = 3  # trials of each branch, after which pseudocosts stand in for them
cdef int LOOKAHEAD = 4  # trials without a better variable
cdef int MOST_TRIALS = 30  # in one node
cdef long long FREE_TRIALS = 150  # beyond these, trials get half as much work as the nodes
cdef double PLUNGE = 0.3  # a dive goes on within this share of the gap, from the best open node
cdef Py_ssize_t NEAR = 3  # levels; from so near a node, pivots cost less than factoring its basis
cdef long long MOST_BASIS_BYTES = 2 ** 28
cdef double DIVE_SHARE = 0.08  # of all work; four times that until there is a solution
cdef Py_ssize_t BATCH = 10  # a dive rounds one more variable at once for each this many
cdef Py_ssize_t LONGEST_DIVE = 100
cdef int MOST_ROUNDS = 2  # of cuts in one node


@cython.final
@cython.trashcan(True)
cdef class Node:
    cdef Node parent
    cdef bytes deductions  # made here, from the first on
    cdef Mark mark  # before them, while the node is on the path
    cdef Py_ssize_t depth, end  # that its branch bounds, or -1
    cdef double value  # of that end
    cdef double bound  # safe
    cdef double estimate, distance  # its parent's LP value, and how far the branch moves from it
    cdef double weight  # its share of the whole tree
    cdef bytes basis  # the statuses at its parent's optimum, or None
    cdef int rounds
    cdef bint was_offered, was_postponed, has_dived


@cython.final
cdef class Tree:
    cdef Propagator domain
    cdef NodeLP lp
    cdef Pseudocosts pseudocosts
    cdef Node node  # the present one, or None
    cdef list path, waiting
    cdef double[::1] scores
    cdef Py_ssize_t[::1] fractional
    cdef long long trial_count, trial_work, dive_work, dives, node_pivots, sequence, charged
    cdef readonly list log
    cdef readonly long long nodes
    cdef readonly double closed_weight
    cdef public double limit  # no solution of a greater cost is of interest
    cdef public double doubt  # a node whose LP value is past this should have been closed
    cdef public double most_nodes  # it pauses, and does not enter another
    cdef public bint wants_cuts

    def __init__(self, Rows rows, Variables variables, NodeLP lp not None, records, bint logs):
        """The rows are for propagation. The records are those of `Pseudocosts`, and are updated."""
        if not records.shape[1] == 2 * rows.width == 2 * lp.x.shape[0]:
            raise ValueError("the arrays do not match the rows")
        self.domain, self.lp = Propagator(rows, variables.integer), lp
        self.domain.narrow(variables)
        self.pseudocosts, self.log = Pseudocosts(records), [] if logs else None
        self.scores, self.fractional = np.zeros(rows.width), np.zeros(rows.width, np.intp)
        self.node, self.limit, self.doubt = Node(), INFINITY, INFINITY
        self.node.end, self.node.bound, self.node.weight = -1, -INFINITY, 1
        self.path, self.waiting, self.nodes, self.most_nodes = [self.node], [], 1, INFINITY

    def least_bound(self):
        """Of the open nodes."""
        cdef double least = INFINITY if self.node is None else self.node.bound
        for entry in self.waiting:
            least = min(least, (<Node> entry[2]).bound)
        return least

    def bounds(self):
        """The lower and the upper ones of the present node."""
        ends = np.array(self.domain.bound)
        return -ends[::2], ends[1::2]

    @property
    def value(self):
        return self.lp.value

    def advance(self, Budget budget not None):
        cdef int event = -1
        while event < 0:
            if self.node is None and self.waiting and self.nodes >= self.most_nodes:
                return PAUSED
            if self.node is None and not self.select():
                return DONE
            event = self.process(budget)
            if spend(budget, self.lp.work - self.charged) and event < 0:
                event = PAUSED
            self.charged = self.lp.work
        return event

    cdef bint select(self) except -1:
        cdef Node node
        cdef bint is_near
        while self.waiting:
            node = (heappop(self.waiting) if self.log is None else self.waiting.pop())[2]
            if node.bound <= self.limit or self.log is not None:
                is_near = len(self.path) - NEAR <= node.depth <= len(self.path)
                is_near = is_near and self.path[node.depth - 1] is node.parent
                self.enter(node)
                if node.basis is not None and not is_near:
                    self.lp.simplex.take_statuses(node.basis)
                node.basis = None
                return True
            self.closed_weight += node.weight
        return False

    cdef int enter(self, Node node) except -1:
        """Goes back along the path to the node's ancestors, and on to it."""
        cdef list missing = []
        cdef Node step = node.parent
        cdef const Deduction* made
        cdef Py_ssize_t k
        while step.depth >= len(self.path) or self.path[step.depth] is not step:
            missing.append(step)
            step = step.parent
        if step.depth + 1 < len(self.path):
            self.domain.undo((<Node> self.path[step.depth + 1]).mark)
            del self.path[step.depth + 1:]
        for step in reversed(missing):
            self.descend(step)
            made = <const Deduction*> <const char*> step.deductions
            for k in range(len(step.deductions) // sizeof(Deduction)):
                self.domain.deduce(made[k].end, -1, made[k].bound)
        self.domain.propagate(0)  # what they imply is among them
        self.descend(node)
        if node.end >= 0:
            self.domain.deduce(node.end, -1, node.value)
        self.node, self.nodes = node, self.nodes + (node.end >= 0)
        return 0

    cdef int descend(self, Node node) except -1:
        node.mark = Mark(self.domain.count, self.domain.undone)
        self.path.append(node)
        return 0

    cdef int process(self, Budget budget) except -2:
        """Returns an event, or -1."""
        cdef Node node = self.node
        cdef NodeLP lp = self.lp
        cdef Py_ssize_t first = self.domain.count
        cdef bint is_possible = self.propagate()
        if node.distance:
            self.pseudocosts.learn_inferences(node.end, self.domain.count - first)
        if not is_possible or (self.closes(node.bound) and self.log is None):
            return self.close()
        cdef int ending = lp.solve(self.domain.bound, self.limit, ALL_PIVOTS)
        self.node_pivots += lp.pivots
        cdef double bound = self.prove(ending, True)
        if ending == CUT_OFF and not self.closes(bound):
            bound = self.prove(ending := lp.solve(self.domain.bound, INFINITY, ALL_PIVOTS), True)
        if ending == TROUBLE and budget.deadline.passed():
            return PAUSED
        self.learn(node.end, ending, node.estimate, node.distance)
        node.distance, node.bound = 0, max(node.bound, bound)
        if self.closes(bound):
            self.record_proof(bound)
            return self.close()
        if ending != OPTIMAL or not lp.value < self.doubt:
            return self.postpone(lp.value if ending == OPTIMAL else max(bound, node.estimate))
        self.fix_by_prices(bound)
        cdef Py_ssize_t count = self.list_fractional()
        if count == 0 and not node.was_offered:
            node.was_offered = True
            return CANDIDATE
        if count == 0:
            return -1 if self.divide_nearly_whole() else self.postpone(lp.value)
        if self.log is None and not node.has_dived and self.may_dive():
            node.has_dived = True
            return CANDIDATE if self.dive() else -1
        if self.wants_cuts and node.rounds < MOST_ROUNDS:
            node.rounds += 1
            return SEPARATE
        return self.branch(count, budget)

    cdef inline bint closes(self, double bound) noexcept:
        return bound > self.limit or bound == INFINITY

    cdef double prove(self, int ending, bint reads_point) except? -1:
        if ending == INFEASIBLE:
            return self.lp.refute(self.domain.bound, self.limit)
        if ending == STOPPED or ending == TROUBLE:
            return -INFINITY
        if reads_point and ending == OPTIMAL:
            self.lp.read_point()
        return self.lp.price(self.domain.bound)

    cdef int record_proof(self, double bound) except -1:
        if self.log is not None:
            kind = REFUTE if bound == INFINITY else PRICE
            self.log.append((kind, np.array(self.lp.multipliers), []))
        return 0

    cdef double learn(self, Py_ssize_t end, int ending, double start, double distance) noexcept:
        """Returns the gain. That of an empty branch is the whole gap."""
        cdef double gain = self.lp.value - start
        if ending == INFEASIBLE or ending == CUT_OFF:
            gain = self.limit - start
        if distance:
            self.pseudocosts.learn(end, gain, distance)
        return gain if isfinite(gain) else self.pseudocosts.mean()

    cdef bint propagate(self) except -1:
        """Returns False if some row cannot be met."""
        cdef Propagator domain = self.domain
        cdef Py_ssize_t first = domain.count, side = -1, k
        cdef list steps = []
        domain.work = 0
        cdef Py_ssize_t conflict = domain.propagate(PROPAGATION_WORK)
        self.lp.work += domain.work
        if self.log is not None:
            for k in range(first, domain.count):
                if domain.deductions[k].side != side:
                    steps.append((side := domain.deductions[k].side, columns := []))
                columns.append(domain.deductions[k].end // 2)
            if steps := steps + [(conflict, [])] * (conflict >= 0):
                self.log.append((PROPAGATE, steps))
        return conflict < 0

    cdef int fix_by_prices(self, double bound) except -1:
        """Each step from the bound that a reduced cost points at costs at least its safe size."""
        cdef Reduction reduction = self.lp.reduction
        cdef double[::1] ends = self.domain.bound
        cdef double room = (self.limit - bound) * (1 + 1e-14), price, steps
        cdef Py_ssize_t j, k, end
        cdef list columns = []
        for k in range(self.lp.integers.shape[0] if room < INFINITY else 0):
            j = self.lp.integers[k]
            price = fabs(reduction.reduced[j]) - 2 * reduction.error[j]
            end = 2 * j + (reduction.reduced[j] > 0)
            if price > 0 and (steps := floor(room / price)) < ends[end] + ends[end ^ 1]:
                if steps + fabs(ends[end ^ 1]) < LARGEST_VALUE:
                    self.domain.deduce(end, -1, steps - ends[end ^ 1])
                    columns.append(j)
        if columns and self.log is not None:
            self.log.append((PRICE, np.array(self.lp.multipliers), columns))
        return 0

    cdef Py_ssize_t list_fractional(self) noexcept:
        cdef Py_ssize_t count = 0, j, k
        cdef double x
        for k in range(self.lp.integers.shape[0]):
            j = self.lp.integers[k]
            x = self.lp.x[j]
            if fabs(x - floor(x + 0.5)) > WHOLE and fabs(x) < LARGEST_VALUE:
                if -self.domain.bound[2 * j] < x < self.domain.bound[2 * j + 1]:
                    self.fractional[count], count = j, count + 1
        return count

    cdef bint divide_nearly_whole(self) except -1:
        """The rounded solution was worse than the LP's: it gains from a trace of some variable."""
        cdef Py_ssize_t best = -1, j, k
        cdef double most = NOISE, x, distance
        if not self.propagate():
            self.close()
            return True
        for k in range(self.lp.integers.shape[0]):
            j = self.lp.integers[k]
            x = self.lp.x[j]
            distance = fabs(x - floor(x + 0.5)) / max(1, fabs(x))
            if distance > most and -self.domain.bound[2 * j] < x < self.domain.bound[2 * j + 1]:
                best, most = j, distance
        if best >= 0:
            self.divide(best, floor(self.lp.x[best]), 0, self.lp.value, False)
        return best >= 0

    cdef bint may_dive(self) noexcept:
        cdef double share = DIVE_SHARE * (1 if self.limit < INFINITY else 4)
        return self.dive_work <= share * self.lp.work

    cdef bint dive(self) except -1:
        """Rounds one variable after another. Returns whether that ends in a whole LP solution."""
        cdef Mark start, mark, batch
        cdef long long work = self.lp.work
        cdef Py_ssize_t count = self.list_fractional(), steps = 0, end, other, k
        cdef double value
        cdef bint is_alive = True
        if not self.propagate():
            self.node.bound = INFINITY
            return False
        start, self.dives = Mark(self.domain.count, self.domain.undone), self.dives + 1
        self.lp.save()
        while count and is_alive:
            mark, end = Mark(self.domain.count, self.domain.undone), self.rounding(count)
            value = floor(self.lp.x[end // 2] * (1 if end % 2 else -1))
            is_alive = self.tighten(end, value)
            for k in range(1, 1 + count // BATCH if is_alive else 0):
                batch, other = Mark(self.domain.count, self.domain.undone), self.rounding(count - k)
                if not self.tighten(other, floor(self.lp.x[other // 2] * (1 if other % 2 else -1))):
                    self.domain.undo(batch)
            if not (is_alive := is_alive and self.is_solvable()):
                self.domain.undo(mark)
                is_alive = self.tighten(end ^ 1, -value - 1) and self.is_solvable()
            steps += 1
            if is_alive := is_alive and steps < LONGEST_DIVE:
                self.lp.read_point()
                count = self.list_fractional()
        self.domain.undo(start)
        self.lp.restore()
        self.dive_work += self.lp.work - work
        return is_alive

    cdef Py_ssize_t rounding(self, Py_ssize_t count) noexcept:
        """Takes a variable off the list, and returns its end to tighten. Dives take turns: to the
        nearest value, upwards, and by pseudocosts.
        """
        cdef Py_ssize_t best = -1, place = 0, j, k
        cdef double least = INFINITY, part, down, up
        for k in range(count):
            j = self.fractional[k]
            down, up = (part := self.lp.x[j] - floor(self.lp.x[j])), 1 - part
            if self.dives % 3 == 2:
                down += 1
            elif self.dives % 3 == 0:
                down = 1e-9 + self.pseudocosts.gain(2 * j + 1, part)
                down /= 1e-9 + self.pseudocosts.gain(2 * j, up)
                up = 1 / down
            if best < 0 or min(down, up) < least:
                best, least, place = 2 * j + (down < up), min(down, up), k
        self.fractional[place] = self.fractional[count - 1]
        return best

    cdef bint tighten(self, Py_ssize_t end, double value) except -1:
        if value + self.domain.bound[end ^ 1] < 0:
            return False
        if value < self.domain.bound[end]:
            self.domain.deduce(end, -1, value)
        return self.propagate()

    cdef bint is_solvable(self) except -1:
        return self.lp.solve(self.domain.bound, self.limit, ALL_PIVOTS) == OPTIMAL

    cdef int branch(self, Py_ssize_t count, Budget budget) except -2:
        """Tries the branches of the best variables whose pseudocosts are not yet reliable."""
        cdef Pseudocosts known = self.pseudocosts
        cdef double[::1] x = self.lp.x
        cdef double start = self.lp.value, best_score = -1, score, part, down, up
        cdef Py_ssize_t best = self.fractional[0], fruitless = 0, trials = 0, top, j, k
        for k in range(count):
            j = self.fractional[k]
            part = x[j] - floor(x[j])
            self.scores[k] = known.score(
                j, known.gain(2 * j + 1, part), known.gain(2 * j, 1 - part)
            )
            if known.trials(j) >= RELIABLE and self.scores[k] > best_score:
                best, best_score = j, self.scores[k]
        while True:
            top = -1
            for k in range(count):
                if self.scores[k] >= 0 and known.trials(self.fractional[k]) < RELIABLE:
                    top = k if top < 0 or self.scores[k] > self.scores[top] else top
            if top < 0 or fruitless == LOOKAHEAD:
                break
            j, score, self.scores[top] = self.fractional[top], self.scores[top], -1
            if trials == MOST_TRIALS or not self.may_try() or budget.deadline.passed():
                best = j if score > best_score else best
                break
            if not self.propagate():
                return self.close()
            if not -self.domain.bound[2 * j] < x[j] < self.domain.bound[2 * j + 1]:
                return -1
            if trials == 0:
                self.lp.save()
            down = self.try_branch(2 * j + 1, floor(x[j]), start)
            up = down if down == INFINITY else self.try_branch(2 * j, -floor(x[j]) - 1, start)
            if up == INFINITY:
                return -1
            score, trials = known.score(j, down, up), trials + 1
            fruitless = 0 if score > best_score else fruitless + 1
            if score > best_score:
                best, best_score = j, score
        if not self.propagate():
            return self.close()
        if -self.domain.bound[2 * best] < x[best] < self.domain.bound[2 * best + 1]:
            self.divide(best, floor(x[best]), x[best] - floor(x[best]), start, self.keeps_bases())
        return -1

    cdef bint may_try(self) noexcept:
        return self.trial_count <= FREE_TRIALS or 3 * self.trial_work <= self.lp.work

    cdef bint keeps_bases(self) noexcept:
        cdef long long size = (self.lp.rows.width + self.lp.rows.height) * len(self.waiting)
        return size < MOST_BASIS_BYTES

    cdef double try_branch(self, Py_ssize_t end, double value, double start) except? -1:
        """Returns the gain. If that is infinite, the node has become its other branch."""
        cdef Mark mark = Mark(self.domain.count, self.domain.undone)
        cdef Py_ssize_t logged = len(self.log or ())
        cdef long long work = self.lp.work
        cdef double gain = INFINITY, bound
        cdef double distance = fabs(self.lp.x[end // 2] - (value if end % 2 else -value))
        cdef int ending, pivots = min(20 + 2 * self.node_pivots // (self.nodes + 20), 200)
        if self.log is not None:
            self.log.append((BRANCH, end, value))
        self.domain.deduce(end, -1, value)
        cdef bint is_possible = self.propagate()
        self.pseudocosts.learn_inferences(end, self.domain.count - mark.count)
        if is_possible:
            ending = self.lp.solve(self.domain.bound, self.limit, pivots)
            gain = self.learn(end, ending, start, distance)
            if ending != OPTIMAL or self.lp.value > self.limit:
                if self.closes(bound := self.prove(ending, False)):
                    gain = INFINITY
                    self.record_proof(bound)
            self.lp.restore()
        self.domain.undo(mark)
        self.trial_count += 1
        self.trial_work += self.lp.work - work
        if gain == INFINITY:
            self.domain.deduce(end ^ 1, -1, -value - 1)
        if self.log is not None and gain == INFINITY:
            self.log.append((CLOSE,))
        elif self.log is not None:
            del self.log[logged:]
        return gain

    cdef Node child(self, Py_ssize_t end, double value, double distance, double estimate):
        cdef Node node = Node.__new__(Node), parent = self.node
        if parent.deductions is None:
            parent.deductions = (<char*> (self.domain.deductions + parent.mark.count))[
                : (self.domain.count - parent.mark.count) * sizeof(Deduction)
            ] if self.domain.count else b""
        node.parent, node.depth, node.bound = parent, parent.depth + 1, parent.bound
        node.end, node.value, node.distance, node.estimate = end, value, distance, estimate
        node.weight = parent.weight / (2 if end >= 0 else 1)
        return node

    cdef int divide(
        self, Py_ssize_t j, double below, double part, double start, bint keeps_basis
    ) except -1:
        cdef Node first = self.child(2 * j + 1, below, part, start)
        cdef Node second = self.child(2 * j, -below - 1, 1 - part if part else 0, start)
        cdef double lowest = min(start, self.waiting[0][0] if self.waiting else INFINITY)
        cdef bint is_deep = first.depth > 100 + 4 * self.lp.integers.shape[0]
        cdef bint is_last = self.nodes >= self.most_nodes
        if part > 0.3:  # setting a 0-1 variable to 1 decides more
            first, second = second, first
        second.basis = self.lp.simplex.statuses() if keeps_basis else None
        self.wait(second, start, is_deep)
        if self.log is not None:
            self.log.append((BRANCH, first.end, first.value))
        elif is_deep or is_last or start - lowest > PLUNGE * (self.limit - lowest):
            first.basis, self.node = second.basis, None
            return self.wait(first, start, is_deep)
        return self.enter(first)

    cdef int wait(self, Node node, double key, bint is_last) except -1:
        """Of equal ones the latest goes first, unless that may be an endless dive."""
        self.sequence += 1
        entry = key if key == key else INFINITY, self.sequence * (1 if is_last else -1), node
        if self.log is None:
            heappush(self.waiting, entry)
        else:
            self.waiting.append(entry)
        return 0

    cdef int postpone(self, double key) except -2:
        """A better solution may yet close the node for free."""
        if self.log is not None or self.node.was_postponed or not self.waiting:
            return DOUBTFUL
        if not self.propagate():
            return self.close()
        cdef Node again = self.child(-1, 0, 0, key)
        again.was_offered, again.was_postponed = self.node.was_offered, True
        self.wait(again, key, True)
        self.node = None
        return -1

    cpdef int close(self) except -2:
        if self.log is not None:
            self.log.append((CLOSE,))
        self.domain.propagate(0)
        self.closed_weight, self.node = self.closed_weight + self.node.weight, None
        return -1

    def raise_bound(self, double bound):
        self.node.bound = max(self.node.bound, bound)

    def reopen(self):
        """After new rows, the present node may have another candidate."""
        self.node.was_offered = False

    def split(self, Py_ssize_t j, double below, double estimate):
        """Branches between two whole values. Returns False if doubles cannot hold them."""
        if not (0 <= j < self.lp.x.shape[0] and self.domain.integer[j]):
            raise IndexError("no such integer column")
        if not fabs(below) < LARGEST_VALUE:
            return False
        if not -self.domain.bound[2 * j] <= below < self.domain.bound[2 * j + 1]:
            raise ValueError("the values are outside the bounds")
        self.divide(j, below, 0, estimate, False)
        return True
