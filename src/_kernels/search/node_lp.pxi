# The LP of a node: HiGHS proposes, and safe bounds from its multipliers decide.

cdef enum:
    SOLVED
    CUT_OFF  # its value has passed the limit
    EMPTY
    UNFINISHED

cdef int ALL_PIVOTS = -1
cdef double MARGIN = 1e-7  # by which HiGHS's value must pass the limit, relatively, to stop early


@cython.final
cdef class NodeLP:
    """It drives a highspy object, whose variable j stands for `x[j] / units[j]`."""

    cdef object highs
    cdef dict verdicts
    cdef Rows rows
    cdef Rationals costs, no_costs
    cdef const double[::1] float_costs, units, row_factors
    cdef const Py_ssize_t[::1] integers
    cdef double[::1] given  # by end: the bounds of the integer columns that HiGHS has
    cdef double[::1] x, lower, upper
    cdef object multipliers, last_safe, changed, changed_lower, changed_upper
    cdef Reduction reduction
    cdef double cost_unit, value, stop_at
    cdef int usual_pivots, most_pivots, pivots
    cdef long long work_per_solve, work_per_pivot, work

    def __init__(self, highs, statuses, Rationals costs not None, units, cost_unit, integers):
        self.highs, self.costs, self.units, self.cost_unit = highs, costs, units, cost_unit
        self.verdicts = {
            int(statuses.kOptimal): SOLVED,
            int(statuses.kObjectiveBound): CUT_OFF,
            int(statuses.kInfeasible): EMPTY,
        }
        if len(units) != costs.size or not all(0 <= j < costs.size for j in integers):
            raise ValueError("the arrays do not match the costs")
        self.float_costs, self.no_costs, self.integers = costs.floats(), zeros(costs.size), integers
        self.given, self.stop_at = np.full(2 * costs.size, np.nan), INFINITY
        self.x, self.lower, self.upper = np.zeros((3, costs.size))
        self.changed = np.zeros(len(integers), np.int32)
        self.changed_lower, self.changed_upper = np.zeros((2, len(integers)))

    def take_rows(self, Rows rows not None, row_factors, work_per_solve, work_per_pivot):
        """All that HiGHS has, as whole rows. The factors turn its duals into their multipliers."""
        if rows.width != self.costs.size or len(row_factors) != rows.height:
            raise ValueError("the rows do not match the costs")
        self.rows, self.row_factors, self.last_safe = rows, row_factors, None
        self.work_per_solve, self.work_per_pivot = work_per_solve, work_per_pivot
        self.usual_pivots = self.highs.getOptionValue("simplex_iteration_limit")[1]
        self.most_pivots = self.usual_pivots

    @property
    def point(self):
        return np.array(self.x)

    cdef int solve(self, const double[::1] bound, double limit, int most_pivots) except -1:
        self.pass_bounds(bound)
        most_pivots = self.usual_pivots if most_pivots == ALL_PIVOTS else most_pivots
        if most_pivots != self.most_pivots:
            self.highs.setOptionValue("simplex_iteration_limit", most_pivots)
        limit = (limit + MARGIN * fabs(limit)) / self.cost_unit + MARGIN
        if (limit := limit if isfinite(limit) else INFINITY) != self.stop_at:
            self.highs.setOptionValue("objective_bound", limit)
        self.stop_at, self.most_pivots = limit, most_pivots
        self.highs.run()
        self.pivots = max(0, self.highs.getInfoValue("simplex_iteration_count")[1])
        self.work += self.work_per_solve + self.pivots * self.work_per_pivot
        self.value = self.highs.getObjectiveValue() * self.cost_unit
        return self.verdicts.get(int(self.highs.getModelStatus()), UNFINISHED)

    cdef int pass_bounds(self, const double[::1] bound) except -1:
        """The LP's own rows imply those of continuous variables."""
        cdef int[::1] changed = self.changed
        cdef double[::1] lower = self.changed_lower, upper = self.changed_upper
        cdef Py_ssize_t count = 0, j, k
        for k in range(self.integers.shape[0]):
            j = self.integers[k]
            if self.given[2 * j] != bound[2 * j] or self.given[2 * j + 1] != bound[2 * j + 1]:
                self.given[2 * j], self.given[2 * j + 1] = bound[2 * j], bound[2 * j + 1]
                changed[count], lower[count] = j, -bound[2 * j] / self.units[j]
                upper[count], count = bound[2 * j + 1] / self.units[j], count + 1
        if count == 1:
            self.highs.changeColBounds(changed[0], lower[0], upper[0])
        elif count:
            self.highs.changeColsBounds(count, self.changed, self.changed_lower, self.changed_upper)
        return 0

    cdef double price(self, const double[::1] bound, bint reads_point) except? -1:
        """A safe bound from the last solve. With the point, `value` becomes its true cost."""
        solution = self.highs.getSolution()
        if reads_point:
            self.take_point(solution.col_value)
        cdef double least = self.least(self.costs, self.for_whole_rows(solution.row_dual), bound)
        if least > -INFINITY:
            self.last_safe = self.multipliers
        return least

    cdef bint read_point(self) except -1:
        return self.take_point(self.highs.getSolution().col_value)

    cdef bint take_point(self, list values) except -1:
        cdef Py_ssize_t j
        if len(values) < self.costs.size:
            return False
        self.value = 0
        for j in range(self.costs.size):
            self.x[j] = <double> values[j] * self.units[j]
            self.value += self.x[j] * self.float_costs[j]
        return True

    cdef for_whole_rows(self, list duals):
        result = np.zeros(self.rows.height)
        cdef double[::1] multipliers = result
        cdef Py_ssize_t i
        for i in range(min(len(duals), self.rows.height)):
            multipliers[i] = <double> duals[i] * self.row_factors[i]
        return result

    cdef double least(self, Rationals costs, multipliers, const double[::1] bound) except? -1:
        cdef Py_ssize_t j
        for j in range(self.costs.size):
            self.lower[j], self.upper[j] = -bound[2 * j], bound[2 * j + 1]
        self.multipliers, self.reduction = multipliers, Reduction(costs)
        self.reduction.subtract(self.rows, multipliers)
        return self.reduction.least_value(self.lower, self.upper)

    cdef double refute(self, const double[::1] bound, double limit) except? -1:
        """After the verdict EMPTY: infinity if the ray proves it, else a safe bound.

        Rounding errors spoil a ray on columns without bounds. Earlier multipliers leave those
        columns a margin, so that a multiple of the ray can be added to them.
        """
        if not self.highs.getDualRayExist()[1]:
            return -INFINITY
        ray = self.for_whole_rows(list(self.highs.getDualRay()[2]))
        if self.least(self.no_costs, ray, bound) > 0:
            return INFINITY
        if self.last_safe is None:
            return -INFINITY
        cdef double excess = self.reduction.sides.value, weight, end
        cdef Py_ssize_t j
        for j in range(self.costs.size):
            weight = self.reduction.reduced[j]
            end = self.lower[j] if weight > 0 else self.upper[j]
            excess += weight * end if isfinite(end) else 0
        cdef double base = self.least(self.costs, self.last_safe, bound)
        cdef double lack = 2 * (limit - base) if limit < INFINITY else 1 + 10 * fabs(base)
        if not (excess > 0 and 0 < lack < INFINITY):
            return base
        with np.errstate(all="ignore"):
            return self.least(self.costs, self.last_safe + lack / excess * ray, bound)
