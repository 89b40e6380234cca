# Disjoint knapsacks with linking rows, and the state of one node of the search.

cdef enum:
    FREE = 2  # beside the values 0 and 1
    USUAL_PASSES = 8  # of propagation. A chain of implications can take one for each variable.


@cython.final
cdef class Blocks:
    """Block b has the variables `start[b]:start[b + 1]`, and may have a *switch*, without which it
    is empty. The variables of the last block are in no knapsack. The switches come after them.

    Linking rows are `lower <= activity <= upper`. The first `groups` of them are disjoint sums,
    with at most one variable of each knapsack; a variable in none has the group `rows`. The entries
    of the others go by variable.
    """

    cdef const word[::1] cost, weight, coarse_weight, capacity, divisor, lower, upper, side_value
    cdef const Py_ssize_t[::1] start, switch, block, group, side_start, side_row
    cdef const unsigned char[::1] has_lower, has_upper
    cdef const double[::1] row_unit, largest_price
    cdef Py_ssize_t size, count, groups, rows
    cdef Py_ssize_t count_row  # one that counts all switches and nothing else, or -1
    cdef word demand, cover_divisor  # open knapsacks must hold the demand, unless the divisor is 0

    def __init__(self, variables, blocks, rows, sides, groups, count_row, demand, cover_divisor):
        self.cost, self.weight, self.block, self.group = variables
        self.start, self.switch, self.capacity, self.divisor = blocks
        self.lower, self.upper, has_lower, has_upper, self.row_unit, self.largest_price = rows
        self.has_lower, self.has_upper = has_lower.view(np.uint8), has_upper.view(np.uint8)
        self.side_start, self.side_row, self.side_value = sides
        self.size, self.count, self.rows = len(self.cost), len(self.switch), len(self.lower)
        self.groups, self.count_row = groups, count_row
        self.demand, self.cover_divisor = demand, cover_divisor
        if len({*map(len, variables), len(sides[0]) - 1}) != 1 or len({*map(len, rows)}) != 1:
            raise ValueError("the arrays differ in length")
        self.coarse_weight = variables[1] // blocks[3][variables[2]]

    cdef bint has_alike_switches(self):
        """Whether a row counts them and they all cost the same, as in a p-median model."""
        return self.count_row >= 0 and not np.ptp(self.cost[self.start[self.count] :])


