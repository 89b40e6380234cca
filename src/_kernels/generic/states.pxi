# Lists of undominated (weight, profit) pairs, for the dynamic program and for lifting.

cdef enum:
    STATES_PER_POLL = 1 << 14  # a power of two; a long list is merged in parts of this size


@cython.final
cdef class States:
    """The states first:end, by strictly increasing weight and profit.

    Each state has a `trace`, which `add_piece` hands on to the states made from it.
    """

    cdef Numbers weight, profit, spare_weight, spare_profit
    cdef Indices trace, spare_trace
    cdef Py_ssize_t first, end

    def __cinit__(self):
        self.weight, self.profit, self.trace = Numbers(), Numbers(), Indices()
        self.spare_weight, self.spare_profit, self.spare_trace = Numbers(), Numbers(), Indices()

    cdef int reserve(self, Py_ssize_t count) except -1 nogil:
        self.weight.reserve(count)
        self.profit.reserve(count)
        self.trace.reserve(count)
        self.spare_weight.reserve(count)
        self.spare_profit.reserve(count)
        return self.spare_trace.reserve(count)

    cdef int begin(self, number weight, number profit) except -1 nogil:
        self.reserve(1)
        self.weight.at[0], self.profit.at[0], self.trace.at[0] = weight, profit, 0
        self.first, self.end = 0, 1
        return 0

    cdef inline Py_ssize_t size(self) noexcept nogil:
        return self.end - self.first

    cdef int add_piece(
        self, number more_weight, number more_profit, Py_ssize_t mark, Budget budget
    ) except -1 nogil:
        """Merges the states with their copies that take a piece, whose traces gain `mark`.

        Returns 0, having changed nothing, if the budget runs out.
        """
        self.reserve(2 * self.size())
        cdef numbers weight = self.weight.at, profit = self.profit.at
        cdef numbers new_weight = self.spare_weight.at, new_profit = self.spare_profit.at
        cdef Py_ssize_t* trace = self.trace.at
        cdef Py_ssize_t* new_trace = self.spare_trace.at
        cdef Py_ssize_t end = self.end, plain = self.first, taking = self.first, count = 0, source
        cdef number next_weight, next_profit
        cdef number top_profit = least(profit[plain], profit[plain] + more_profit) - 1
        cdef bint take
        while plain < end or taking < end:
            if (plain + taking + 1) & (STATES_PER_POLL - 1) == 0 and budget.poll():
                return 0
            if plain == end or taking == end:
                take = plain == end
            else:
                next_weight = weight[taking] + more_weight
                take = next_weight < weight[plain]
                if next_weight == weight[plain]:
                    take = profit[taking] + more_profit > profit[plain]
            source = taking if take else plain
            next_profit = profit[source] + (more_profit if take else 0)
            new_weight[count] = weight[source] + (more_weight if take else 0)
            new_profit[count] = next_profit
            new_trace[count] = trace[source] + (mark if take else 0)
            count += next_profit > top_profit
            top_profit = most(top_profit, next_profit)
            taking += take
            plain += not take
        self.weight.at, self.spare_weight.at = new_weight, weight
        self.profit.at, self.spare_profit.at = new_profit, profit
        self.trace.at, self.spare_trace.at = new_trace, trace
        self.first, self.end = 0, count
        return 1

    cdef inline void copy(self, Py_ssize_t source, Py_ssize_t place) noexcept nogil:
        self.weight.at[place] = self.weight.at[source]
        self.profit.at[place] = self.profit.at[source]
        self.trace.at[place] = self.trace.at[source]

    cdef Py_ssize_t first_above(self, number weight) noexcept nogil:
        """The first state that is heavier than `weight`, or `end`."""
        cdef Py_ssize_t low = self.first, high = self.end, middle
        while low < high:
            middle = (low + high) // 2
            if self.weight.at[middle] > weight:
                high = middle
            else:
                low = middle + 1
        return low


cdef inline number next_piece(number amount) noexcept nogil:
    """Splits an amount into pieces, large ones first, whose subsets sum to every count."""
    return (amount + 1) // 2
