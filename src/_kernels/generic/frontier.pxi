# The greatest profit for every capacity at once, kept up to date as variables join.

cdef Py_ssize_t FRONTIER_STATES = 100_000


@cython.final
cdef class Frontier:
    """Undominated states of the rigid variables, beside a list of the fluids.

    With small profits this is the table of least weight per profit. Of the sinkers it can hold
    only fluids: they sell capacity at a `price`, and must be known from the start.
    """

    cdef States states
    cdef Py_ssize_t state_limit
    cdef number limit  # no greater capacity is asked for
    cdef bint for_sale
    cdef number price
    cdef number base_weight, base_profit  # of the variables that pay for their capacity
    cdef Numbers fluid_profit, fluid_span  # by decreasing profit
    cdef Py_ssize_t fluids

    def __cinit__(self):
        self.states, self.fluid_profit, self.fluid_span = States(), Numbers(), Numbers()

    cdef int begin(self, Problem problem, number limit, Budget budget) except -1 nogil:
        """Takes in a problem's variables. Returns 0 if it cannot hold them."""
        cdef Py_ssize_t j
        self.states.begin(0, 0)
        self.limit, self.for_sale, self.price = limit, False, 0
        self.base_weight, self.base_profit, self.fluids = 0, 0, 0
        for j in range(problem.size):
            if problem.is_sinker.at[j]:
                if problem.weight.at[j] != 1 or problem.is_riser.at[j]:
                    return 0
                if not self.for_sale or problem.profit.at[j] < self.price:
                    self.for_sale, self.price = True, problem.profit.at[j]
        for j in range(problem.size):
            if not problem.is_sinker.at[j] and not self.join(problem, j, budget):
                return 0
        return 1

    cdef int join(self, Problem problem, Py_ssize_t j, Budget budget) except -1 nogil:
        """Adds variable j, which is no sinker. Returns 0 if the states have become too many."""
        cdef number weight = problem.weight.at[j], profit = problem.profit.at[j]
        cdef number span = problem.upper.at[j], useful, piece
        if profit == 0:
            return 1
        if self.for_sale and not problem.is_riser.at[j]:
            if cross(profit, 1, self.price, weight) >= 0:
                self.base_weight += span * weight
                self.base_profit += span * profit
                return 1
        # Units past the limit do not fit, or cost more than they bring.
        useful = divide_up(most(self.limit - self.base_weight, 0), weight)
        span = useful if problem.is_riser.at[j] else least(span, useful)
        if weight == 1:
            return self.join_fluid(profit, span)
        while span > 0:
            piece = next_piece(span)
            span -= piece
            if not self.states.add_piece(piece * weight, piece * profit, 0, budget):
                return 0
            self.trim()
            if spend(budget, 20 + 8 * self.states.size()) or self.states.size() > self.state_limit:
                return 0
        return 1

    cdef int join_fluid(self, number profit, number span) except -1 nogil:
        cdef Py_ssize_t place = self.fluids
        self.fluids += 1
        self.fluid_profit.reserve(self.fluids)
        self.fluid_span.reserve(self.fluids)
        while place > 0 and self.fluid_profit.at[place - 1] < profit:
            self.fluid_profit.at[place] = self.fluid_profit.at[place - 1]
            self.fluid_span.at[place] = self.fluid_span.at[place - 1]
            place -= 1
        self.fluid_profit.at[place], self.fluid_span.at[place] = profit, span
        return 1

    cdef void trim(self) noexcept nogil:
        """Drops the states that never fit; or, if capacity is for sale, those that a heavier one
        beats after buying the difference. Then at most one state lies past the limit.
        """
        cdef numbers weight = self.states.weight.at, profit = self.states.profit.at
        cdef number limit = self.limit - self.base_weight
        cdef Py_ssize_t kept = 0, state
        if not self.for_sale:
            self.states.end = max(self.states.first_above(limit), 1)
            return
        for state in range(self.states.end):
            while kept > 0 and cross(
                profit[state] - profit[kept - 1], 1, self.price, weight[state] - weight[kept - 1]
            ) >= 0:
                kept -= 1
            if kept == 0 or weight[kept - 1] < limit:
                self.states.copy(state, kept)
                kept += 1
        self.states.end = kept

    cdef void scale(self, number factor) noexcept nogil:
        self.price *= factor
        self.base_profit *= factor
        multiply_all(self.states.profit.at, self.states.end, factor)
        multiply_all(self.fluid_profit.at, self.fluids, factor)

    cdef number value(self, number capacity, Budget budget) except? -1 nogil:
        """The greatest profit within a capacity that is feasible and at most the limit."""
        cdef numbers weight = self.states.weight.at, profit = self.states.profit.at
        cdef number room = capacity - self.base_weight, filled = 0, gained = 0, best, left
        cdef Py_ssize_t above = self.states.first_above(room), fluid = 0, state
        best = profit[above - 1] if above > 0 else profit[0] - self.price * (weight[0] - room)
        if self.for_sale and above < self.states.end:
            best = most(best, profit[above] - self.price * (weight[above] - room))
        for state in range(above - 1, -1, -1):
            left = room - weight[state] - filled
            while fluid < self.fluids and self.fluid_span.at[fluid] <= left:
                left -= self.fluid_span.at[fluid]
                filled += self.fluid_span.at[fluid]
                gained += self.fluid_span.at[fluid] * self.fluid_profit.at[fluid]
                fluid += 1
            if fluid == self.fluids:  # lighter states gain nothing more
                best = most(best, profit[state] + gained)
                break
            best = most(best, profit[state] + gained + left * self.fluid_profit.at[fluid])
        spend(budget, 20 + (3 * above if self.fluids else 0))
        return self.base_profit + best
