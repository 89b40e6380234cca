"""Row generation on the separation LP in floating point. Its answers are proposals.

The LP is solved in its dual form, where generated rows are columns. With the target x* at the
origin: find the least t such that a convex combination of points, plus rays, plus t times a
direction d, reaches x*. Its duals are an inequality with coefficients · d = 1 that x* violates by
t. For a down-closed set every negative unit vector is a ray, so the coefficients are non-negative
(Proposition 1 of Fukasawa and Goycoolea), and a basic solution is a facet.
"""

cimport cython
from libc.math cimport fabs, floor
from libc.string cimport memcpy

from knapcut._kernels.budget cimport Budget, spend
from knapcut._kernels.buffers cimport Doubles
from knapcut._kernels.dense_simplex cimport DenseSimplex, dot

import numpy as np

cdef enum:
    SEPARATED
    INSIDE
    STOPPED
    FAILED

cdef double COLUMN_TOLERANCE = 1e-10
cdef double ORACLE_TOLERANCE = 2e-9


cdef class Oracle:
    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        return GAVE_UP

    cdef int repair(self, double* point) except -1 nogil:
        return 0


@cython.final
cdef class CallbackOracle(Oracle):
    """Asks `maximize(objective)` for a best vector and whether it is a point, not a ray."""

    cdef object maximize
    cdef const double[::1] start

    def __init__(self, maximize, const double[::1] start):
        self.maximize, self.start, self.dimension = maximize, start, start.shape[0]

    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        cdef Py_ssize_t j
        with gil:
            vector, is_point = self.maximize([objective[j] for j in range(self.dimension)])
            for j in range(self.dimension):
                found[j] = vector[j]
            if not is_point:
                return FOUND_RAY
        return FOUND_POINT if dot(objective, found, self.dimension) > level else FOUND_NONE

    cdef int repair(self, double* point) except -1 nogil:
        memcpy(point, &self.start[0], self.dimension * sizeof(double))
        return 1


