# The LP of a node: the simplex method proposes, and safe bounds from its multipliers decide.

cdef int ALL_PIVOTS = -1
cdef double MARGIN = 1e-7  # by which the LP's value must pass the limit, relatively, to stop early
cdef long long WORK_PER_SOLVE = 2000  # beside the pivots and the passes over the columns


@cython.final
cdef class NodeLP:
    """It drives the simplex method of a FloatLP, whose variable j stands for `x[j] / units[j]`."""

    cdef object lp
    cdef Simplex simplex, saved
    cdef Budget budget  # it has the deadline, and no allowance
    cdef Rows rows
    cdef Reduction costs, no_costs, reduction
    cdef const double[::1] units, row_factors
    cdef const Py_ssize_t[::1] integers
    cdef double[::1] given, saved_given  # by end: the bounds of the integer columns that the LP has
    cdef double[::1] x, lower, upper
    cdef double[::1] multipliers, last_safe, ray
    cdef bint has_safe
    cdef object rescued  # the Solution of the last solve, if the FloatLP has had to take over
    cdef double cost_unit, value
    cdef long long usual_pivots, pivots, work

    def __init__(
        self, lp, Rationals costs not None, units, cost_unit, integers, Deadline deadline not None
    ):
        if not len(units) == lp.simplex.width == costs.size:
            raise ValueError("the arrays do not match the costs")
        if not all(0 <= j < costs.size for j in integers):
            raise IndexError("no such integer column")
        self.lp, self.simplex, self.saved, self.budget = lp, lp.simplex, Simplex(), Budget(deadline)
        self.units, self.cost_unit, self.integers = units, cost_unit, integers
        self.costs, self.no_costs = Reduction(costs), Reduction(zeros(costs.size))
        self.reduction = Reduction(costs)
        self.given, self.saved_given = np.full((2, 2 * costs.size), np.nan)
        self.x, self.lower, self.upper = np.zeros((3, costs.size))

    def take_rows(self, Rows rows not None, row_factors):
        """All that the LP has, as whole rows. The factors turn its duals into their multipliers."""
        cdef bint has_height = len(row_factors) == self.simplex.height == rows.height
        if rows.width != self.x.shape[0] or not has_height:
            raise ValueError("the rows do not match the LP")
        self.rows, self.row_factors, self.has_safe = rows, row_factors, False
        self.multipliers, self.last_safe, self.ray = np.zeros((3, rows.height))
        self.usual_pivots = self.lp.most_pivots()

    @property
    def point(self):
        return np.array(self.x)

    cdef int save(self) except -1:
        """Remembers the basis with its factors, so that returning to it takes no pivot."""
        self.saved_given[:] = self.given
        self.work += 6 * self.x.shape[0]
        return self.saved.take_state(self.simplex)

    cdef int restore(self) except -1:
        self.given[:] = self.saved_given
        self.work += 6 * self.x.shape[0]
        return self.simplex.take_state(self.saved)

    cdef int solve(self, const double[::1] bound, double limit, long long most_pivots) except -1:
        """Returns an Ending. Only a solve with all its pivots is rescued from trouble."""
        cdef long long spent = self.budget.spent
        cdef long long allowed = self.usual_pivots if most_pivots == ALL_PIVOTS else most_pivots
        cdef int ending
        self.pass_bounds(bound)
        limit = (limit + MARGIN * fabs(limit)) / self.cost_unit + MARGIN
        with nogil:
            ending = self.simplex.run(limit if isfinite(limit) else INFINITY, allowed, self.budget)
        self.pivots, self.rescued = self.simplex.pivots, None
        self.value = self.simplex.value * self.cost_unit
        self.work += WORK_PER_SOLVE + self.integers.shape[0] + self.budget.spent - spent
        if ending in (STOPPED, TROUBLE) and most_pivots == ALL_PIVOTS:
            return self.rescue()
        return ending

    cdef int rescue(self) except -1:
        verdict, self.rescued = self.lp.rescue(self.budget.deadline)
        self.value, self.work = self.rescued.value * self.cost_unit, self.work + self.lp.work
        if verdict == "optimal":
            return OPTIMAL
        return TROUBLE if self.rescued.ray is None else INFEASIBLE

    cdef void pass_bounds(self, const double[::1] bound) noexcept:
        """The LP's own rows imply those of continuous variables."""
        cdef Py_ssize_t j, k
        for k in range(self.integers.shape[0]):
            j = self.integers[k]
            if self.given[2 * j] != bound[2 * j] or self.given[2 * j + 1] != bound[2 * j + 1]:
                self.given[2 * j], self.given[2 * j + 1] = bound[2 * j], bound[2 * j + 1]
                self.simplex.change_bounds(
                    j, -bound[2 * j] / self.units[j], bound[2 * j + 1] / self.units[j]
                )

    cdef int read_point(self) except -1:
        """`value` becomes its true cost."""
        cdef double value = 0
        cdef Py_ssize_t j
        if self.rescued is not None:
            np.copyto(np.asarray(self.x), self.rescued.point)
        elif self.x.shape[0]:
            self.simplex.write_point(&self.x[0])
        for j in range(self.x.shape[0]):
            self.x[j] *= self.units[j]
            value += self.x[j] * self.costs.reduced[j]
        self.value, self.work = value, self.work + 3 * self.x.shape[0]
        return 0

    cdef int read_multipliers(self, bint of_ray) except -1:
        cdef Py_ssize_t i
        if self.rows.height == 0:
            return 0
        if self.rescued is not None:
            found = self.rescued.ray if of_ray else self.rescued.duals
            np.copyto(np.asarray(self.multipliers), found)
        elif of_ray:
            self.simplex.write_ray(&self.multipliers[0])
        else:
            self.simplex.write_duals(&self.multipliers[0])
        for i in range(self.rows.height):
            self.multipliers[i] *= self.row_factors[i]
        return 0

    cdef double price(self, const double[::1] bound) except? -1:
        """A safe bound from the last solve."""
        self.read_multipliers(False)
        cdef double least = self.least(self.costs, bound)
        if least > -INFINITY:
            self.last_safe[:], self.has_safe = self.multipliers, True
        return least

    cdef double least(self, Reduction costs, const double[::1] bound) except? -1:
        cdef Py_ssize_t j
        for j in range(self.x.shape[0]):
            self.lower[j], self.upper[j] = -bound[2 * j], bound[2 * j + 1]
        self.reduction.start_from(costs)
        self.work += 2 * self.reduction.subtract(self.rows, self.multipliers) + 6 * self.x.shape[0]
        return self.reduction.least_value(self.lower, self.upper)

    cdef double refute(self, const double[::1] bound, double limit) except? -1:
        """After the ending INFEASIBLE: infinity if the ray proves it, else a safe bound.

        Rounding errors spoil a ray on columns without bounds. Earlier multipliers leave those
        columns a margin, so that a multiple of the ray can be added to them.
        """
        self.read_multipliers(True)
        if self.least(self.no_costs, bound) > 0:
            return INFINITY
        if not self.has_safe:
            return -INFINITY
        cdef double excess = self.reduction.sides.value, weight, end
        cdef Py_ssize_t i, j
        for j in range(self.x.shape[0]):
            weight = self.reduction.reduced[j]
            end = self.lower[j] if weight > 0 else self.upper[j]
            excess += weight * end if isfinite(end) else 0
        self.ray[:] = self.multipliers
        self.multipliers[:] = self.last_safe
        cdef double base = self.least(self.costs, bound)
        cdef double lack = 2 * (limit - base) if limit < INFINITY else 1 + 10 * fabs(base)
        if not (excess > 0 and 0 < lack < INFINITY):
            return base
        for i in range(self.rows.height):
            self.multipliers[i] += lack / excess * self.ray[i]
        return self.least(self.costs, bound)
