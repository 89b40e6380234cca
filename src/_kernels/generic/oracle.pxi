# The knapsack solver as an oracle for the floating-point separation LP. Each module derives
# its KnapsackOracle from this class, taking the GIL if its numbers need it.

cdef double PROFIT_RESOLUTION = 2.0 ** 38
cdef double RAY_MARGIN = 2.0 ** -28


cdef class GenericOracle(Oracle):
    """The LP sees variable j divided by `scales[j]`, so that its coordinates are of like size."""

    cdef Solver solver
    cdef Doubles scale
    cdef double largest_scale

    def __init__(self, form, const double[::1] scales, long long patience):
        cdef Py_ssize_t j
        self.solver, self.scale = Solver(), Doubles()
        self.solver.problem.load(form)
        self.solver.patience = patience
        self.dimension = self.solver.problem.size
        if scales.shape[0] != self.dimension:
            raise ValueError("scales and weights differ in length")
        self.scale.reserve(self.dimension)
        self.largest_scale = 1
        for j in range(self.dimension):
            self.scale.at[j] = scales[j]
            self.largest_scale = max(self.largest_scale, scales[j])

    cdef int find_above(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        cdef double factor = self.set_profits(objective)
        cdef int status = self.solver.reach(
            budget, from_double(level * factor) + 1, from_double(16 * self.largest_scale)
        )
        cdef Py_ssize_t j
        if status != UNBOUNDED and (status == INFEASIBLE or not self.solver.items.found):
            return FOUND_NONE if status == OPTIMAL else GAVE_UP
        for j in range(self.dimension):
            found[j] = to_double(self.solver.solution.at[j]) / self.scale.at[j]
        return FOUND_RAY if status == UNBOUNDED else FOUND_POINT

    cdef double set_profits(self, const double* objective) except? -1 nogil:
        """Rounds a non-negative objective to integer profits, and returns the factor between them.

        Risers lose a little and sinkers gain a little, so that rounding cannot turn a level ray
        into an improving one. Other profits stay positive, which makes points maximal.
        """
        cdef double largest = 1e-100, factor, value
        cdef Py_ssize_t j
        for j in range(self.dimension):
            largest = max(largest, objective[j])
        factor = PROFIT_RESOLUTION * self.largest_scale / largest
        for j in range(self.dimension):
            value = objective[j] + RAY_MARGIN * largest * (
                self.solver.problem.is_sinker.at[j] - self.solver.problem.is_riser.at[j]
            )
            self.solver.problem.profit.at[j] = most(
                from_double(value * factor / self.scale.at[j] + 0.5),
                0 if self.solver.problem.is_riser.at[j] else 1,
            )
        return factor

    cdef int make_feasible(self, double* point) except -1 nogil:
        """Rounds a vector, and lowers its coordinates, the last ones first, until it fits."""
        cdef numbers weight = self.solver.problem.weight.at
        cdef number excess = -self.solver.problem.capacity, count, drop
        cdef double size = 0
        cdef Py_ssize_t j
        for j in range(self.dimension):
            count = from_double(point[j] * self.scale.at[j] + 0.5)
            if not self.solver.problem.is_riser.at[j]:
                count = least(count, self.solver.problem.upper.at[j])
            if not self.solver.problem.is_sinker.at[j]:
                count = most(count, 0)
            size += fabs(to_double(count)) * to_double(weight[j])
            require_fit(size)
            excess += count * weight[j]
            point[j] = to_double(count) / self.scale.at[j]
        for j in range(self.dimension - 1, -1, -1):
            if excess <= 0:
                break
            count = from_double(point[j] * self.scale.at[j] + 0.5)
            drop = divide_up(excess, weight[j])
            if not self.solver.problem.is_sinker.at[j]:
                drop = least(drop, count)
            excess -= drop * weight[j]
            point[j] = to_double(count - drop) / self.scale.at[j]
        return excess <= 0
