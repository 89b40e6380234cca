# Depth-first branch and bound (Fukasawa and Goycoolea, Sections 3.3 and 3.4).

@cython.final
cdef class BranchAndBound:
    cdef Items items
    cdef DominationTable table
    cdef bint use_domination, use_reduced_costs
    cdef long long work, nodes

    # The current node, and Dantzig's solution of its LP without the critical item's fraction:
    # items before `critical` are at their upper bound, the others at their lower bound.
    cdef Numbers lower, upper
    cdef Py_ssize_t critical
    cdef number leftover, profit
    cdef bint conflict

    # Every change of a bound, so that it can be undone. The entries from `propagated` on still
    # have to be looked up in the domination table.
    cdef Indices changed
    cdef Numbers earlier_lower, earlier_upper
    cdef Py_ssize_t changes, propagated, change_limit

    # For each open branch, the change that made its first child, the lower one.
    cdef Indices open_branches
    cdef Py_ssize_t depth

    def __cinit__(self, Items items):
        self.items = items
        self.table = DominationTable(items)
        self.lower, self.upper = Numbers(), Numbers()
        self.earlier_lower, self.earlier_upper = Numbers(), Numbers()
        self.changed, self.open_branches = Indices(), Indices()
        self.use_domination = self.use_reduced_costs = True

    cdef int begin(self, Py_ssize_t memory) except -1 nogil:
        cdef Py_ssize_t i
        self.lower.reserve(self.items.count)
        self.upper.reserve(self.items.count)
        for i in range(self.items.count):
            self.lower.at[i], self.upper.at[i] = 0, self.items.span.at[i]
        self.critical = self.changes = self.propagated = self.depth = 0
        self.leftover, self.profit, self.conflict = self.items.capacity, 0, False
        self.change_limit = memory // (8 * BYTES_PER_NUMBER)
        return self.table.clear(memory // 4)

    cdef int run(self, Budget budget, long long turn) except -1 nogil:
        """Searches for about `turn` work. Returns OPTIMAL, PAUSED, LIMIT or OUT_OF_MEMORY."""
        cdef long long end = budget.spent + turn
        while budget.spent < end:
            self.nodes += 1
            self.work = 30
            if not self.branch(budget) and not self.backtrack():
                return OPTIMAL
            if spend(budget, self.work):
                return LIMIT
            if self.changes > self.change_limit:
                return OUT_OF_MEMORY
        return PAUSED

    cdef int branch(self, Budget budget) except -1 nogil:
        """Enters the node's first child and returns 1, or returns 0 if the node is fathomed."""
        cdef product gap
        cdef number whole
        while True:
            if self.use_domination:
                self.propagate(budget)
            if self.conflict or not self.solve_relaxation():
                return 0
            whole = self.round_down()
            if self.critical == self.items.count:
                return 0
            gap = cross(
                self.profit - self.items.target, self.items.weight.at[self.critical],
                -self.leftover, self.items.profit.at[self.critical],
            )
            if gap < 0:
                return 0
            if not (self.use_reduced_costs and self.tighten(gap) and self.use_domination):
                break
            if budget.exhausted:
                break
        self.open_branches.reserve(self.depth + 1)
        self.open_branches.at[self.depth] = self.changes
        self.depth += 1
        self.restrict(self.critical, 0, self.lower.at[self.critical] + whole)
        return 1

    cdef int backtrack(self) except -1 nogil:
        """Enters the second child of the deepest open branch. Returns 0 if there is none."""
        cdef Py_ssize_t last, i = 0
        cdef number first_child_upper = 0
        if self.depth == 0:
            return 0
        self.depth -= 1
        while self.changes > self.open_branches.at[self.depth]:
            self.changes -= 1
            last = self.changes
            i = self.changed.at[last]
            first_child_upper = self.upper.at[i]
            self.set_bounds(i, self.earlier_lower.at[last], self.earlier_upper.at[last])
        self.propagated, self.conflict = self.changes, False
        self.restrict(i, first_child_upper + 1, self.upper.at[i])
        return 1

    cdef inline void move(self, Py_ssize_t i, number amount) noexcept nogil:
        self.leftover -= amount * self.items.weight.at[i]
        self.profit += amount * self.items.profit.at[i]
        self.work += 3

    cdef inline void set_bounds(self, Py_ssize_t i, number lower, number upper) noexcept nogil:
        self.move(i, upper - self.upper.at[i] if i < self.critical else lower - self.lower.at[i])
        self.lower.at[i], self.upper.at[i] = lower, upper

    cdef inline int restrict(self, Py_ssize_t i, number lower, number upper) except -1 nogil:
        """Intersects the bounds of item i with [lower, upper]."""
        if lower <= self.lower.at[i] and upper >= self.upper.at[i]:
            return 0
        if lower > self.upper.at[i] or upper < self.lower.at[i]:
            self.conflict = True
            return 0
        self.changed.reserve(self.changes + 1)
        self.earlier_lower.reserve(self.changes + 1)
        self.earlier_upper.reserve(self.changes + 1)
        self.changed.at[self.changes] = i
        self.earlier_lower.at[self.changes] = self.lower.at[i]
        self.earlier_upper.at[self.changes] = self.upper.at[i]
        self.changes += 1
        self.set_bounds(i, most(lower, self.lower.at[i]), least(upper, self.upper.at[i]))
        return 0

    cdef bint solve_relaxation(self) noexcept nogil:
        """Moves the critical item to its place. Returns False if the node is infeasible."""
        cdef number span
        while self.leftover < 0 and self.critical > 0:
            self.critical -= 1
            self.move(self.critical, self.lower.at[self.critical] - self.upper.at[self.critical])
        if self.leftover < 0:
            return False
        while self.critical < self.items.count:
            span = self.upper.at[self.critical] - self.lower.at[self.critical]
            if span * self.items.weight.at[self.critical] > self.leftover:
                break
            self.move(self.critical, span)
            self.critical += 1
        return True

    cdef number round_down(self) noexcept nogil:
        """Offers the LP solution rounded down. Returns the whole units of the critical item."""
        cdef number whole = 0, profit = self.profit
        cdef Py_ssize_t i
        if self.critical < self.items.count:
            if self.leftover >= self.items.weight.at[self.critical]:
                whole = self.leftover // self.items.weight.at[self.critical]
                profit += whole * self.items.profit.at[self.critical]
        if profit >= self.items.target:
            self.items.improve(profit)
            for i in range(self.items.count):
                self.items.incumbent.at[i] = (
                    self.upper.at[i] if i < self.critical else self.lower.at[i]
                )
            if whole != 0:
                self.items.adjust(self.critical, whole)
            self.work += self.items.count
        return whole

    cdef int tighten(self, product gap) except -1 nogil:
        """Applies the reduced-cost bounds. Returns 1 if one of them is new."""
        cdef Py_ssize_t before = self.changes, i
        cdef number span, reach
        for i in range(self.items.count):
            span = self.upper.at[i] - self.lower.at[i]
            if span == 0 or i == self.critical:
                continue
            reach = self.items.affordable(i, self.critical, gap, span)
            if i < self.critical:
                self.restrict(i, self.upper.at[i] - reach, self.upper.at[i])
            else:
                self.restrict(i, self.lower.at[i], self.lower.at[i] + reach)
        self.work += 3 * self.items.count
        return self.changes > before

    cdef int propagate(self, Budget budget) except -1 nogil:
        cdef Py_ssize_t i
        while self.propagated < self.changes and not self.conflict:
            i = self.changed.at[self.propagated]
            self.propagated += 1
            if self.table.start.at[i] < 0:
                self.table.build_row(i)
                spend(budget, 5 * self.items.count)
            self.dominate_pairs(i)
            if self.items.weight.at[i] > 1:
                self.dominate_fluids(i)
            if spend(budget, self.items.count):
                break
        return 0

    cdef int dominate_pairs(self, Py_ssize_t i) except -1 nogil:
        """Theorem 1: where item i can make its half of an exchange, its partner must not."""
        cdef numbers span = self.items.span.at
        cdef Py_ssize_t entry, j
        for entry in range(self.table.start.at[i], self.table.end.at[i]):
            j = self.table.partner.at[entry]
            if j > i:
                if self.upper.at[i] + self.table.rise.at[entry] <= span[i]:
                    self.restrict(j, 0, self.table.fall.at[entry] - 1)
            elif self.lower.at[i] >= self.table.fall.at[entry]:
                self.restrict(j, span[j] - self.table.rise.at[entry] + 1, span[j])
        return 0

    cdef int dominate_fluids(self, Py_ssize_t i) except -1 nogil:
        """Proposition 8. Fluids fill up in order. If item i can rise, those after it hold less
        than its weight; if it can fall, those before it lack less than its weight.
        """
        cdef numbers weight = self.items.weight.at, span = self.items.span.at
        cdef number allowed = weight[i] - 1
        cdef Py_ssize_t j
        if self.upper.at[i] < span[i]:
            for j in range(i + 1, self.items.count):
                if weight[j] == 1:
                    self.restrict(j, 0, allowed)
                    allowed = most(allowed - span[j], 0)
        allowed = weight[i] - 1
        if self.lower.at[i] > 0:
            for j in range(i - 1, -1, -1):
                if weight[j] == 1:
                    self.restrict(j, span[j] - allowed, span[j])
                    allowed = most(allowed - span[j], 0)
        return 0
