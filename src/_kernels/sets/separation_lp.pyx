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

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.sets.dense_simplex cimport DenseSimplex, dot
from knapcut._kernels.sets.oracle cimport FOUND_NONE, FOUND_POINT, FOUND_RAY, GAVE_UP
from knapcut._kernels.sets.separator cimport CUT, INSIDE, STOPPED, UNDECIDED, tuning

import numpy as np

cdef double COLUMN_TOLERANCE = 1e-10  # a column that gains less may do so only by rounding
cdef double ORACLE_TOLERANCE = 2e-9  # above that, so that the LP takes each point of the oracle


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
    def __cinit__(self):
        self.lp, self.target, self.objective = DenseSimplex(), Doubles(), Doubles()
        self.nearest = NearestPoint()

    cdef int add_known_point(self, Oracle oracle, const double* point) except -1 nogil:
        cdef double* column = self.lp.new_column()
        memcpy(column, point, self.dimension * sizeof(double))
        if oracle.repair(column):
            add_generated(self, column, FOUND_POINT)
        return 0

    cdef int begin_down_closed(self, Oracle oracle, const double* target) except -1 nogil:
        """Starts from the rounded target, the direction of all ones, and all unit rays but one."""
        cdef Py_ssize_t dimension = oracle.dimension, binding = 0, j
        cdef double* column
        begin(self, dimension, target, False)
        for j in range(dimension):
            self.lp.new_column()[j] = -1
            self.lp.basis.at[j] = self.lp.add_column(0)
        column = self.lp.new_column()
        for j in range(dimension):
            column[j] = 1
        self.fixed = self.lp.add_column(1) + 1
        self.add_known_point(oracle, self.target.at)
        if self.lp.count == self.fixed:
            return 0
        self.lp.basis.at[dimension] = self.fixed
        column = self.lp.columns.at + self.fixed * self.lp.stride
        for j in range(dimension):
            binding = j if column[j] < column[binding] else binding
        if column[binding] < 0:
            self.lp.basis.at[binding] = self.fixed - 1
        return self.lp.invert()

    cdef int begin_in_norm(self, Oracle oracle, const double* target, bint cube) except -1 nogil:
        """Starts from any point and a unit direction for each coordinate.

        These directions limit each coefficient to 1 in size. With `cube`, the corners of the unit
        cube become directions too, as they are needed, which limits the sum of the sizes.
        """
        cdef Py_ssize_t j
        begin(self, oracle.dimension, target, cube)
        for j in range(2 * self.dimension):
            self.lp.new_column()[j // 2] = 1 if j % 2 else -1
            self.fixed = self.lp.add_column(1) + 1
        self.add_known_point(oracle, self.target.at)
        if self.lp.count == self.fixed:
            return 0
        for j in range(self.dimension):
            self.lp.basis.at[j] = 2 * j + (self.lp.columns.at[self.fixed * self.lp.stride + j] < 0)
        self.lp.basis.at[self.dimension] = self.fixed
        return self.lp.invert()

    cdef int run(self, Oracle oracle, double tolerance, Budget budget) except -1 nogil:
        cdef Py_ssize_t rows = self.lp.rows, column
        cdef long long pivot_limit = 2000 + 400 * rows + 4 * rows * rows  # then it is cycling
        cdef int found
        # Points that are known already may make the nearest point needless.
        cdef Py_ssize_t calls_to_wait = self.lp.count - self.fixed - 1
        if not oracle.is_knapsack or self.dimension < tuning.least_for_nearest:
            calls_to_wait = -1
        while self.lp.objective() > tolerance:
            column = self.lp.price(COLUMN_TOLERANCE)
            calls_to_wait -= column < 0
            if column < 0 and calls_to_wait == -1:
                add_nearest_points(self, oracle, budget)
                continue
            if column < 0:
                if self.lp.count - self.fixed > 6 * rows + 20:
                    self.lp.keep_cheapest(self.fixed, 3 * rows + 10)
                found = FOUND_RAY
                if not (self.cube and add_corner(self)):
                    found = generate(self, oracle, budget)
                if found == FOUND_NONE:
                    return CUT if self.lp.invert() else UNDECIDED
                if found == GAVE_UP:
                    return STOPPED
                column = self.lp.count - 1
            if not self.lp.pivot(column) or self.lp.pivots > pivot_limit:
                return UNDECIDED
            if spend(budget, 80 + rows * (self.lp.count + 3 * rows) // 6):
                return STOPPED
        return INSIDE

    cdef bint read_column(self, Py_ssize_t column, double* vector) noexcept nogil:
        cdef const double* entries = self.lp.columns.at + column * self.lp.stride
        cdef Py_ssize_t j
        for j in range(self.dimension):
            vector[j] = entries[j] + entries[self.dimension] * self.target.at[j]
        return entries[self.dimension] != 0


cdef int begin(
    RowGeneration generation, Py_ssize_t dimension, const double* target, bint cube
) except -1 nogil:
    generation.dimension, generation.cube = dimension, cube
    generation.target.reserve(dimension)
    generation.objective.reserve(dimension)
    memcpy(generation.target.at, target, dimension * sizeof(double))
    return generation.lp.begin(dimension + 1)


cdef void add_generated(RowGeneration generation, double* column, int kind) noexcept nogil:
    cdef double length = 0  # of a ray
    cdef Py_ssize_t j
    for j in range(generation.dimension if kind == FOUND_RAY else 0):
        length = max(length, fabs(column[j]))
    for j in range(generation.dimension):
        column[j] = column[j] / length if length else column[j] - generation.target.at[j]
    column[generation.dimension] = kind == FOUND_POINT
    generation.lp.add_column(0)


cdef int add_nearest_points(RowGeneration generation, Oracle oracle, Budget budget) except -1 nogil:
    cdef double* column
    cdef Py_ssize_t k
    generation.nearest.approach(oracle, generation.target.at, budget)
    for k in range(generation.nearest.count):
        column = generation.lp.new_column()
        memcpy(
            column, generation.nearest.points.at + k * generation.nearest.stride,
            generation.dimension * sizeof(double),
        )
        add_generated(generation, column, FOUND_POINT)
    return 0


cdef int add_corner(RowGeneration generation) except -1 nogil:
    """Returns 0 if the coefficients are within the norm."""
    cdef double* column = generation.lp.new_column()
    cdef const double* duals = generation.lp.duals.at
    cdef Py_ssize_t j
    for j in range(generation.dimension):
        column[j] = (duals[j] > 1e-12) - (duals[j] < -1e-12)
    if dot(column, duals, generation.dimension) <= 1 + ORACLE_TOLERANCE:
        return 0
    generation.lp.add_column(1)
    return 1


cdef int generate(RowGeneration generation, Oracle oracle, Budget budget) except -1 nogil:
    cdef double* column = generation.lp.new_column()
    cdef double* objective = generation.objective.at
    cdef double largest = 0, level
    cdef Py_ssize_t j
    cdef int found
    for j in range(generation.dimension):
        objective[j] = generation.lp.duals.at[j]
        largest = max(largest, fabs(objective[j]))
    level = dot(objective, generation.target.at, generation.dimension) - generation.lp.objective()
    found = oracle.exceed(objective, level + ORACLE_TOLERANCE * largest, column, budget)
    if found == FOUND_POINT or found == FOUND_RAY:
        add_generated(generation, column, found)
        if dot(generation.lp.duals.at, column, generation.lp.rows) <= COLUMN_TOLERANCE:
            return FOUND_NONE  # only the oracle's rounding made it look better
    return found


def separate_in_norm(
    Oracle oracle, const double[::1] target, bint cube, double tolerance, Budget budget
):
    """Returns an Outcome, the coefficients, the basis, and the generated columns.

    In the basis, the columns are numbered -e0, e0, -e1, ..., and then the generated ones. These end
    in 1 for a point, and in 0 for a ray or a corner of the cube.
    """
    cdef RowGeneration generation = RowGeneration()
    cdef Py_ssize_t size = oracle.dimension, k
    cdef int outcome = UNDECIDED
    if target.shape[0] != size or size == 0:
        raise ValueError("the target does not match the oracle")
    with nogil:
        if generation.begin_in_norm(oracle, &target[0], cube):
            outcome = generation.run(oracle, tolerance, budget)
    if outcome == UNDECIDED:
        return outcome, np.zeros(size), np.empty(0, np.intp), np.empty((0, size + 1))
    generated = np.empty((generation.lp.count - generation.fixed, size + 1))
    cdef double[:, ::1] view = generated
    for k in range(view.shape[0]):
        view[k, size] = generation.read_column(generation.fixed + k, &view[k, 0])
    coefficients = np.array([generation.lp.duals.at[k] for k in range(size)])
    basis = np.array([generation.lp.basis.at[k] for k in range(size + 1)], dtype=np.intp)
    return outcome, coefficients, basis, generated


def small_integers(const double[::1] values, double tolerance, double largest):
    """Integers up to `largest` that are proportional to the values within a tolerance, or None."""
    cdef Py_ssize_t count = values.shape[0], j
    cdef Indices whole = Indices()
    whole.reserve(count)
    if count and find_small_integers(&values[0], count, tolerance, largest, whole.at):
        return [whole.at[j] for j in range(count)]
    return None


cdef bint find_small_integers(
    const double* values, Py_ssize_t count, double tolerance, double largest, Py_ssize_t* whole
) noexcept nogil:
    cdef double top = 0, multiplier = 1, scaled, rest, denominator, earlier
    cdef Py_ssize_t j
    for j in range(count):
        if not fabs(values[j]) < 1e300:
            return False
        top = max(top, fabs(values[j]))
    if top == 0:
        return False
    for j in range(count):
        # The denominators of the convergents of a continued fraction, until one is close enough.
        scaled = rest = fabs(values[j]) / top * multiplier
        denominator, earlier = 1, 0
        while distance_to_integer(scaled * denominator) > tolerance * multiplier * denominator:
            if rest == floor(rest):
                return False
            rest = 1 / (rest - floor(rest))
            denominator, earlier = floor(rest) * denominator + earlier, denominator
            if multiplier * denominator > largest:
                return False
        multiplier *= denominator
    for j in range(count):
        whole[j] = <Py_ssize_t> floor(values[j] / top * multiplier + 0.5)
    return True


cdef bint round_to_integers(
    const double* values, Py_ssize_t count, double largest, Py_ssize_t* whole
) noexcept nogil:
    cdef double top = 0, total = 0
    cdef Py_ssize_t j
    for j in range(count):
        top, total = max(top, fabs(values[j])), total + fabs(values[j])
    cdef bint has_any = 1e-150 < total < 1e150
    for j in range(count):
        whole[j] = <Py_ssize_t> floor(values[j] * (largest / top) + 0.5) if has_any else 0
    return has_any


cdef inline double distance_to_integer(double value) noexcept nogil:
    return fabs(value - floor(value + 0.5))
