# Bellman's table: the greatest profit for each capacity, one piece of an item at a time.
#
# Its cost is known in advance and its rows are vector operations, so it takes over once the other
# searches have used as much work. Reduced-cost bounds first shrink each item's range.

cdef Py_ssize_t CELLS_PER_WORK = 2


@cython.final
cdef class Table:
    cdef Items items
    cdef Numbers least_count, piece_amount, row, next_row
    cdef Indices piece_item, taken  # `taken` holds one byte for each piece and capacity
    cdef Py_ssize_t pieces
    cdef number room, base_profit

    def __cinit__(self, Items items):
        self.items = items
        self.least_count, self.piece_amount = Numbers(), Numbers()
        self.row, self.next_row = Numbers(), Numbers()
        self.piece_item, self.taken = Indices(), Indices()

    cdef double plan(self, Py_ssize_t critical, number leftover, number profit) except -1 nogil:
        """Splits the ranges that can meet the target into pieces. Returns the number of cells."""
        cdef numbers weight = self.items.weight.at, span = self.items.span.at
        cdef product gap = cross(
            profit - self.items.target, weight[critical], -leftover, self.items.profit.at[critical]
        )
        cdef number amount
        cdef Py_ssize_t i
        self.least_count.reserve(self.items.count)
        self.room, self.base_profit, self.pieces = self.items.capacity, 0, 0
        for i in range(self.items.count):
            amount = self.items.affordable(i, critical, gap, span[i]) if gap >= 0 else span[i]
            self.least_count.at[i] = span[i] - amount if i < critical else 0
            self.room -= self.least_count.at[i] * weight[i]
            self.base_profit += self.least_count.at[i] * self.items.profit.at[i]
            while amount > 0:
                self.piece_item.reserve(self.pieces + 1)
                self.piece_amount.reserve(self.pieces + 1)
                self.piece_item.at[self.pieces] = i
                self.piece_amount.at[self.pieces] = next_piece(amount)
                amount -= next_piece(amount)
                self.pieces += 1
        return (to_double(self.room) + 1) * (self.pieces + 2 * BYTES_PER_NUMBER)

    cdef int run(self, Budget budget) except -1 nogil:
        """Returns OPTIMAL or LIMIT."""
        cdef Py_ssize_t width = <Py_ssize_t> self.room + 1, piece, shift, capacity
        cdef unsigned char* taken
        self.row.reserve(width)
        self.next_row.reserve(width)
        self.taken.reserve(self.pieces * width // <Py_ssize_t> sizeof(Py_ssize_t) + 1)
        cdef numbers row = self.row.at, next_row = self.next_row.at
        for capacity in range(width):
            row[capacity] = self.base_profit
        for piece in range(self.pieces):
            if spend(budget, 20 + width // CELLS_PER_WORK):
                return LIMIT
            shift, taken = self.weight_of(piece), <unsigned char*> self.taken.at + piece * width
            for capacity in range(shift):
                next_row[capacity], taken[capacity] = row[capacity], False
            take_better(
                next_row, row, taken, shift, width,
                self.piece_amount.at[piece] * self.items.profit.at[self.piece_item.at[piece]],
            )
            row, next_row = next_row, row
        if row[width - 1] >= self.items.target:
            self.items.improve(row[width - 1])
            self.write_incumbent(width)
        return OPTIMAL

    cdef Py_ssize_t weight_of(self, Py_ssize_t piece) noexcept nogil:
        cdef number weight = self.items.weight.at[self.piece_item.at[piece]]
        return <Py_ssize_t> least(self.piece_amount.at[piece] * weight, self.room + 1)

    cdef void write_incumbent(self, Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t capacity = width - 1, piece, i
        for i in range(self.items.count):
            self.items.incumbent.at[i] = self.least_count.at[i]
        for piece in range(self.pieces - 1, -1, -1):
            if (<unsigned char*> self.taken.at)[piece * width + capacity]:
                self.items.adjust(self.piece_item.at[piece], self.piece_amount.at[piece])
                capacity -= self.weight_of(piece)


cdef void take_better(
    numbers next_row, numbers row, unsigned char* taken, Py_ssize_t shift, Py_ssize_t width,
    number profit,
) noexcept nogil:
    cdef Py_ssize_t capacity
    if BYTES_PER_NUMBER == 8:
        take_better_words(<void*> next_row, <void*> row, taken, shift, width, <long long> profit)
        return
    for capacity in range(shift, width):
        taken[capacity] = row[capacity - shift] + profit > row[capacity]
        next_row[capacity] = row[capacity - shift] + profit if taken[capacity] else row[capacity]
