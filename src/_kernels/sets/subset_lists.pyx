"""Many maxima over one short 0-1 knapsack, in doubles, by meeting in the middle.

Separation asks for dozens of maxima with the same weights. So the subsets of each half of the items
are sorted by weight and paired once, and a call is only two passes without a branch. Its time does
not depend on the profits, which near the end of a separation make the hardest kind of problem.
"""

cimport cython


@cython.final
cdef class Subsets:
    def __cinit__(self):
        self.weights, self.members, self.profits = Indices(), Indices(), Doubles()


@cython.final
cdef class SubsetLists:
    def __cinit__(self):
        self.left, self.right = Subsets(), Subsets()
        self.partner, self.leading = Indices(), Doubles()

    cdef int load(
        self, const Py_ssize_t* weights, Py_ssize_t count, long long capacity
    ) except -1 nogil:
        list_subsets(self.left, weights, count - count // 2, capacity)
        list_subsets(self.right, weights + self.left.items, count // 2, capacity)
        self.partner.reserve(self.left.count)
        self.leading.reserve(self.right.count)
        cdef Py_ssize_t last = self.right.count - 1, k
        for k in range(self.left.count):
            while self.left.weights.at[k] + self.right.weights.at[last] > capacity:
                last -= 1
            self.partner.at[k] = last
        self.work = 50 + 2 * (self.left.count + self.right.count)
        return 0

    cdef double best(self, const double* profits, double* point) noexcept nogil:
        cdef const double* left_profits = add_up(self.left, profits)
        cdef const double* right_profits = add_up(self.right, profits + self.left.items)
        cdef const Py_ssize_t* left_members = self.left.members.at
        cdef const Py_ssize_t* right_members = self.right.members.at
        cdef const Py_ssize_t* partner = self.partner.at
        cdef double* leading = self.leading.at
        cdef Py_ssize_t best = 0, k
        cdef double most = 0, profit
        for k in range(self.right.count):
            leading[k] = most = max(most, right_profits[right_members[k]])
        most = -1
        for k in range(self.left.count):
            profit = left_profits[left_members[k]] + leading[partner[k]]
            if profit > most:
                most, best = profit, k
        k = partner[best]
        while k > 0 and leading[k - 1] == leading[k]:
            k -= 1
        best = left_members[best] | right_members[k] << self.left.items
        for k in range(self.left.items + self.right.items):
            point[k] = best >> k & 1
        return most


cdef int list_subsets(
    Subsets subsets, const Py_ssize_t* item_weights, Py_ssize_t items, long long capacity
) except -1 nogil:
    """Merges the list with its copy that takes the next item, in place and from the heavy end."""
    subsets.weights.reserve(1 << items)
    subsets.members.reserve(1 << items)
    subsets.profits.reserve(1 << items)
    cdef Py_ssize_t* weights = subsets.weights.at
    cdef Py_ssize_t* members = subsets.members.at
    cdef Py_ssize_t count = 1, item, plain, taking, source
    cdef bint takes
    weights[0] = members[0] = 0
    for item in range(items):
        plain = taking = count - 1
        while taking >= 0 and weights[taking] + item_weights[item] > capacity:
            taking -= 1
        count += taking + 1
        while taking >= 0:
            takes = weights[taking] + item_weights[item] >= weights[plain]
            source = taking if takes else plain
            weights[plain + taking + 1] = weights[source] + takes * item_weights[item]
            members[plain + taking + 1] = members[source] | takes << item
            taking, plain = taking - takes, plain - (not takes)
    subsets.items, subsets.count = items, count
    return 0


cdef inline const double* add_up(Subsets subsets, const double* item_profits) noexcept nogil:
    cdef double* profits = subsets.profits.at
    cdef Py_ssize_t item, k
    cdef double profit
    profits[0] = 0
    for item in range(subsets.items):
        profit = item_profits[item]
        for k in range(1 << item):
            profits[(1 << item) + k] = profits[k] + profit
    return profits
