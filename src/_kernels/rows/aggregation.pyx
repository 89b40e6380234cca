"""Sums of a few rows whose continuous variables lie near bounds, after Marchand and Wolsey.

A sum starts from one row. Further rows eliminate the continuous columns that are far from their
bounds. Before each use, every continuous column that is nearer to a *variable bound*, a short row
in which all else is integer, than to its own bounds gives way to that row's activity. Where both
are tight, either the inflows or the outflows do, as in a flow cover.

All this only proposes. A proposal is the first row, and pairs of a row and the column that it
eliminates.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.sets.rounding cimport QUICK, FloatRow, RoundingSearch
from knapcut._kernels.sets.separator cimport MIR

import numpy as np

cdef enum:
    MOST_ROWS = 6

cdef Py_ssize_t LONGEST_BOUND = 8
cdef Py_ssize_t LONGEST_SUM = 2000  # its cuts would be too dense to pay
cdef Py_ssize_t MOST_CHOICES = 30  # of the rows that can eliminate a column
cdef double NEAR = 1e-7  # to a bound or to a whole value
cdef double CANCELLED = 1e-11  # of a term: what is left of it is rounding error
cdef double MOST_SLACK = 0.5  # of a first row, in its largest coefficients
cdef double LEAST_DEPTH = 1e-4  # a shallower rounding is not worth working out


@cython.final
cdef class Aggregator:
    """Variables from the matrix's width on are activities. `integer` may include those."""

    cdef FloatMatrix matrix
    cdef const double[::1] point, lower, upper
    cdef const unsigned char[::1] integer
    cdef double[::1] distance  # to the nearest bound, of either kind
    cdef double[::1] looseness  # of a row: the weighted distances of its continuous variables
    cdef double[::1] bound_weight  # of a column in its variable bound
    cdef Py_ssize_t[::1] bound  # the row of a column's variable bound, or -1
    cdef unsigned char[::1] is_tied  # whether a column is at its lower bound too
    cdef bint has_met_tie
    cdef double tie_sign  # such columns give way where their weights have this sign
    cdef double[::1] total
    cdef unsigned char[::1] is_listed
    cdef Indices listed
    cdef Py_ssize_t count
    cdef list steps
    cdef Doubles packed
    cdef unsigned char[::1] packed_integer
    cdef RoundingSearch rounding
    cdef unsigned long long random
    cdef long long work

    def __init__(self, FloatMatrix matrix not None, point, lower, upper, integer, seed):
        cdef Py_ssize_t size = matrix.width + matrix.height
        if not len(point) == len(lower) == len(upper) == len(integer) == size:
            raise ValueError("the arrays do not match the matrix")
        self.matrix, self.point, self.lower, self.upper = matrix, point, lower, upper
        self.integer, self.random = integer.view(np.uint8), seed
        self.distance = np.minimum(point - lower, upper - point)
        self.looseness, self.bound_weight = np.zeros(matrix.height), np.zeros(matrix.width)
        self.bound, self.total = np.full(matrix.width, -1, np.intp), np.zeros(size)
        self.is_listed, self.packed_integer = np.zeros(size, np.uint8), np.zeros(size, np.uint8)
        self.listed, self.packed, self.rounding = Indices(), Doubles(), RoundingSearch(MIR, False)
        self.is_tied = np.zeros(matrix.width, np.uint8)
        self.listed.reserve(size)
        self.packed.reserve(4 * size)
        self.find_bounds()

    cdef void find_bounds(self) noexcept:
        cdef FloatMatrix matrix = self.matrix
        cdef Py_ssize_t i, j, k, continuous, last = 0
        cdef double distance
        for i in range(matrix.height):
            if not 2 <= matrix.start.at[i + 1] - matrix.start.at[i] <= LONGEST_BOUND:
                continue
            continuous = 0
            for k in range(matrix.start.at[i], matrix.start.at[i + 1]):
                if self.is_continuous(matrix.column.at[k]):
                    continuous, last = continuous + 1, k
            if continuous == 1:
                j = matrix.column.at[last]
                distance = self.distance[matrix.width + i] / fabs(matrix.value.at[last])
                if distance < self.distance[j] - NEAR:
                    self.distance[j], self.bound[j] = distance, i
                    self.bound_weight[j], self.is_tied[j] = matrix.value.at[last], False
                elif distance <= NEAR and self.bound[j] < 0 and self.is_shut(i, last):
                    self.bound[j], self.bound_weight[j] = i, matrix.value.at[last]
                    self.is_tied[j] = True
        for i in range(matrix.height):
            self.looseness[i] = self.distance[matrix.width + i]
            for k in range(matrix.start.at[i], matrix.start.at[i + 1]):
                if self.is_continuous(j := matrix.column.at[k]):
                    self.looseness[i] += fabs(matrix.value.at[k]) * min(self.distance[j], 1e9)

    cdef bint is_shut(self, Py_ssize_t i, Py_ssize_t entry) noexcept:
        """Whether a row keeps a column down at its lower bound."""
        cdef Py_ssize_t j = self.matrix.column.at[entry], activity = self.matrix.width + i
        cdef const double[::1] sides = self.upper if self.matrix.value.at[entry] > 0 else self.lower
        return self.point[j] == self.lower[j] and self.point[activity] == sides[activity]

    cdef inline bint is_continuous(self, Py_ssize_t j) noexcept:
        return not self.integer[j] and self.lower[j] < self.upper[j]

    def propose(self, const Py_ssize_t[::1] first_rows, bint rounds, Budget budget not None):
        """Until the budget ends. Returns how many first rows it has tried, and pairs of a depth and
        a proposal. If it `rounds`, they are those with a violated mixed-integer rounding; else all
        whose hulls the point may lie outside.
        """
        cdef dict found = {}
        cdef Py_ssize_t place
        for place in range(first_rows.shape[0]):
            if not 0 <= first_rows[place] < self.matrix.height:
                raise IndexError("no such row")
            self.work = 20
            if self.can_start(first_rows[place]):
                self.tie_sign, self.has_met_tie = 1, False
                self.follow(first_rows[place], rounds, found)
                if self.has_met_tie:
                    self.tie_sign = -1
                    self.follow(first_rows[place], rounds, found)
            if spend(budget, self.work):
                return place + 1, list(found.values())
        return first_rows.shape[0], list(found.values())

    cdef bint can_start(self, Py_ssize_t i) noexcept:
        cdef Py_ssize_t j, k
        cdef double largest = 0
        cdef bint moves = False
        for k in range(self.matrix.start.at[i], self.matrix.start.at[i + 1]):
            j, largest = self.matrix.column.at[k], max(largest, fabs(self.matrix.value.at[k]))
            moves |= min(self.point[j] - self.lower[j], self.upper[j] - self.point[j]) > NEAR
            self.work += 3
        return moves and self.distance[self.matrix.width + i] <= MOST_SLACK * largest

    cdef int follow(self, Py_ssize_t first, bint rounds, dict found) except -1:
        cdef Py_ssize_t k
        cdef double depth
        for k in range(self.count):
            self.total[self.listed.at[k]], self.is_listed[self.listed.at[k]] = 0, False
        self.count, self.steps = 0, [first]
        self.add_row(first, 1)
        for _ in range(MOST_ROWS):
            if self.count > LONGEST_SUM:
                break
            self.substitute_bounds()
            if (depth := self.promise(rounds)) > 0:
                found[frozenset([first, *self.steps[1::2]])] = depth, self.steps.copy()
                if rounds:
                    break
            if not self.eliminate_farthest():
                break
        return 0

    cdef inline void add(self, Py_ssize_t variable, double term) noexcept:
        if not self.is_listed[variable]:
            self.is_listed[variable], self.listed.at[self.count] = True, variable
            self.count += 1
        self.total[variable] += term
        if fabs(self.total[variable]) <= CANCELLED * fabs(term):
            self.total[variable] = 0

    cdef void add_row(self, Py_ssize_t i, double factor) noexcept:
        cdef Py_ssize_t k
        for k in range(self.matrix.start.at[i], self.matrix.start.at[i + 1]):
            self.add(self.matrix.column.at[k], factor * self.matrix.value.at[k])
        self.add(self.matrix.width + i, -factor)
        self.work += 50 + 5 * (self.matrix.start.at[i + 1] - self.matrix.start.at[i])

    cdef int eliminate(self, Py_ssize_t i, Py_ssize_t j, double weight) except -1:
        self.add_row(i, -self.total[j] / weight)
        self.total[j] = 0
        self.steps += [i, j]
        return 0

    cdef int substitute_bounds(self) except -1:
        cdef Py_ssize_t j, k
        for k in range(self.count):
            j = self.listed.at[k]
            if j < self.matrix.width and self.total[j] != 0 and self.bound[j] >= 0:
                self.has_met_tie |= self.is_tied[j]
                if self.is_tied[j] and self.total[j] * self.tie_sign < 0:
                    if not self.is_listed[self.matrix.width + self.bound[j]]:
                        continue
                if self.bound[j] != <Py_ssize_t> self.steps[0]:
                    self.eliminate(self.bound[j], j, self.bound_weight[j])
        return 0

    cdef int eliminate_farthest(self) except -1:
        """Returns 0 if no column can go."""
        cdef Py_ssize_t best = -1, entry = -1, j, k, candidate
        cdef double farthest = 0, distance
        for k in range(self.count):
            j = self.listed.at[k]
            if j < self.matrix.width and self.total[j] != 0 and self.is_continuous(j):
                distance = min(self.point[j] - self.lower[j], self.upper[j] - self.point[j], 1e30)
                if distance > NEAR and fabs(self.total[j]) * distance > farthest:
                    if (candidate := self.tightest_row(j, distance)) >= 0:
                        best, entry, farthest = j, candidate, fabs(self.total[j]) * distance
        self.work += 3 * self.count
        if best >= 0:
            self.eliminate(self.matrix.row.at[entry], best, self.matrix.column_value.at[entry])
        return best >= 0

    cdef Py_ssize_t tightest_row(self, Py_ssize_t j, double distance) noexcept:
        """As an entry of the column, or -1. Chance has a say, so that later rounds try others."""
        cdef FloatMatrix matrix = self.matrix
        cdef Py_ssize_t first = matrix.column_start.at[j], last = matrix.column_start.at[j + 1]
        cdef Py_ssize_t best = -1, seen = 0, i, k = first + (self.random >> 33) % (last - first)
        cdef double least = INFINITY, cost, weight
        for _ in range(last - first):
            if seen == MOST_CHOICES:
                break
            k, self.work = k + 1 if k + 1 < last else first, self.work + 4
            i, weight = matrix.row.at[k], fabs(matrix.column_value.at[k])
            if self.is_listed[matrix.width + i]:
                continue
            if self.distance[matrix.width + i] / weight < distance / 2:
                self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
                cost = max(self.looseness[i] / weight - min(self.distance[j], 1e9), 0)
                cost += 0.02 * min(distance, 1e9) * (matrix.start.at[i + 1] - matrix.start.at[i])
                cost, seen = cost * (1 + (self.random >> 54) / 512.0), seen + 1
                if cost < least:
                    best, least = k, cost
        return best

    cdef double promise(self, bint rounds) except -1:
        """The depth of a rounding; or 1 if continuous variables cannot absorb every rounding."""
        cdef Py_ssize_t size = self.count, length = 0, j, k
        cdef double* packed = self.packed.at
        cdef double heaviest = 0, room = 0, x
        for k in range(size):
            j = self.listed.at[k]
            if self.total[j] == 0:
                continue
            packed[length], packed[size + length] = self.total[j], self.point[j]
            packed[2 * size + length], packed[3 * size + length] = self.lower[j], self.upper[j]
            self.packed_integer[length], length, x = self.integer[j], length + 1, self.point[j]
            if not self.integer[j]:
                room += fabs(self.total[j]) * min(x - self.lower[j], self.upper[j] - x)
            elif fabs(x - floor(x + 0.5)) > NEAR:
                heaviest = max(heaviest, fabs(self.total[j]))
        self.work += 8 * size
        if not heaviest > room or not rounds:
            return heaviest > room
        cdef bint is_found = self.rounding.search(
            FloatRow(
                length, packed, 0, packed + size, packed + 2 * size, packed + 3 * size,
                &self.packed_integer[0],
            ),
            -1, QUICK, LEAST_DEPTH,
        )
        self.work += self.rounding.work
        return self.rounding.best_depth if is_found else 0
