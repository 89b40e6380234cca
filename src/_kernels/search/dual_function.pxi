# The Lagrangian bound of a node: the linking rows have prices, and the knapsacks are solved.
#
# Arrays go by the places of the node's free variables. The switches are chosen together: as many as
# a counting row asks for, or as a knapsack of those that the demand lets close.

cdef Py_ssize_t MOST_TO_INSERT = 2000  # switches. Their last order helps less than a full sort.


@cython.final
cdef class DualFunction:
    cdef Blocks blocks
    cdef Node node
    cdef SmallKnapsack knapsack
    cdef word[::1] price, activity  # by row; the activities are those of the last solution
    cdef word[::1] cost, weight, profit, loss
    cdef Py_ssize_t[::1] group, order, chosen
    cdef unsigned char[::1] taken
    cdef Py_ssize_t chosen_count, switches  # the place of the first switch
    cdef word[::1] saving, closed_weight, switch_loss  # by free switch: of closing it
    cdef unsigned char[::1] is_closed
    cdef word[::1] group_loss
    cdef word spare_capacity, solution_cost
    cdef long long work

    def __cinit__(self, Node node not None):
        cdef Blocks blocks = node.blocks
        self.blocks, self.node, self.knapsack = blocks, node, SmallKnapsack(blocks.size)
        self.price, self.activity, self.group_loss = np.zeros((3, blocks.rows + 1), np.longlong)
        self.cost, self.weight, self.profit, self.loss = np.zeros((4, blocks.size + 1), np.longlong)
        self.group, self.order, self.chosen = np.zeros((3, blocks.size + 1), np.intp)
        self.taken, self.is_closed = np.zeros((2, blocks.size + 1), np.uint8)
        self.saving, self.closed_weight, self.switch_loss = np.zeros((3, blocks.count), np.longlong)

    cdef void take_node(self) noexcept nogil:
        """After it has been propagated."""
        cdef Py_ssize_t b, k, v
        self.switches, self.spare_capacity = self.node.first[self.blocks.count], -self.blocks.demand
        for k in range(self.node.count):
            v = self.node.free[k]
            self.cost[k], self.weight[k] = self.blocks.cost[v], self.blocks.coarse_weight[v]
            self.group[k], b = self.blocks.group[v], self.blocks.block[v]
            self.order[k] = k - (self.node.first[b] if k < self.switches else self.switches)
            if k >= self.switches and self.blocks.cover_divisor:
                self.closed_weight[self.order[k]] = (
                    self.blocks.capacity[b] // self.blocks.cover_divisor
                )
        for b in range(self.blocks.count):
            if self.blocks.switch[b] < 0 or self.node.value[self.blocks.switch[b]]:
                self.spare_capacity += self.blocks.capacity[b]
        self.work += 5 * self.node.count

    cdef inline Items items(self, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t k = self.node.first[b]
        return Items(
            self.node.first[b + 1] - k, &self.profit[k], &self.weight[k],
            self.node.room[b] // self.blocks.divisor[b] if self.blocks.divisor[b] > 1
            else self.node.room[b],
            &self.order[k], &self.taken[k],
        )

    cdef inline Items closings(self) noexcept nogil:
        return Items(
            self.node.count - self.switches, &self.saving[0], &self.closed_weight[0],
            self.spare_capacity // self.blocks.cover_divisor, &self.order[self.switches],
            &self.is_closed[0],
        )

    cdef word evaluate(self) except? -1 nogil:
        """The bound at the present prices. It sets that of the counting row itself."""
        cdef word bound = self.node.cost, gain
        cdef Py_ssize_t place = self.switches, b, r, k
        if self.blocks.cover_divisor and self.spare_capacity < 0:
            return NO_SOLUTION
        self.find_profits()
        for b in range(self.blocks.count):
            k = self.node.first[b + 1] - self.node.first[b]
            gain = self.knapsack.solve(self.items(b)) if k else 0
            if self.blocks.switch[b] >= 0 and self.node.value[self.blocks.switch[b]] == FREE:
                gain += self.profit[place]
                self.saving[place - self.switches], place = -gain, place + 1
            bound -= gain
        bound -= self.choose_switches()
        for r in range(self.blocks.rows):
            gain = self.blocks.lower[r] if self.price[r] > 0 else self.blocks.upper[r]
            bound += self.price[r] * (gain - self.node.activity[r])
        self.collect()
        return bound

    cdef void find_profits(self) noexcept nogil:
        cdef Py_ssize_t entry, k, v
        cdef const word* price = &self.price[0]
        if self.blocks.count_row >= 0:
            self.price[self.blocks.count_row] = 0
        for k in range(self.node.count):
            self.profit[k] = price[self.group[k]] - self.cost[k]
        if self.blocks.rows > self.blocks.groups + (self.blocks.count_row >= 0):
            for k in range(self.node.count):
                v = self.node.free[k]
                for entry in range(self.blocks.side_start[v], self.blocks.side_start[v + 1]):
                    self.profit[k] += (
                        price[self.blocks.side_row[entry]] * self.blocks.side_value[entry]
                    )
        self.work += 3 * self.node.count + 10 * self.blocks.rows

    cdef word choose_switches(self) except? -1 nogil:
        """Returns what that saves, beside opening them all."""
        cdef Py_ssize_t count = self.node.count - self.switches, r = self.blocks.count_row
        cdef Py_ssize_t* order = &self.order[self.switches]
        cdef Py_ssize_t wanted = 0, hole, k, s
        cdef word saved = 0, level = 0
        if self.blocks.cover_divisor:
            return self.knapsack.solve(self.closings())
        if r >= 0 and count > MOST_TO_INSERT:
            for s in range(count):
                self.knapsack.keys.at[s] = self.saving[s]
            sort_by_key(order, self.knapsack.spare.at, count, self.knapsack.keys.at)
        for k in range(count):
            s, hole, wanted = order[k], k, wanted + (self.saving[k] < 0)
            while r >= 0 and hole and self.saving[s] < self.saving[order[hole - 1]]:
                order[hole], hole = order[hole - 1], hole - 1
            order[hole] = s
        if r >= 0:
            k = max(wanted, self.blocks.lower[r] - self.node.activity[r])
            k = min(k, self.blocks.upper[r] - self.node.activity[r])
            if k != wanted:
                level = self.saving[order[k - 1]] if k > wanted else self.saving[order[k]]
                if 0 < k < count and self.blocks.lower[r] == self.blocks.upper[r]:
                    level = (self.saving[order[k - 1]] + self.saving[order[k]]) // 2
            self.price[r], wanted = level, k
        for k in range(count):
            s = order[k]
            self.is_closed[s] = k >= wanted if r >= 0 else self.saving[s] >= 0
            saved += self.saving[s] if self.is_closed[s] else level
            self.switch_loss[s] = llabs(self.saving[s] - level)
        self.work += 15 * count
        return saved

    cdef void collect(self) noexcept nogil:
        """Lists the solution, with its cost and activities."""
        cdef Py_ssize_t count = 0, place = self.switches, b, k, entry, v
        cdef Py_ssize_t* chosen = &self.chosen[0]
        for b in range(self.blocks.count):
            if self.blocks.switch[b] >= 0 and self.node.value[self.blocks.switch[b]] == FREE:
                place += 1
                if self.is_closed[place - 1 - self.switches]:
                    continue
                chosen[count], count = place - 1, count + 1
            for k in range(self.node.first[b], self.node.first[b + 1]):
                chosen[count] = k
                count += self.taken[k]
        memcpy(&self.activity[0], &self.node.activity[0], (self.blocks.rows + 1) * sizeof(word))
        self.chosen_count, self.solution_cost = count, self.node.cost
        for k in range(count):
            v = self.node.free[chosen[k]]
            self.activity[self.group[chosen[k]]] += 1
            self.solution_cost += self.cost[chosen[k]]
            for entry in range(self.blocks.side_start[v], self.blocks.side_start[v + 1]):
                self.activity[self.blocks.side_row[entry]] += self.blocks.side_value[entry]

    cdef Py_ssize_t fix_by_losses(self, word room) except -1 nogil:
        """After `evaluate`: fixes the variables whose other value adds more than the room to the
        bound. Returns how many. Leaves in `loss` what the value 1 adds to it.

        A variable at 1 also keeps the rest of its group at 0, and the losses in independent
        knapsacks add up (Posta, Ferland and Michelon).
        """
        cdef Py_ssize_t place = self.switches, fixed = 0, b, k, s
        cdef word if_open, if_closed, if_zero
        cdef bint is_free, is_coupled
        if self.blocks.cover_divisor:
            self.knapsack.find_flips(self.closings(), room, &self.switch_loss[0])
        memset(&self.group_loss[0], 0, (self.blocks.rows + 1) * sizeof(word))
        for b in range(self.blocks.count):
            if_open, if_closed = 0, room + 1
            is_free = self.blocks.switch[b] >= 0 and self.node.value[self.blocks.switch[b]] == FREE
            if is_free:
                s, place = place - self.switches, place + 1
                if_open = min(self.switch_loss[s], room + 1) * self.is_closed[s]
                if_closed = min(self.switch_loss[s], room + 1) - if_open
                if max(if_open, if_closed) > room:
                    self.node.fix(self.blocks.switch[b], if_closed > room)
                    fixed += 1
            if if_open <= room:
                self.knapsack.find_flips(self.items(b), room, &self.loss[self.node.first[b]])
            is_coupled = is_free and self.blocks.cover_divisor != 0
            for k in range(self.node.first[b], self.node.first[b + 1]):
                if if_open > room:
                    self.loss[k] = room + 1
                    continue
                if_zero = min(if_closed, if_open + self.taken[k] * self.loss[k])
                self.loss[k] = if_open + (0 if self.taken[k] else self.loss[k])
                if if_zero > room:
                    self.node.fix(self.node.free[k], 1)
                    fixed += 1
                elif not is_coupled:
                    self.group_loss[self.group[k]] += if_zero
                    self.loss[k] -= if_zero * self.is_exclusive(self.group[k])
        for k in range(self.switches):
            self.loss[k] += self.group_loss[self.group[k]] * self.is_exclusive(self.group[k])
            if self.loss[k] > room and self.node.value[self.node.free[k]] == FREE:
                self.node.fix(self.node.free[k], 0)
                fixed += 1
        self.work += 10 * self.node.count
        return fixed

    cdef inline bint is_exclusive(self, Py_ssize_t group) noexcept nogil:
        return group < self.blocks.groups and self.blocks.upper[group] <= 1
