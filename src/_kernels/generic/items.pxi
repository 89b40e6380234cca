# Preprocessing (Fukasawa and Goycoolea, Sections 3.1 and 3.2), and the incumbent.

@cython.final
cdef class Items:
    """A problem reduced to distinct items with positive profits and counts in [0, span].

    Items are sorted by decreasing efficiency and then by decreasing weight, so that among equals
    the fluids come last. The searches share the incumbent that is kept here.
    """

    cdef Problem problem
    cdef Py_ssize_t count
    cdef Numbers weight, profit, span
    cdef number capacity
    cdef number granularity  # divides the profit of every solution
    cdef number base_profit  # the problem's objective when every item's count is 0

    cdef Numbers base, reach  # variable j ranges over base[j] ... base[j] + reach[j]
    cdef Indices order, first  # item i stands for the variables order[first[i]:first[i + 1]]
    cdef Py_ssize_t riser, sinker  # the most efficient riser, the least efficient sinker, or -1

    cdef Numbers incumbent
    cdef bint found
    cdef number best  # the incumbent's profit
    cdef number target  # only solutions with at least this profit are still of interest
    cdef number step  # the least improvement of interest

    def __cinit__(self, Problem problem):
        self.problem = problem
        self.weight, self.profit, self.span = Numbers(), Numbers(), Numbers()
        self.base, self.reach, self.incumbent = Numbers(), Numbers(), Numbers()
        self.order, self.first = Indices(), Indices()

    cdef int load(self) except -1 nogil:
        """Returns INFEASIBLE, UNBOUNDED, or PAUSED when the items are ready for a search."""
        self.base.reserve(self.problem.size)
        self.reach.reserve(self.problem.size)
        self.find_extremes()
        if self.sinker < 0 and self.problem.capacity < 0:
            return INFEASIBLE
        if self.is_unbounded():
            return UNBOUNDED
        require_fit(self.problem.finite_weight())
        self.box()
        self.shift()
        self.sort_and_aggregate()
        return PAUSED

    cdef void find_extremes(self) noexcept nogil:
        cdef Py_ssize_t j
        self.riser = self.sinker = -1
        for j in range(self.problem.size):
            if self.problem.is_riser.at[j] and self.problem.profit.at[j] > 0:
                if self.riser < 0 or self.problem.lead(j, self.riser) > 0:
                    self.riser = j
            if self.problem.is_sinker.at[j]:
                if self.sinker < 0 or self.problem.lead(j, self.sinker) < 0:
                    self.sinker = j

    cdef bint is_unbounded(self) noexcept nogil:
        """Proposition 3. Leaves `riser` at -1 if lowering the sinker alone is the ray."""
        if self.sinker < 0:
            return False
        if self.problem.profit.at[self.sinker] < 0:
            self.riser = -1
            return True
        return self.riser >= 0 and self.problem.lead(self.riser, self.sinker) > 0

    cdef int box(self) except -1 nogil:
        """Finds finite bounds that some optimal solution respects.

        Three exchanges keep the weight and lose no profit: w_r units of another riser for units
        of the best riser r; w_s units of another sinker for units of the cheapest sinker s; and a
        rise against a sink, with r or s as the partner. Take an optimal solution that allows none
        of them. Its rises are limited by the capacity, and its sinks by being needed.
        """
        cdef numbers weight = self.problem.weight.at, profit = self.problem.profit.at
        cdef number riser_weight = weight[self.riser] if self.riser >= 0 else 0
        cdef number sinker_weight = weight[self.sinker] if self.sinker >= 0 else 0
        cdef number room = self.problem.capacity, excess = -self.problem.capacity, rise, sink
        cdef Py_ssize_t j
        if self.sinker >= 0:
            self.require_exchanges_fit(to_double(riser_weight) + to_double(sinker_weight))
            for j in range(self.problem.size):
                excess += weight[j] * self.problem.upper.at[j]
                if self.problem.is_sinker.at[j] and j != self.sinker:
                    room += weight[j] * (sinker_weight - 1)
                if self.problem.is_riser.at[j] and profit[j] > 0 and j != self.riser:
                    excess += weight[j] * (riser_weight - 1)
        for j in range(self.problem.size):
            rise, sink = self.problem.upper.at[j], 0
            if profit[j] <= 0:
                rise = 0
            elif self.problem.is_riser.at[j]:
                rise = most(room, 0) // weight[j] + sinker_weight
                rise = rise if j == self.riser else least(rise, riser_weight - 1)
            if self.problem.is_sinker.at[j]:
                sink = divide_up(most(excess, 0), weight[j]) + riser_weight
                sink = sink if j == self.sinker else least(sink, sinker_weight - 1)
            self.base.at[j], self.reach.at[j] = -sink, sink + rise
        return 0

    cdef int require_exchanges_fit(self, double partner_weight) except -1 nogil:
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.problem.size):
            if self.problem.is_sinker.at[j] or self.problem.is_riser.at[j]:
                total += to_double(self.problem.weight.at[j])
        return require_fit(total * partner_weight)

    cdef int shift(self) except -1 nogil:
        """Moves the lower ends of the box to 0, and tightens the upper ends by the capacity."""
        cdef numbers weight = self.problem.weight.at, profit = self.problem.profit.at
        cdef numbers base = self.base.at, reach = self.reach.at
        cdef double total_weight = 0, total_profit = 0
        cdef Py_ssize_t j
        for j in range(self.problem.size):
            total_weight += to_double(weight[j]) * to_double(reach[j])
            total_profit += to_double(profit[j]) * to_double(reach[j])
        require_fit(total_weight)
        require_fit(total_profit)
        self.capacity, self.base_profit = self.problem.capacity, 0
        for j in range(self.problem.size):
            self.capacity -= weight[j] * base[j]
            self.base_profit += profit[j] * base[j]
        for j in range(self.problem.size):
            if weight[j] * reach[j] > self.capacity:
                reach[j] = self.capacity // weight[j]
        return 0

    cdef int sort_and_aggregate(self) except -1 nogil:
        cdef numbers weight = self.problem.weight.at, profit = self.problem.profit.at
        cdef Py_ssize_t movable = 0, i = -1, j, k
        cdef number weight_divisor = 0
        self.order.reserve(self.problem.size)
        for j in range(self.problem.size):
            if profit[j] > 0 and self.reach.at[j] > 0:
                self.order.at[movable] = j
                movable += 1
        sort_by_ratio(self.order, movable, profit, weight)
        self.weight.reserve(movable)
        self.profit.reserve(movable)
        self.span.reserve(movable)
        self.incumbent.reserve(movable)
        self.first.reserve(movable + 1)
        self.granularity = 0
        for k in range(movable):
            j = self.order.at[k]
            if i < 0 or weight[j] != self.weight.at[i] or profit[j] != self.profit.at[i]:
                i += 1
                self.weight.at[i], self.profit.at[i], self.span.at[i] = weight[j], profit[j], 0
                self.first.at[i] = k
                weight_divisor = greatest_common_divisor(weight_divisor, weight[j])
                self.granularity = greatest_common_divisor(self.granularity, profit[j])
            self.span.at[i] = self.span.at[i] + self.reach.at[j]
        self.count = i + 1
        self.first.at[self.count] = movable
        self.granularity = most(self.granularity, 1)
        self.capacity -= self.capacity % most(weight_divisor, 1)
        return 0

    cdef void begin(self, number wanted, number step) noexcept nogil:
        """Forgets the incumbent. Solutions of the problem must reach `wanted` to count."""
        cdef number target = most(wanted - self.base_profit, 0)
        self.found = False
        self.target = divide_up(target, self.granularity) * self.granularity
        self.step = most(step, self.granularity)

    cdef inline void improve(self, number profit) noexcept nogil:
        """Notes a better solution, whose counts the caller writes to `incumbent`."""
        self.found, self.best, self.target = True, profit, profit + self.step

    cdef inline void adjust(self, Py_ssize_t i, number change) noexcept nogil:
        self.incumbent.at[i] = self.incumbent.at[i] + change

    cdef int write_solution(self, Numbers solution) except -1 nogil:
        """The incumbent, in the problem's variables."""
        cdef Py_ssize_t i, j, k
        cdef number left, share
        solution.reserve(self.problem.size)
        for j in range(self.problem.size):
            solution.at[j] = self.base.at[j]
        for i in range(self.count):
            left = self.incumbent.at[i]
            for k in range(self.first.at[i], self.first.at[i + 1]):
                j = self.order.at[k]
                share = least(left, self.reach.at[j])
                solution.at[j] += share
                left -= share
        return 0

    cdef int write_ray(self, Numbers ray) except -1 nogil:
        cdef Py_ssize_t j
        ray.reserve(self.problem.size)
        for j in range(self.problem.size):
            ray.at[j] = 0
        ray.at[self.sinker] = -1
        if self.riser >= 0:
            ray.at[self.sinker] = -self.problem.weight.at[self.riser]
            ray.at[self.riser] = self.problem.weight.at[self.sinker]
        return 0

    cdef inline number affordable(
        self, Py_ssize_t i, Py_ssize_t critical, product gap, number span
    ) noexcept nogil:
        """The reduced-cost bound: how far item i can leave its LP value and still meet the target.

        `gap` is the LP bound minus the target, times the weight of the critical item.
        """
        cdef product cost = cross(
            self.profit.at[i], self.weight.at[critical], self.profit.at[critical], self.weight.at[i]
        )
        return capped_quotient(gap, cost if i < critical else -cost, span)
