# Makes a solution of a fractional one: shifts and swaps, with a price on overloaded knapsacks.
#
# The switches stay as they are. Each group has one *place*: a knapsack, or the last block, which
# also stands for no variable at all where the group allows that.

cdef double PENALTY_RISE = 1.15, PENALTY_FALL = 0.8
cdef double UNAVAILABLE = 1e300
cdef Py_ssize_t MOST_PLACES = 1 << 23  # over all groups, at 24 bytes each; with more, no repair
cdef Py_ssize_t MOST_SWAPS = 1 << 24  # to try in one pass; past it, only near groups are partners


@cython.final
cdef class Repair:
    cdef Blocks blocks
    cdef Py_ssize_t[:, ::1] variable  # by group and place, or -1
    cdef double[:, ::1] cost, weight
    cdef Py_ssize_t[::1] place
    cdef double[::1] excess, penalty  # by block
    cdef unsigned char[::1] is_open, is_held, best
    cdef Py_ssize_t partners  # for swaps, of each group
    cdef double total, first_penalty
    cdef unsigned long long random

    def __cinit__(self, Blocks blocks not None):
        cdef Py_ssize_t g, b, v, last = blocks.count - 1
        self.blocks, self.variable = blocks, np.full((blocks.groups, blocks.count), -1, np.intp)
        self.cost = np.full((blocks.groups, blocks.count), UNAVAILABLE)
        self.weight, self.place = np.zeros_like(self.cost), np.zeros(blocks.groups + 1, np.intp)
        self.excess, self.penalty = np.zeros((2, blocks.count))
        self.is_open, self.best = np.zeros(blocks.count, np.uint8), np.zeros(blocks.size, np.uint8)
        self.is_held = np.zeros(blocks.rows + 1, np.uint8)
        for g in range(blocks.groups):
            self.cost[g, last] = 0 if blocks.lower[g] <= 0 else UNAVAILABLE
        for v in range(blocks.start[blocks.count]):
            g, b = blocks.group[v], blocks.block[v]
            if g < blocks.groups and blocks.cost[v] < self.cost[g, b]:
                self.variable[g, b] = v
                self.cost[g, b], self.weight[g, b] = blocks.cost[v], blocks.weight[v]
        self.partners = min(blocks.groups, MOST_SWAPS // max(blocks.groups, 1))
        v = blocks.start[last]
        self.first_penalty = (1 + np.std(blocks.cost[:v])) / (1 + np.mean(blocks.weight[:v]))

    cdef bint run(
        self, const double* share, word limit, long long work, Budget budget
    ) except -1 nogil:
        """From each variable's share of 1. Returns whether `best` costs no more than the limit."""
        cdef bint is_found = False, has_moved, is_feasible
        cdef Py_ssize_t b, g
        if not self.start(share):
            return False
        while work > 0 and not is_late(budget):
            has_moved = False
            for g in range(self.blocks.groups):
                has_moved |= not self.is_held[g] and self.shift(g)
            work -= 4 * self.blocks.groups * self.blocks.count + 50
            if not has_moved:
                for g in range(self.blocks.groups):
                    has_moved |= not self.is_held[g] and self.swap(g)
                work -= 4 * self.blocks.groups * self.partners
            is_feasible = True
            for b in range(self.blocks.count):
                is_feasible &= self.excess[b] <= 0
            if is_feasible and self.total <= limit:
                is_found, limit = True, <word> self.total - 1
                self.keep()
            for b in range(0 if has_moved else self.blocks.count):
                self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
                if is_feasible:
                    self.penalty[b] *= PENALTY_FALL + (self.random >> 56) / 2000.0
                elif self.excess[b] > 0:
                    self.penalty[b] *= PENALTY_RISE + (self.random >> 56) / 2000.0
                    self.penalty[b] = min(self.penalty[b], 1e30)
        return is_found

    cdef bint start(self, const double* share) noexcept nogil:
        cdef Py_ssize_t b, g, v
        cdef double score, best
        self.total = 0
        memset(&self.is_held[0], 0, self.blocks.rows + 1)
        for b in range(self.blocks.count):
            self.is_open[b] = self.blocks.switch[b] < 0 or share[self.blocks.switch[b]] > 0.5
            self.excess[b], self.penalty[b] = -self.blocks.capacity[b], self.first_penalty
        for v in range(self.blocks.size):  # those that no move changes
            b, g = self.blocks.block[v], self.blocks.group[v]
            self.best[v] = share[v] > 0.5 and self.is_open[b]
            if self.best[v] and (g >= self.blocks.groups or v == self.blocks.switch[b]):
                self.total += self.blocks.cost[v]
                self.excess[b] += self.blocks.weight[v]
                self.is_held[g] = True
            else:
                self.best[v] = False
        for g in range(self.blocks.groups):
            best, self.place[g] = -UNAVAILABLE, -1
            for b in range(0 if self.is_held[g] else self.blocks.count):
                v = self.variable[g, b]
                score = (share[v] if v >= 0 else 0.3) - 1e-15 * self.cost[g, b]
                if self.is_open[b] and self.cost[g, b] < UNAVAILABLE and score > best:
                    best, self.place[g] = score, b
            if self.place[g] >= 0:
                self.total += self.cost[g, self.place[g]]
                self.excess[self.place[g]] += self.weight[g, self.place[g]]
            elif not self.is_held[g]:
                return False
        return True

    cdef inline double strain(self, Py_ssize_t b, double added) noexcept nogil:
        return self.penalty[b] * (max(self.excess[b] + added, 0) - max(self.excess[b], 0))

    cdef void move(self, Py_ssize_t g, Py_ssize_t b) noexcept nogil:
        self.total += self.cost[g, b] - self.cost[g, self.place[g]]
        self.excess[self.place[g]] -= self.weight[g, self.place[g]]
        self.excess[b] += self.weight[g, b]
        self.place[g] = b

    cdef bint shift(self, Py_ssize_t g) noexcept nogil:
        cdef Py_ssize_t here = self.place[g], best = here, b
        cdef double least = self.cost[g, here] - self.strain(here, -self.weight[g, here]) - 0.5
        cdef double price
        for b in range(self.blocks.count):
            if self.is_open[b] and b != here and self.cost[g, b] < least:
                if (price := self.cost[g, b] + self.strain(b, self.weight[g, b])) < least:
                    best, least = b, price
        self.move(g, best)
        return best != here

    cdef bint swap(self, Py_ssize_t g) noexcept nogil:
        cdef Py_ssize_t here = self.place[g], best = -1, there, other
        cdef double least = -0.5, change
        for other in range(g + 1, min(g + 1 + self.partners, self.blocks.groups)):
            if (there := self.place[other]) < 0 or there == here:
                continue
            change = self.cost[g, there] - self.cost[g, here]
            change += self.cost[other, here] - self.cost[other, there]
            change += self.strain(here, self.weight[other, here] - self.weight[g, here])
            change += self.strain(there, self.weight[g, there] - self.weight[other, there])
            if change < least:
                best, least = other, change
        if best >= 0:
            self.move(g, self.place[best])
            self.move(best, here)
        return best >= 0

    cdef void keep(self) noexcept nogil:
        cdef Py_ssize_t b, g
        for g in range(self.blocks.groups):
            for b in range(self.blocks.count):
                if self.variable[g, b] >= 0:
                    self.best[self.variable[g, b]] = self.place[g] == b