@cython.final
cdef class RowGeneration:
    cdef Oracle oracle
    cdef DenseSimplex lp
    cdef Doubles target, objective
    cdef Py_ssize_t dimension
    cdef Py_ssize_t fixed  # the columns before this one do not come from the oracle
    cdef bint cube

    def __cinit__(self, Oracle oracle, const double[::1] target):
        self.oracle, self.dimension = oracle, oracle.dimension
        if target.shape[0] != self.dimension or self.dimension == 0:
            raise ValueError("the target does not match the oracle")
        self.lp = DenseSimplex(self.dimension + 1)
        self.target, self.objective = Doubles(), Doubles()
        self.target.reserve(self.dimension)
        self.objective.reserve(self.dimension)
        memcpy(self.target.at, &target[0], self.dimension * sizeof(double))

    cdef int add_known_point(self, const double* point) except -1 nogil:
        cdef double* column = self.lp.new_column()
        memcpy(column, point, self.dimension * sizeof(double))
        if self.oracle.repair(column):
            self.add_generated(column, FOUND_POINT)
        return 0

    cdef Py_ssize_t add_generated(self, double* column, int kind) noexcept nogil:
        cdef double length = 0
        cdef Py_ssize_t j
        for j in range(self.dimension):
            length = max(length, fabs(column[j]))
        for j in range(self.dimension):
            column[j] = column[j] - self.target.at[j] if kind == FOUND_POINT else column[j] / length
        column[self.dimension] = kind == FOUND_POINT
        return self.lp.add_column(0)

    cdef int begin_down_closed(self, const double* direction) except -1 nogil:
        """Starts from the rounded target, the direction, and all unit rays but one."""
        cdef Py_ssize_t binding = 0, j
        cdef double* start
        for j in range(self.dimension):
            self.lp.new_column()[j] = -1
            self.lp.basis.at[j] = self.lp.add_column(0)
        memcpy(self.lp.new_column(), direction, self.dimension * sizeof(double))
        self.fixed = self.lp.add_column(1) + 1
        self.add_known_point(self.target.at)
        if self.lp.count == self.fixed:
            return 0
        self.lp.basis.at[self.dimension] = self.fixed
        start = self.lp.columns.at + self.fixed * self.lp.rows
        for j in range(self.dimension):
            if start[j] / direction[j] < start[binding] / direction[binding]:
                binding = j
        if start[binding] < 0:
            self.lp.basis.at[binding] = self.fixed - 1
        return self.lp.invert()

    cdef int begin_in_norm(self, bint cube) except -1 nogil:
        """Starts from any point and a unit direction for each coordinate.

        These directions limit each coefficient to 1 in size. With `cube`, the corners of the unit
        cube become directions too, as they are needed, which limits the sum of the sizes.
        """
        cdef Py_ssize_t j
        for j in range(2 * self.dimension):
            self.lp.new_column()[j // 2] = 1 if j % 2 else -1
            self.fixed = self.lp.add_column(1) + 1
        self.cube = cube
        self.add_known_point(self.target.at)
        if self.lp.count == self.fixed:
            return 0
        for j in range(self.dimension):
            self.lp.basis.at[j] = 2 * j + (self.lp.columns.at[self.fixed * self.lp.rows + j] < 0)
        self.lp.basis.at[self.dimension] = self.fixed
        return self.lp.invert()

    cdef int add_corner(self) except -1 nogil:
        """Returns 0 if the coefficients are within the norm."""
        cdef double* column = self.lp.new_column()
        cdef Py_ssize_t j
        for j in range(self.dimension):
            column[j] = (self.lp.duals.at[j] > 1e-12) - (self.lp.duals.at[j] < -1e-12)
        if dot(column, self.lp.duals.at, self.dimension) <= 1 + ORACLE_TOLERANCE:
            return 0
        self.lp.add_column(1)
        return 1

    cdef int run(self, double tolerance, Budget budget) except -1 nogil:
        cdef Py_ssize_t rows = self.lp.rows, column
        cdef long long pivot_limit = 2000 + 400 * rows + 4 * rows * rows
        cdef int found
        while self.lp.objective() > tolerance:
            column = self.lp.price(COLUMN_TOLERANCE)
            if column < 0:
                if self.lp.count - self.fixed > 6 * rows + 20:
                    self.lp.keep_cheapest(self.fixed, 3 * rows + 10)
                found = FOUND_RAY if self.cube and self.add_corner() else self.generate(budget)
                if found == FOUND_NONE:
                    return SEPARATED if self.lp.invert() else FAILED
                if found == GAVE_UP:
                    return STOPPED
                column = self.lp.count - 1
            if not self.lp.pivot(column) or self.lp.pivots > pivot_limit:
                return FAILED
            if spend(budget, 50 + rows * (self.lp.count + 3 * rows) // 3):
                return STOPPED
        return INSIDE

    cdef int generate(self, Budget budget) except -1 nogil:
        cdef double* column = self.lp.new_column()
        cdef double largest = 0, level
        cdef Py_ssize_t j
        cdef int found
        for j in range(self.dimension):
            self.objective.at[j] = self.lp.duals.at[j]
            largest = max(largest, fabs(self.objective.at[j]))
        level = dot(self.objective.at, self.target.at, self.dimension) - self.lp.objective()
        found = self.oracle.exceed(
            self.objective.at, level + ORACLE_TOLERANCE * largest, column, budget
        )
        if found == FOUND_POINT or found == FOUND_RAY:
            self.add_generated(column, found)
            if dot(self.lp.duals.at, column, self.lp.rows) <= COLUMN_TOLERANCE:
                return FOUND_NONE  # only the oracle's rounding made it look better
        return found

    cdef export(self, int status):
        cdef Py_ssize_t rows = self.lp.rows, k, j
        if status == FAILED:
            return "failed", np.zeros(rows - 1), 0.0, np.empty(0, np.intp), np.empty((0, rows))
        coefficients, basis = np.empty(self.dimension), np.empty(rows, dtype=np.intp)
        generated = np.empty((self.lp.count - self.fixed, rows))
        cdef double[::1] coefficient_view = coefficients
        cdef Py_ssize_t[::1] basis_view = basis
        cdef double[:, ::1] generated_view = generated
        cdef double* column
        for j in range(self.dimension):
            coefficient_view[j] = self.lp.duals.at[j]
        for j in range(rows):
            basis_view[j] = self.lp.basis.at[j]
        for k in range(self.fixed, self.lp.count):
            column = self.lp.columns.at + k * rows
            for j in range(self.dimension):
                generated_view[k - self.fixed, j] = column[j] + column[rows - 1] * self.target.at[j]
            generated_view[k - self.fixed, rows - 1] = column[rows - 1]
        name = ("cut", "inside", "limit", "failed")[status]
        return name, coefficients, self.lp.objective(), basis, generated


def separate_down_closed(
    Oracle oracle,
    const double[::1] target,
    const double[::1] direction,
    const double[:, ::1] known_points,
    double tolerance,
    Budget budget,
):
    """Returns the status, the coefficients, the distance t, the basis and the generated columns.

    A generated column ends in 1 for a point and 0 for a ray. In the basis, the columns are
    numbered: the unit rays, the direction, the generated ones. `known_points` need not be feasible.
    """
    cdef RowGeneration generation = RowGeneration(oracle, target)
    cdef int status = FAILED
    cdef Py_ssize_t k
    if direction.shape[0] != oracle.dimension or known_points.shape[1] != oracle.dimension:
        raise ValueError("the direction or the known points do not match the oracle")
    with nogil:
        if generation.begin_down_closed(&direction[0]):
            for k in range(known_points.shape[0]):
                generation.add_known_point(&known_points[k, 0])
            status = generation.run(tolerance, budget)
    return generation.export(status)


def separate_in_norm(
    Oracle oracle, const double[::1] target, bint cube, double tolerance, Budget budget
):
    """Like `separate_down_closed`, for any set. The first columns are -e0, e0, -e1, ...
    and a generated column that ends in 0 is a ray or a corner of the cube.
    """
    cdef RowGeneration generation = RowGeneration(oracle, target)
    cdef int status = FAILED
    with nogil:
        if generation.begin_in_norm(cube):
            status = generation.run(tolerance, budget)
    return generation.export(status)


def small_integers(const double[::1] values, double tolerance, double largest):
    """Integers up to `largest` that are proportional to the values within a tolerance, or None."""
    cdef double top = 0, multiplier = 1, scaled, rest, denominator, earlier
    cdef Py_ssize_t j
    for j in range(values.shape[0]):
        top = max(top, fabs(values[j]))
    if not 0 < top < 1e300:
        return None
    for j in range(values.shape[0]):
        # The denominators of the convergents of a continued fraction, until one is close enough.
        scaled = rest = fabs(values[j]) / top * multiplier
        denominator, earlier = 1, 0
        while distance_to_integer(scaled * denominator) > tolerance * multiplier * denominator:
            if rest == floor(rest):
                return None
            rest = 1 / (rest - floor(rest))
            denominator, earlier = floor(rest) * denominator + earlier, denominator
            if multiplier * denominator > largest:
                return None
        multiplier *= denominator
    return [<long long> floor(values[j] / top * multiplier + 0.5) for j in range(values.shape[0])]


cdef inline double distance_to_integer(double value) noexcept nogil:
    return fabs(value - floor(value + 0.5))
