"""Branch and bound for 0-1 problems with few rows, on a dense tableau in floating point.

The dual simplex method only proposes multipliers. A node is dropped, or a variable fixed, when the
Lagrangian bound of those multipliers allows it, worked out from the original data with a margin
above its rounding error. So the search is exact, whatever the simplex method does.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.search.node_count cimport NodeCount
from knapcut._kernels.sets.dense_simplex cimport dot

import numpy as np

cdef double FEASIBLE = 1e-9  # these three only steer the search; its bounds allow for any error
cdef double LEAST_PIVOT = 1e-9  # a smaller one may be noise
cdef double WHOLE = 1e-7  # nearer to 0 or 1, a value is not branched on first
cdef double ROUNDOFF = 2.0 ** -51  # four times the relative error of one operation

# A node on the stack. Each nonbasic variable is a distance t >= 0 from the bound where it rests.
# Row i says `basic = values[i] - sum(tableau[i, k] * t[k])`, and the last row is minus the cost.
cdef struct Node:
    Py_ssize_t count, stride  # of the nonbasic variables that are not fixed; of the tableau
    Py_ssize_t numbers, indices  # where its arrays start in the two stacks
    Py_ssize_t variable, value  # the branch that is still to come
    double* tableau
    double* values
    double* sides  # of the rows, less the fixed variables; the last is minus their cost
    Py_ssize_t* basic
    Py_ssize_t* is_fixed  # of each basic variable
    Py_ssize_t* nonbasic
    Py_ssize_t* at_upper


@cython.final
cdef class DenseSearch:
    """Finds the 0-1 points with `matrix · x <= sides`, whose last row is a cost to minimize.

    Each row is whole numbers times one power of two, and their sums must fit 52 bits. `accept(x)`
    returns the new last side. Variable `width + i` is the slack of row i.
    """

    cdef const double[:, ::1] columns
    cdef const double[::1] first_sides
    cdef double[::1] magnitudes, multipliers, reduced
    cdef unsigned char[::1] x
    cdef Py_ssize_t height, width, depth
    cdef double target, bound
    cdef Doubles numbers
    cdef Indices indices, frames
    cdef Node node
    cdef long long work
    cdef object accept

    def __init__(self, matrix, sides, accept):
        self.height, self.width, self.accept = len(matrix) - 1, matrix.shape[1], accept
        self.columns, self.first_sides = np.ascontiguousarray(matrix.T), sides
        self.magnitudes = np.abs(matrix).sum(axis=1) + np.abs(sides)
        self.target = sides[self.height]
        self.multipliers, self.reduced = np.zeros(self.height + 1), np.zeros(self.width + 1)
        self.x = np.zeros(self.width + 1, dtype=np.uint8)
        self.numbers, self.indices, self.frames = Doubles(), Indices(), Indices()

    def run(self, Budget budget not None, NodeCount nodes not None):
        """Returns False if the budget runs out."""
        with nogil:
            self.begin()
            while not spend(budget, self.work):
                nodes.count(self.work)
                self.work = 100
                if not (self.solve() and self.branch()):
                    if self.depth == 0:
                        break
                    self.depth -= 1
                    self.node = (<Node*> self.frames.at)[self.depth]
                    self.locate(&self.node)
                    self.fix(self.node.variable, self.node.value)
        return not budget.exhausted

    cdef int locate(self, Node* node) except -1 nogil:
        """Points a node at its arrays, which move as the stacks grow."""
        cdef Py_ssize_t rows = self.height + 1
        self.numbers.reserve(node.numbers + rows * (node.stride + 2))
        self.indices.reserve(node.indices + 2 * (rows + node.stride))
        node.values = self.numbers.at + node.numbers
        node.sides, node.tableau = node.values + rows, node.values + 2 * rows
        node.basic = self.indices.at + node.indices
        node.is_fixed, node.nonbasic = node.basic + rows, node.basic + 2 * rows
        node.at_upper = node.nonbasic + node.stride
        return 0

    cdef int begin(self) except -1 nogil:
        cdef Node* node = &self.node
        cdef Py_ssize_t i, j
        node.count = node.stride = self.width
        self.locate(node)
        for i in range(self.height + 1):
            node.values[i] = node.sides[i] = self.first_sides[i] if i < self.height else 0
            node.basic[i], node.is_fixed[i] = self.width + i, False
            for j in range(self.width):
                node.tableau[i * node.stride + j] = self.columns[j, i]
        for j in range(self.width):
            node.nonbasic[j], node.at_upper[j] = j, False
            if self.columns[j, self.height] < 0:
                self.flip(j)
        return 0

    cdef int descend(self) except -1 nogil:
        """Leaves the node on the stack, and goes on with a copy."""
        cdef Node parent = self.node
        cdef Node* child = &self.node
        cdef Py_ssize_t rows = self.height + 1, i
        self.frames.reserve((self.depth + 1) * sizeof(Node) // sizeof(Py_ssize_t))
        (<Node*> self.frames.at)[self.depth] = parent
        self.depth += 1
        child.numbers += rows * (parent.stride + 2)
        child.indices += 2 * (rows + parent.stride)
        child.stride = parent.count
        self.locate(child)
        self.locate(&parent)
        memcpy(child.values, parent.values, 2 * rows * sizeof(double))
        memcpy(child.basic, parent.basic, (2 * rows + child.count) * sizeof(Py_ssize_t))
        memcpy(child.at_upper, parent.at_upper, child.count * sizeof(Py_ssize_t))
        for i in range(rows):
            memcpy(
                child.tableau + i * child.stride,
                parent.tableau + i * parent.stride,
                child.count * sizeof(double),
            )
        return 0

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i
        self.node.at_upper[k] = not self.node.at_upper[k]
        for i in range(self.height + 1):
            self.node.values[i] -= self.node.tableau[i * self.node.stride + k]
            self.node.tableau[i * self.node.stride + k] *= -1

    cdef void drop(self, Py_ssize_t k) noexcept nogil:
        cdef Node* node = &self.node
        cdef Py_ssize_t i
        node.count -= 1
        node.nonbasic[k], node.at_upper[k] = node.nonbasic[node.count], node.at_upper[node.count]
        for i in range(self.height + 1):
            node.tableau[i * node.stride + k] = node.tableau[i * node.stride + node.count]

    cdef void record(self, Py_ssize_t j, bint value) noexcept nogil:
        cdef Py_ssize_t i
        self.x[j] = value
        for i in range(self.height + 1 if value else 0):
            self.node.sides[i] -= self.columns[j, i]

    cdef void fix(self, Py_ssize_t j, bint value) noexcept nogil:
        cdef Py_ssize_t k
        self.record(j, value)
        for k in range(self.height):
            if self.node.basic[k] == j:
                self.node.is_fixed[k] = True
                return
        for k in range(self.node.count):
            if self.node.nonbasic[k] == j:
                if self.node.at_upper[k] != value:
                    self.flip(k)
                self.drop(k)
                return

    cdef double violation(self, Py_ssize_t i) noexcept nogil:
        """Positive above the variable's range, and negative below it."""
        cdef double value = self.node.values[i]
        if self.node.is_fixed[i]:
            return value - self.x[self.node.basic[i]]
        return value - 1 if value > 1 and self.node.basic[i] < self.width else min(value, 0)

    cdef bint solve(self) noexcept nogil:
        """The dual simplex method. Returns False if the node is proved to hold nothing."""
        cdef Py_ssize_t row, entering, i, _step
        cdef double worst, excess
        for _step in range(50 + 4 * self.width):
            if -self.node.values[self.height] > self.target:
                break
            row, worst = -1, FEASIBLE
            for i in range(self.height):
                excess = self.violation(i)
                if fabs(excess) > fabs(worst):
                    row, worst = i, excess
            if row < 0:
                break
            entering = self.ratio_test(row, 1 if worst > 0 else -1)
            if entering < 0:
                if self.lagrangian(row, -1 if worst > 0 else 1) > 0:
                    return False
                break
            self.pivot(row, entering, worst)
        self.bound = self.lagrangian(self.height, 1)
        return not self.bound > self.target

    cdef Py_ssize_t ratio_test(self, Py_ssize_t row, double sign) noexcept nogil:
        cdef double* entries = self.node.tableau + row * self.node.stride
        cdef double* costs = self.node.tableau + self.height * self.node.stride
        cdef double cost = 1, size = 0, entry
        cdef Py_ssize_t best = -1, k
        for k in range(self.node.count):
            entry = sign * entries[k]
            if (costs[k] + 1e-13) * size < cost * entry and entry > LEAST_PIVOT:
                best, cost, size = k, max(costs[k], 0) + 1e-13, entry
        self.work += self.node.count
        return best

    cdef void pivot(self, Py_ssize_t row, Py_ssize_t k, double excess) noexcept nogil:
        cdef Node* node = &self.node
        cdef double* entries = node.tableau + row * node.stride
        cdef double* other
        cdef double reciprocal = 1 / entries[k], step = excess * reciprocal, factor
        cdef Py_ssize_t count = node.count, i, column
        entries[k] = -1 if excess > 0 else 1
        for column in range(count):
            entries[column] *= reciprocal
        for i in range(self.height + 1):
            other = node.tableau + i * node.stride
            factor = other[k]
            if i != row and factor != 0:
                node.values[i] -= factor * step
                other[k] = 0
                for column in range(count):
                    other[column] -= factor * entries[column]
        node.values[row] = 1 - step if node.at_upper[k] else step
        for column in range(count if node.at_upper[k] else 0):
            entries[column] = -entries[column]
        node.basic[row], node.nonbasic[k] = node.nonbasic[k], node.basic[row]
        node.at_upper[k] = excess > 0
        if node.is_fixed[row]:
            node.is_fixed[row] = False
            self.drop(k)
        self.work += 30 + self.height * count // 3

    cdef double lagrangian(self, Py_ssize_t row, double sign) noexcept nogil:
        """A lower bound on a non-negative sum of the rows, less their sides, over the node's box.

        The multipliers are those of a tableau row. For the last one, that bounds the cost.
        """
        cdef Node* node = &self.node
        cdef double* multipliers = &self.multipliers[0]
        cdef Py_ssize_t rows = self.height + 1, j, k
        cdef double total, size
        memset(multipliers, 0, rows * sizeof(double))
        if node.basic[row] >= self.width:
            multipliers[node.basic[row] - self.width] = max(sign, 0)
        for k in range(node.count):
            if node.nonbasic[k] >= self.width:
                total = sign * node.tableau[row * node.stride + k]
                multipliers[node.nonbasic[k] - self.width] = total if 1e-100 < total < 1e100 else 0
        total = -dot(multipliers, node.sides, rows)
        for k in range(node.count + self.height):
            j = node.nonbasic[k] if k < node.count else node.basic[k - node.count]
            if j < self.width and (k < node.count or not node.is_fixed[k - node.count]):
                self.reduced[j] = dot(multipliers, &self.columns[j, 0], rows)
                total += min(self.reduced[j], 0)
        self.work += rows * (node.count + rows) // 2
        size = dot(multipliers, &self.magnitudes[0], rows)
        return total - 2 * ROUNDOFF * (self.width + 2 * rows + 8) * size

    cdef void fix_by_reduced_costs(self) noexcept nogil:
        cdef Py_ssize_t j, k
        for k in range(self.node.count - 1, -1, -1):
            j = self.node.nonbasic[k]
            if j < self.width and (self.reduced[j] < 0) == self.node.at_upper[k]:
                if self.bound + fabs(self.reduced[j]) > self.target:
                    self.record(j, self.node.at_upper[k])
                    self.drop(k)

    cdef double penalty(self, Py_ssize_t row, double excess) noexcept nogil:
        """What the first pivot of a branch adds to the cost."""
        cdef Py_ssize_t k = self.ratio_test(row, 1 if excess > 0 else -1)
        cdef double* column = self.node.tableau + max(k, 0)
        cdef double gap = self.target - self.bound, added
        if k < 0:
            return gap
        added = column[self.height * self.node.stride] * excess / column[row * self.node.stride]
        return min(added, gap) + 1e-4 * gap + 1e-30

    cdef int branch(self) except -1 nogil:
        """Enters the first child and returns 1, or returns 0 if the node is done."""
        cdef Node* node = &self.node
        cdef Py_ssize_t variable = -1, i
        cdef double best = -INFINITY, down, up
        cdef bint value = False
        self.fix_by_reduced_costs()
        for i in range(self.height):
            if node.basic[i] < self.width and not node.is_fixed[i]:
                if WHOLE < node.values[i] < 1 - WHOLE:
                    down, up = self.penalty(i, node.values[i]), self.penalty(i, node.values[i] - 1)
                    if down * up > best:
                        best, variable, value = down * up, node.basic[i], up < down
        if variable < 0:
            variable = self.round_solution()
            self.offer()
            if variable < 0 or self.bound > self.target:
                return 0
            value = self.x[variable]
        node.variable, node.value = variable, not value
        self.descend()
        self.fix(variable, value)
        return 1

    cdef Py_ssize_t round_solution(self) noexcept nogil:
        """Writes it to `x`, and returns a variable that is not fixed, or -1."""
        cdef Py_ssize_t variable = -1, k
        for k in range(self.node.count):
            if self.node.nonbasic[k] < self.width:
                variable = self.node.nonbasic[k]
                self.x[variable] = self.node.at_upper[k]
        for k in range(self.height):
            if self.node.basic[k] < self.width and not self.node.is_fixed[k]:
                variable = self.node.basic[k]
                self.x[variable] = self.node.values[k] > 0.5
        return variable

    cdef int offer(self) except -1 with gil:
        self.target = self.accept(np.asarray(self.x)[:self.width])
        self.work += 50_000
        return 0