@cython.final
cdef class Node:
    """The values of the variables. The free ones are listed in their order."""

    cdef Blocks blocks
    cdef unsigned char[::1] value
    cdef Py_ssize_t[::1] free, first  # the places in `free` at which each block starts
    cdef Py_ssize_t count
    cdef word cost  # of the variables at 1
    cdef word[::1] room, activity, least, most  # by block; by row, and what is free may add to it
    cdef bint has_changed, is_empty
    cdef long long work
    cdef Budget budget  # after its deadline, propagation is cut short

    def __cinit__(self, Blocks blocks not None):
        self.blocks, self.value = blocks, np.zeros(blocks.size + 8, np.uint8)
        self.free, self.first = np.zeros(blocks.size, np.intp), np.zeros(blocks.count + 1, np.intp)
        self.room = np.zeros(blocks.count, np.longlong)
        self.activity, self.least, self.most = np.zeros((3, blocks.rows + 1), np.longlong)

    cdef void load(self, const unsigned char* values) noexcept nogil:
        cdef Py_ssize_t size = self.blocks.size, v = 0, k
        cdef word eight
        memcpy(&self.value[0], values, size)
        memset(&self.activity[0], 0, (self.blocks.rows + 1) * sizeof(word))
        for k in range(self.blocks.count):
            self.room[k] = self.blocks.capacity[k]
        self.count, self.cost, self.is_empty = 0, 0, False
        while v < size:
            memcpy(&eight, &self.value[v], 8)
            for k in range(v, v + 8 if eight else v):
                if self.value[k] == FREE:
                    self.free[self.count], self.count = k, self.count + 1
                elif self.value[k]:
                    self.fix(k, 1)
            v += 8
        self.work += size // 4 + 3 * self.count

    cdef void fix(self, Py_ssize_t v, bint value) noexcept nogil:
        cdef Py_ssize_t switch = self.blocks.switch[self.blocks.block[v]], k
        self.value[v], self.has_changed = value, True
        if not value:
            return
        self.cost += self.blocks.cost[v]
        self.room[self.blocks.block[v]] -= self.blocks.weight[v]
        self.activity[self.blocks.group[v]] += 1
        for k in range(self.blocks.side_start[v], self.blocks.side_start[v + 1]):
            self.activity[self.blocks.side_row[k]] += self.blocks.side_value[k]
        self.is_empty |= (
            self.room[self.blocks.block[v]] < 0 or (switch >= 0 and not self.value[switch])
        )

    cdef bint propagate(self) noexcept nogil:
        """Fixes what single rows imply, and lists the rest. Returns False if nothing is left."""
        cdef Py_ssize_t passes = 0, b, k, v
        self.has_changed = True
        while self.has_changed and not self.is_empty:
            self.has_changed = False
            for b in range(self.blocks.count):
                v = self.blocks.switch[b]
                if v >= 0 and self.value[v] == FREE and self.room[b] < self.blocks.capacity[b]:
                    self.fix(v, 1)
            self.measure()
            if (passes := passes + 1) > USUAL_PASSES and is_late(self.budget):
                break
            for k in range(0 if self.is_empty else self.count):
                self.check(self.free[k])
            self.work += 12 * self.count + 4 * (self.blocks.rows + self.blocks.count)
        k = 0
        for b in range(self.blocks.count + 1):
            while k < self.count and self.free[k] < self.blocks.start[b]:
                k += 1
            self.first[b] = k
        return not self.is_empty

    cdef void measure(self) noexcept nogil:
        """The range of each row's activity."""
        cdef Py_ssize_t count = 0, r, k, v, entry
        for r in range(self.blocks.rows + 1):
            self.least[r] = self.most[r] = self.activity[r]
        for k in range(self.count):
            v = self.free[k]
            if self.value[v] == FREE:
                self.free[count], count = v, count + 1
                self.most[self.blocks.group[v]] += 1
                for entry in range(self.blocks.side_start[v], self.blocks.side_start[v + 1]):
                    self.least[self.blocks.side_row[entry]] += min(self.blocks.side_value[entry], 0)
                    self.most[self.blocks.side_row[entry]] += max(self.blocks.side_value[entry], 0)
        self.count = count
        for r in range(self.blocks.rows):
            self.is_empty |= (
                self.least[r] > self.blocks.upper[r] or self.most[r] < self.blocks.lower[r]
            )

    cdef inline void check(self, Py_ssize_t v) noexcept nogil:
        """By the ranges that were last measured."""
        cdef Py_ssize_t b = self.blocks.block[v], switch = self.blocks.switch[b], k
        cdef int excluded = 0  # bit 0 for the value 0, and bit 1 for the value 1
        if self.blocks.weight[v] > self.room[b] or (switch >= 0 and not self.value[switch]):
            excluded = 2
        if self.blocks.group[v] < self.blocks.rows:
            excluded |= self.excluded_by(self.blocks.group[v], 1)
        for k in range(self.blocks.side_start[v], self.blocks.side_start[v + 1]):
            excluded |= self.excluded_by(self.blocks.side_row[k], self.blocks.side_value[k])
        self.is_empty |= excluded == 3
        if excluded:
            self.fix(v, excluded == 1)

    cdef inline int excluded_by(self, Py_ssize_t r, word value) noexcept nogil:
        cdef int heavy = self.least[r] + llabs(value) > self.blocks.upper[r]
        cdef int light = self.most[r] - llabs(value) < self.blocks.lower[r]
        return 2 * heavy + light if value > 0 else heavy + 2 * light
