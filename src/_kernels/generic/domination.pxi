# The domination table (Fukasawa and Goycoolea, Section 3.4.1).
#
# Of all optimal solutions the search keeps the one that is lexicographically greatest in the
# order of the items. For items i < j, raising i by r and lowering j by s adds no weight and loses
# no profit if p_j / p_i <= r / s <= w_j / w_i, so that solution leaves no room for this exchange.
# The simplest fraction in the interval has both the least r and the least s: the minimal tuple.

@cython.final
cdef class DominationTable:
    """For each item, the minimal tuples that it is part of. A row is built on first use."""

    cdef Items items
    cdef Indices start, end  # row i is the entries start[i]:end[i]; start[i] < 0 if not built
    cdef Indices partner
    cdef Numbers rise, fall  # of the earlier and of the later item
    cdef Py_ssize_t entries, entry_limit

    def __cinit__(self, Items items):
        self.items = items
        self.start, self.end, self.partner = Indices(), Indices(), Indices()
        self.rise, self.fall = Numbers(), Numbers()

    cdef int clear(self, Py_ssize_t memory) except -1 nogil:
        cdef Py_ssize_t i
        self.start.reserve(self.items.count)
        self.end.reserve(self.items.count)
        for i in range(self.items.count):
            self.start.at[i] = -1
        self.entries = 0
        self.entry_limit = memory // (3 * BYTES_PER_NUMBER)
        return 0

    cdef int build_row(self, Py_ssize_t i) except -1 nogil:
        """Past the memory limit rows stay empty, which only weakens the search."""
        cdef Py_ssize_t j, room = self.entries + self.items.count
        self.start.at[i] = self.entries
        if room <= self.entry_limit:
            self.partner.reserve(room)
            self.rise.reserve(room)
            self.fall.reserve(room)
            for j in range(self.items.count):
                if j != i and self.write_minimal_tuple(min(i, j), max(i, j)):
                    self.partner.at[self.entries] = j
                    self.entries += 1
        self.end.at[i] = self.entries
        return 0

    cdef bint write_minimal_tuple(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Expands both ends of the interval as continued fractions until they part.

        Returns False if the tuple exceeds the spans of the items.
        """
        cdef number low = self.items.profit.at[j], low_divisor = self.items.profit.at[i]
        cdef number high = self.items.weight.at[j], high_divisor = self.items.weight.at[i]
        cdef number rise_span = self.items.span.at[i], fall_span = self.items.span.at[j]
        cdef number rise = 1, fall = 0, earlier_rise = 0, earlier_fall = 1, term
        cdef bint last = False
        if rise_span == 1 and fall_span == 1:
            if low > low_divisor or high < high_divisor:
                return False
            fall, last = 1, True
        while not last:
            term = divide_up(low, low_divisor)
            last = cross(term, high_divisor, high, 1) <= 0
            if not last:
                term -= 1
                low, low_divisor, high, high_divisor = (
                    high_divisor, high - term * high_divisor, low_divisor, low - term * low_divisor
                )
            rise, earlier_rise = term * rise + earlier_rise, rise
            fall, earlier_fall = term * fall + earlier_fall, fall
            if rise > rise_span or fall > fall_span:
                return False
        self.rise.at[self.entries], self.fall.at[self.entries] = rise, fall
        return True
