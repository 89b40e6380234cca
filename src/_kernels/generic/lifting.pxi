# Exact sequential lifting of binary, integer and continuous variables.
#
# Let f(c) be the greatest left-hand side of the variables lifted so far within capacity c. A
# variable of weight w that leaves its upper bound by k units needs the coefficient
# (f(c + k w) - rhs) / k or more. One that leaves its lower bound allows (rhs - f(c - k w)) / k or
# less. Short ranges of k are listed. For long ones, Newton's method asks the solver for the point
# that most violates the current guess, and takes that point's ratio as the next guess.

cdef int LISTED_UNITS = 32


@cython.final
cdef class Lifter:
    cdef Problem whole  # its profits are the coefficients, once a variable is lifted
    cdef Solver solver  # its problem holds the variables lifted so far
    cdef Frontier frontier
    cdef bint use_frontier
    cdef Budget budget
    cdef number capacity  # left by the variables that are still at their upper bound
    cdef number rhs
    cdef number precision  # a coefficient this large is rounded; 0 for never
    cdef number numerator, denominator  # the guess for the current variable
    cdef bint has_sinker
    cdef double extent  # exceeds every weight and capacity that the frontier meets
    cdef double magnitude  # exceeds every profit that it meets

    def __cinit__(self, Budget budget):
        self.whole, self.solver, self.frontier = Problem(), Solver(), Frontier()
        self.budget = budget

    cdef int lift(self, Indices order, Py_ssize_t moving, Py_ssize_t full, Py_ssize_t count,
                  long long optional_work) except -1 nogil:
        """`order` lists the variables of the face, then those at their upper bound (sinkers
        first), then those at their lower bound. The last are optional: 0 is valid for them.
        """
        cdef number limit = self.whole.capacity
        cdef Py_ssize_t k, j
        cdef int status
        self.capacity = limit
        self.extent = self.whole.finite_weight()
        require_fit(4 * self.extent)
        for k in range(moving, full):
            limit += self.whole.weight.at[order.at[k]] * self.whole.upper.at[order.at[k]]
        for k in range(moving):
            self.admit(order.at[k])
        self.solver.problem.capacity = self.capacity
        status = self.solver.maximize(self.budget)
        if status != OPTIMAL:
            return status
        self.rhs = self.solver.value()
        for k in range(moving, count):
            j = order.at[k]
            if not self.whole.is_sinker.at[j] and (
                k == moving or self.whole.is_sinker.at[order.at[k - 1]]
            ):
                self.use_frontier = self.frontier.begin(self.solver.problem, limit, self.budget)
            if k == full:
                self.budget.restrict(optional_work)
            if not self.lift_variable(j, k < full):
                return LIMIT if k < full else OPTIMAL
        return OPTIMAL

    cdef int admit(self, Py_ssize_t j) except -1 nogil:
        cdef double units = to_double(self.whole.upper.at[j])
        if self.whole.is_riser.at[j] or self.whole.is_sinker.at[j]:
            self.extent += to_double(self.whole.weight.at[j]) * self.whole.is_riser.at[j]
            require_fit(4 * self.extent)
            units = 4 * self.extent / to_double(self.whole.weight.at[j]) + 1
        self.magnitude += units * to_double(self.whole.profit.at[j])
        require_fit(self.magnitude)
        if self.whole.profit.at[j] != 0 or self.whole.is_sinker.at[j]:
            self.solver.problem.append(self.whole, j)
        self.has_sinker |= self.whole.is_sinker.at[j]
        if self.use_frontier:
            self.use_frontier = self.frontier.join(self.whole, j, self.budget)
        return 0

    cdef int lift_variable(self, Py_ssize_t j, bint from_upper) except -1 nogil:
        """Returns 0 at a limit, and then changes nothing."""
        cdef number weight = self.whole.weight.at[j], span = self.whole.upper.at[j]
        cdef bint endless = self.whole.is_sinker.at[j] or self.whole.is_riser.at[j]
        if not from_upper and not self.has_sinker:
            span = self.capacity // weight if endless else least(span, self.capacity // weight)
            endless = False
        if span == 0 and not endless:  # the variable never fits, so any coefficient is valid
            self.numerator, self.denominator = self.rhs + 1, 1
        elif self.use_frontier and not endless and span <= LISTED_UNITS:
            self.list_ratios(weight if from_upper else -weight, span, from_upper)
        elif not self.first_ratio(weight if from_upper else -weight, from_upper):
            return 0
        elif (endless or span > 1) and not self.newton(j, from_upper):
            return 0
        if self.budget.exhausted:
            return 0
        self.whole.profit.at[j] = self.make_whole(from_upper)
        self.admit(j)
        if from_upper:
            self.rhs += self.whole.profit.at[j] * self.whole.upper.at[j]
            self.capacity += weight * self.whole.upper.at[j]
        return 1

    cdef int list_ratios(self, number shift, number span, bint from_upper) except -1 nogil:
        cdef number units = 1, change
        cdef product lead
        while units <= span:
            change = self.frontier.value(self.capacity + units * shift, self.budget) - self.rhs
            change = change if from_upper else -change
            lead = cross(change, self.denominator, self.numerator, units)
            if units == 1 or (lead > 0 if from_upper else lead < 0):
                self.numerator, self.denominator = change, units
            units += 1
        return 0

    cdef int first_ratio(self, number shift, bint from_upper) except -1 nogil:
        if self.use_frontier:
            self.list_ratios(shift, 1, from_upper)
            return 1
        self.solver.problem.capacity = self.capacity + shift
        if self.solver.maximize(self.budget) != OPTIMAL:
            return 0
        self.numerator, self.denominator = self.solver.value() - self.rhs, 1
        self.numerator = self.numerator if from_upper else -self.numerator
        return 1

    cdef int newton(self, Py_ssize_t j, bint from_upper) except -1 nogil:
        cdef number start = self.whole.upper.at[j] if from_upper else 0, factor, left_side
        cdef Py_ssize_t last = self.solver.problem.size, k
        cdef int status
        self.solver.problem.capacity = self.capacity + start * self.whole.weight.at[j]
        while from_upper or self.numerator != 0:
            self.reduce()
            factor = self.denominator
            require_fit((self.magnitude + fabs(to_double(self.rhs))) * to_double(factor))
            require_fit(to_double(self.numerator) * to_double(start))
            multiply_all(self.solver.problem.profit.at, last, factor)
            self.solver.problem.append(self.whole, j)
            self.solver.problem.profit.at[last] = self.numerator
            status = self.solver.reach(
                self.budget, factor * self.rhs + self.numerator * start + 1, 1
            )
            self.solver.problem.size = last
            for k in range(last):
                self.solver.problem.profit.at[k] = self.solver.problem.profit.at[k] // factor
            if status == UNBOUNDED:  # along a ray, j trades weight with one other variable
                k = self.solver.items.riser if from_upper else self.solver.items.sinker
                require_fit(
                    to_double(self.solver.problem.profit.at[k]) * to_double(self.whole.weight.at[j])
                )
                self.numerator = self.solver.problem.profit.at[k] * self.whole.weight.at[j]
                self.denominator = self.solver.problem.weight.at[k]
            elif status == OPTIMAL and self.solver.items.found:
                left_side = 0
                for k in range(last):
                    left_side += self.solver.problem.profit.at[k] * self.solver.solution.at[k]
                self.numerator = left_side - self.rhs if from_upper else self.rhs - left_side
                self.denominator = self.solver.solution.at[last]
                self.denominator = start - self.denominator if from_upper else self.denominator
            else:
                return status == OPTIMAL
        return 1

    cdef void reduce(self) noexcept nogil:
        cdef number divisor = greatest_common_divisor(self.denominator, self.numerator)
        self.numerator, self.denominator = self.numerator // divisor, self.denominator // divisor

    cdef number make_whole(self, bint from_upper) except? -1 nogil:
        """Scales the inequality so that the guess is whole, or large enough to round safely."""
        cdef number factor, whole_part, remainder
        self.reduce()
        if self.denominator == 1:
            return self.numerator
        factor = self.denominator
        if 0 < self.precision < self.numerator:
            factor = divide_up(self.denominator, self.numerator // self.precision)
        self.magnitude *= to_double(factor)
        require_fit(self.magnitude + fabs(to_double(self.rhs)) * to_double(factor))
        if factor > 1:
            self.rhs *= factor
            multiply_all(self.whole.profit.at, self.whole.size, factor)
            multiply_all(self.solver.problem.profit.at, self.solver.problem.size, factor)
            if self.use_frontier:
                self.frontier.scale(factor)
        if factor == self.denominator:
            return self.numerator
        require_fit(to_double(self.numerator) * to_double(factor))
        whole_part = self.numerator * factor // self.denominator
        remainder = self.numerator * factor % self.denominator
        return whole_part + (1 if from_upper and remainder != 0 else 0)


def lift(
    form,
    list moving,
    list coefficients,
    list full,
    list empty,
    Budget budget,
    *,
    long long optional_work,
    precision=0,
    Py_ssize_t state_limit=FRONTIER_STATES,
):
    """Completes non-negative `coefficients` on the variables `moving` to a valid inequality.

    `form.capacity` is what the variables `full` leave at their upper bounds. Variables that are
    in no list are left out. Returns the status, one coefficient per variable, and the rhs.
    """
    cdef Lifter lifter = Lifter(budget)
    cdef Indices order = Indices()
    cdef Py_ssize_t moving_end = len(moving), full_end = moving_end + len(full), count = 0, j
    cdef int status
    lifter.whole.load(form)
    lifter.precision, lifter.frontier.state_limit = from_python(precision), state_limit
    lifter.numerator, lifter.denominator = 0, 1
    order.reserve(full_end + len(empty))
    for j in moving + full + empty:
        if not 0 <= j < lifter.whole.size:
            raise IndexError("no such variable")
        order.at[count] = j
        count += 1
    for j, coefficient in zip(moving, coefficients, strict=True):
        lifter.whole.profit.at[j] = from_python(coefficient)
    try:
        with nogil:
            status = lifter.lift(order, moving_end, full_end, count, optional_work)
    finally:
        budget.restore()
    if status != OPTIMAL:
        return ("optimal", "infeasible", "unbounded", "limit")[status], [], 0
    lifted = [to_python(lifter.whole.profit.at[j]) for j in range(lifter.whole.size)]
    return "optimal", lifted, to_python(lifter.rhs)
