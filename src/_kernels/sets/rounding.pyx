"""Integer rounding of one row: a floating-point search for the multiplier.

Each variable is measured from a bound, its *anchor*, which gives `sum(a_j y_j) <= a_0` over
y >= 0. With f for the fractional part, the functions map an integer variable's coefficient to:

    FLOOR    floor(a)
    MIR      floor(a) + max(0, f(a) - f(a_0)) / (1 - f(a_0))
    STRONG   floor(a) + p / (k + 1), for a in class p of Letchford and Lodi's Theorem 1

The right-hand side becomes floor(a_0). Only MIR takes continuous variables: it maps their
coefficients to min(a, 0) / (1 - f(a_0)).
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor, sqrt

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.sets.separator cimport FLOOR, MIR

import numpy as np

cdef double WHOLE = 1e-9  # the LP solver's tolerance
cdef double LEAST_FRACTION = 1e-5  # of the side; a smaller one gives huge coefficients
cdef double LARGEST_SIDE = 1e9  # past it, a double no longer shows that fraction
cdef Py_ssize_t MOST_DIVISORS = 24  # these three keep the search linear in the row's length
cdef Py_ssize_t MOST_FLIPS = 40  # variables that are tried at their other bound
cdef int LARGEST_FACTOR = 8  # by which a divisor is divided


@cython.final
cdef class RoundingSearch:
    """A row and a point. Only the variables that are away from their anchors affect a violation."""

    def __init__(self, int function, bint raises_fraction):
        """With `raises_fraction`, a row with f(a_0) < 1/2 is first multiplied to reach 1/2."""
        self.function, self.raises_fraction = function, raises_fraction
        self.at_upper, self.best_at_upper = Indices(), Indices()
        self.moving, self.tried = Indices(), Doubles()
        self.tried.reserve(2 * MOST_DIVISORS)

    def run(
        self, const double[::1] weights, double capacity, const double[::1] point,
        const double[::1] lower, const double[::1] upper, const unsigned char[::1] integer,
        Py_ssize_t pivot, int thoroughness, double least_depth,
    ):
        """The deepest rounding found, of the row times `factor / abs(weights[divisor])`, as
        `(divisor, factor, at_upper)`; or None. The pivot may be -1.
        """
        cdef Py_ssize_t length = weights.shape[0], j
        if not pivot < length == len(point) == len(lower) == len(upper) == len(integer):
            raise ValueError("the arrays differ in length")
        if length == 0 or not self.search(
            FloatRow(length, &weights[0], capacity, &point[0], &lower[0], &upper[0], &integer[0]),
            pivot, thoroughness, least_depth,
        ):
            return None
        cdef unsigned char[::1] at_upper = np.empty(length, np.uint8)
        for j in range(length):
            at_upper[j] = self.best_at_upper.at[j]
        return self.best_divisor, self.best_factor, np.asarray(at_upper).view(bool)

    cdef int search(
        self, FloatRow row, Py_ssize_t pivot, int thoroughness, double least_depth
    ) except -1 nogil:
        self.row, self.best_depth, self.best_divisor = row, least_depth, -1
        self.at_upper.reserve(row.length)
        self.best_at_upper.reserve(row.length)
        self.moving.reserve(row.length)
        self.anchor()
        if pivot >= 0:
            self.try_divisor(pivot, False, False)
        if pivot < 0 or thoroughness == THOROUGH:
            self.try_divisors(True, thoroughness == THOROUGH, False)
        if thoroughness == QUICK and self.best_divisor >= 0:
            self.try_divisor(self.best_divisor, True, False)
        if thoroughness != AS_GIVEN and self.best_divisor >= 0:
            self.flip_anchors(self.best_divisor, self.best_factor)
        elif thoroughness == THOROUGH:
            self.tried_count = 0
            self.try_divisors(True, True, True)
            self.try_divisors(False, True, True)
        return self.best_divisor >= 0

    cdef void anchor(self) noexcept nogil:
        """At the nearest bounds. But only MIR can use a continuous variable at its heavy bound."""
        cdef Py_ssize_t j
        self.side, self.bought, self.excess = self.row.capacity, 0, 0
        self.count, self.tried_count, self.work = 0, 0, 10 * self.row.length
        for j in range(self.row.length):
            self.at_upper.at[j] = (
                self.row.upper[j] - self.row.point[j] < self.row.point[j] - self.row.lower[j]
            )
            if not (self.row.integer[j] or self.function == MIR):
                self.at_upper.at[j] = self.row.weights[j] < 0
            self.best_at_upper.at[j] = self.at_upper.at[j]
            self.side -= self.row.weights[j] * self.anchor_of(j)
            if not self.row.integer[j]:
                if (self.row.weights[j] > 0) == self.at_upper.at[j]:
                    self.bought -= self.row.weights[j] * (self.row.point[j] - self.anchor_of(j))
            elif fabs(self.row.point[j] - self.anchor_of(j)) > WHOLE:
                self.moving.at[self.count] = j
                self.count += 1
                self.excess += self.row.weights[j] * (self.row.point[j] - self.anchor_of(j))
        self.excess -= self.side

    cdef double anchor_of(self, Py_ssize_t j) noexcept nogil:
        cdef double bound = self.row.upper[j] if self.at_upper.at[j] else self.row.lower[j]
        return bound if fabs(bound) < INFINITY else 0

    cdef void try_divisors(self, bint moving, bint factors, bint flips) noexcept nogil:
        cdef Py_ssize_t limit = self.tried_count + MOST_DIVISORS, j, k
        for k in range(self.count if moving else self.row.length):
            j = self.moving.at[k] if moving else k
            if self.tried_count < limit and self.row.integer[j]:
                if self.is_new(fabs(self.row.weights[j])):
                    self.try_divisor(j, factors, flips)

    cdef bint is_new(self, double size) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.tried_count):
            if self.tried.at[k] == size:
                return False
        self.tried.at[self.tried_count] = size
        self.tried_count += 1
        return size > 0

    cdef void try_divisor(self, Py_ssize_t divisor, bint factors, bint flips) noexcept nogil:
        cdef int factor
        for factor in range(1, LARGEST_FACTOR + 1 if factors else 2):
            self.depth(divisor, factor)
            if flips and factor <= 2:
                self.flip_anchors(divisor, factor)

    cdef void flip_anchors(self, Py_ssize_t divisor, int factor) noexcept nogil:
        """Tries the other bound of each moving variable, keeps what helps, and then undoes all."""
        cdef double current = self.depth(divisor, factor), flipped
        cdef unsigned long long kept = 0
        cdef Py_ssize_t count = min(self.count, MOST_FLIPS), j, k
        for k in range(count):
            j = self.moving.at[k]
            if self.row.upper[j] - self.row.lower[j] < LARGEST_SIDE:
                self.flip(j)
                flipped = self.depth(divisor, factor)
                if flipped > current:
                    current, kept = flipped, kept | 1ULL << k
                else:
                    self.flip(j)
        for k in range(count):
            if kept >> k & 1:
                self.flip(self.moving.at[k])

    cdef void flip(self, Py_ssize_t j) noexcept nogil:
        self.side += self.row.weights[j] * self.anchor_of(j)
        self.at_upper.at[j] = not self.at_upper.at[j]
        self.side -= self.row.weights[j] * self.anchor_of(j)

    cdef double depth(self, Py_ssize_t divisor, int factor) noexcept nogil:
        """The violation per unit of the moving coefficients. Keeps the choice if it is the best."""
        cdef double scale = factor / fabs(self.row.weights[divisor]), size = 0, sign, coefficient
        cdef double fraction = self.side * scale - floor(self.side * scale), violation
        cdef Py_ssize_t j, k
        if not (LEAST_FRACTION < fraction < 1 - LEAST_FRACTION):
            return -INFINITY
        if self.raises_fraction:
            scale *= ceil(0.5 / fraction - WHOLE)
            fraction = self.side * scale - floor(self.side * scale)
        if not fabs(self.side * scale) < LARGEST_SIDE:
            return -INFINITY
        if self.function == MIR and fraction + scale * (
            self.excess - self.bought / (1 - fraction)
        ) <= 0:  # no coefficient is rounded up, so this bounds the violation
            return -INFINITY
        self.work += 12 * self.count
        violation = -floor(self.side * scale) - self.bought * scale / (1 - fraction)
        for k in range(self.count):
            j = self.moving.at[k]
            sign = -1 if self.at_upper.at[j] else 1
            coefficient = sign * self.row.weights[j] * scale
            if self.row.upper[j] == INFINITY and self.row.lower[j] == -INFINITY:
                if fabs(coefficient - floor(coefficient + 0.5)) > WHOLE:
                    return -INFINITY
            coefficient = rounded(self.function, coefficient, fraction)
            violation += coefficient * sign * (self.row.point[j] - self.anchor_of(j))
            size += coefficient * coefficient
        violation /= sqrt(max(size, 1))
        if violation > self.best_depth:
            self.best_depth, self.best_divisor, self.best_factor = violation, divisor, factor
            for k in range(self.count):
                self.best_at_upper.at[self.moving.at[k]] = self.at_upper.at[self.moving.at[k]]
        return violation


cdef inline double rounded(int function, double value, double fraction) noexcept nogil:
    cdef double whole = floor(value + WHOLE), classes
    cdef double excess = (value - whole - fraction) / (1 - fraction)
    if function == FLOOR or excess <= WHOLE:
        return whole
    if function == MIR:
        return whole + excess
    classes = ceil(1 / fraction - WHOLE) - 1
    return whole + ceil(classes * excess - WHOLE) / (classes + 1)
