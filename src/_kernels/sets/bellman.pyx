"""Bellman's table: the greatest profit within each capacity, one piece of an item at a time.

Its cost is known in advance, and does not depend on the profits. So it is the method for profits
that are nearly proportional to the weights, such as the duals of a column generation, where bounds
prune nothing.

Items come by increasing weight. A solution is then its last item, plus the best of the earlier ones
within the rest of the capacity. So after an item of weight w, no cell above `capacity - w` is ever
read again, and an item of more than half the capacity costs a single cell.

The table is exact. A cell has 32, 64 or 126 bits, as the profits require.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free

from knapcut._kernels.core.budget cimport spend
from knapcut._kernels.core.buffers cimport reallocate, sort_by_key
from knapcut._kernels.core.rationals cimport wide_to_double
from knapcut._kernels.sets.bellman_rows cimport narrow_row, two_word_row, word_row

ctypedef unsigned long long word

cdef enum Layout:  # of a cell; the first two count upwards from their least signed value
    NARROW
    WORD
    TWO_WORDS

cdef enum:
    VECTOR_BYTES = 32
    LEAST_TO_REPEAT = 16  # a lighter piece would read cells that are still being written
    WORK_PER_PIECE = 15

cdef word SIGN = 1ULL << 63
cdef unsigned int NARROW_SIGN = 1U << 31
cdef double UNDOMINATED_SHARE = 0.5  # about, of the items of an unbounded knapsack
cdef double[3] WORK_PER_CELL = [0.12, 0.25, 0.55]


@cython.final
cdef class Bellman:
    def __cinit__(self):
        self.order, self.cells, self.bits, self.keys = Indices(), Indices(), Indices(), Doubles()

    def __dealloc__(self):
        free(self.items)
        free(self.pieces)

    cdef int begin(self, long long capacity, Py_ssize_t most_items) except -1 nogil:
        if most_items > self.room:
            self.items = <Item*> reallocate(self.items, most_items * sizeof(Item))
            self.room = most_items
        self.capacity, self.size = capacity, 0
        return 0

    cdef double plan(self, double memory) noexcept nogil:
        cdef double total_profit = 0, best_rate = 0, cells = 0, profit
        cdef long long total_weight = 0
        cdef bint all_repeat = True
        cdef Item* item
        cdef Py_ssize_t i
        for i in range(self.size):
            item = &self.items[i]
            if item.weight * item.span > self.capacity:
                item.span = self.capacity // item.weight if item.span > 1 else 0
            profit = wide_to_double(item.profit) if item.span else 0
            total_weight += item.weight * item.span
            total_profit += profit * item.span
            if profit > best_rate * item.weight:
                best_rate = profit / item.weight
            cells += cells_of(item.weight, item.span, self.capacity)
            all_repeat &= (item.span + 1) * item.weight > self.capacity
        self.capacity = min(self.capacity, total_weight)
        profit = min(total_profit, best_rate * self.capacity) * (1 + 1e-6)
        self.layout = NARROW if profit < 2.0 ** 32 else WORD if profit < 2.0 ** 64 else TWO_WORDS
        self.lanes = 8 if self.layout == NARROW else 4
        cells *= min(1, total_weight / (self.capacity + 1.0) - 0.5)  # few cells can be reached
        if cells / 4 + 24.0 * self.capacity > memory:
            return INFINITY
        cells *= UNDOMINATED_SHARE if all_repeat else 1
        return (cells + self.capacity) * WORK_PER_CELL[self.layout] + WORK_PER_PIECE * self.size

    cdef int run(self, Budget budget) except -1 nogil:
        cdef long long before = 0, after = 0
        cdef bint all_repeat = True
        cdef Item* item
        cdef Py_ssize_t k
        sort_items(self)
        clear_row(self)
        for k in range(self.size):
            after += self.items[k].weight * self.items[k].span
        for k in range(self.size):
            item = &self.items[self.order.at[k]]
            if item.span == 0:
                continue
            if 2 * item.weight > self.capacity:
                offer_heavy_item(self, self.order.at[k])
                continue
            after -= item.weight * item.span
            all_repeat &= (item.span + 1) * item.weight > self.capacity
            if all_repeat and item.weight <= self.known and read(self, item.weight) >= item.profit:
                continue  # lighter items can stand in for it
            before += item.weight * item.span
            if not add_item(self, self.order.at[k], before, after, budget):
                return 0
        trace_back(self)
        return 1


cdef int sort_items(Bellman table) except -1 nogil:
    cdef bint is_sorted = True
    cdef Py_ssize_t i
    table.order.reserve(2 * table.size)
    for i in range(table.size):
        table.order.at[i] = i
        is_sorted &= i == 0 or table.items[i - 1].weight <= table.items[i].weight
    if not is_sorted:
        table.keys.reserve(table.size)
        for i in range(table.size):
            table.keys.at[i] = table.items[i].weight
        sort_by_key(table.order.at, table.order.at + table.size, table.size, table.keys.at)
    return 0


cdef int clear_row(Bellman table) except -1 nogil:
    """The row has a vector to spare at each end. The low words follow the high ones."""
    table.row_bytes = (table.capacity // table.lanes + 3) * VECTOR_BYTES
    table.cells.reserve((table.row_bytes * (1 + (table.layout == TWO_WORDS)) + VECTOR_BYTES) // 8)
    table.row = <char*> table.cells.at + -<size_t> table.cells.at % VECTOR_BYTES + VECTOR_BYTES
    table.known = table.piece_count = table.used_bits = table.value = 0
    table.best_piece = -1
    fill(table, -table.lanes, table.lanes, 0)
    return 0


cdef inline wide read(Bellman table, Py_ssize_t cell) noexcept nogil:
    """Cells above the known ones have the value of the last."""
    cell = min(cell, table.known)
    if table.layout == NARROW:
        return <wide> ((<unsigned int*> table.row)[cell] ^ NARROW_SIGN)
    if table.layout == WORD:
        return <wide> ((<word*> table.row)[cell] ^ SIGN)
    return (<wide> (<word*> table.row)[cell] << 63) + <wide> low_words(table)[cell]


cdef inline word* low_words(Bellman table) noexcept nogil:
    return <word*> (table.row + table.row_bytes)


cdef inline void fill(Bellman table, Py_ssize_t first, Py_ssize_t end, wide value) noexcept nogil:
    cdef char* row = table.row
    cdef word* low = low_words(table)
    cdef Py_ssize_t cell
    if table.layout == NARROW:
        for cell in range(first, end):
            (<unsigned int*> row)[cell] = <unsigned int> value ^ NARROW_SIGN
    elif table.layout == WORD:
        for cell in range(first, end):
            (<word*> row)[cell] = <word> value ^ SIGN
    else:
        for cell in range(first, end):
            (<word*> row)[cell], low[cell] = <word> (value >> 63), <word> value & ~SIGN


cdef inline int offer_heavy_item(Bellman table, Py_ssize_t i) except -1 nogil:
    """It can only be the last of a solution, so it needs no row."""
    cdef wide value = table.items[i].profit + read(table, table.capacity - table.items[i].weight)
    if value > table.value:
        table.value, table.best_piece = value, table.piece_count
        new_piece(table)[0] = Piece(i, 1, table.items[i].weight, False, 0, table.known, 0, 0)
    return 0


cdef inline Piece* new_piece(Bellman table) except NULL nogil:
    cdef Py_ssize_t room = 2 * table.piece_room + 64
    if table.piece_count == table.piece_room:
        table.pieces = <Piece*> reallocate(table.pieces, room * sizeof(Piece))
        table.piece_room = room
    table.piece_count += 1
    return last_piece(table)


cdef inline int add_item(
    Bellman table, Py_ssize_t i, long long before, long long after, Budget budget
) except -1 nogil:
    """`before` is the weight of all items up to this one, and `after` that of the later ones.
    Returns 0 if the budget runs out.
    """
    cdef Item* item = &table.items[i]
    cdef long long units = 1, left = item.span
    cdef bint is_unlimited = left > 1 and (left + 1) * item.weight > table.capacity, repeats
    cdef Py_ssize_t last = min(table.capacity - item.weight, before)
    if last > table.known:
        fill(table, table.known + 1, last + 1, read(table, table.known))
    table.known = last
    while left > 0:
        repeats = is_unlimited and units * item.weight >= LEAST_TO_REPEAT
        units = min(units, left)
        repeats &= units * item.weight >= LEAST_TO_REPEAT
        add_piece(table, i, units, repeats, table.capacity - after - left * item.weight)
        if spend(budget, WORK_PER_PIECE + (1 + table.layout // 2) * last_piece(table).vectors):
            return 0
        left, units = 0 if repeats else left - units, 2 * units
    return 1


cdef inline Piece* last_piece(Bellman table) noexcept nogil:
    return &table.pieces[table.piece_count - 1]


cdef inline int add_piece(
    Bellman table, Py_ssize_t i, long long units, bint repeats, long long least_room
) except -1 nogil:
    """The later pieces, this one included, leave at least `least_room` of the capacity."""
    cdef Piece* piece = new_piece(table)
    cdef wide profit = table.items[i].profit * units, value = 0
    piece.item, piece.units, piece.weight = i, units, units * table.items[i].weight
    piece.repeats, piece.last_cell, piece.first_bits = repeats, table.known, table.used_bits
    piece.first_cell = max(piece.weight, 0 if repeats else least_room) & -table.lanes
    piece.vectors = 0
    if not repeats:
        value = profit + read(table, table.capacity - piece.weight)
    if piece.weight <= piece.last_cell and piece.first_cell <= piece.last_cell:
        update_row(table, piece, profit)
    if repeats:
        value = profit + read(table, table.capacity - piece.weight)
    if value > table.value:
        table.value, table.best_piece = value, table.piece_count - 1
    return 0


cdef inline int update_row(Bellman table, Piece* piece, wide profit) except -1 nogil:
    """A piece that repeats goes upwards, and so meets the cells that have taken it already.

    The first vector may read below cell 0. What it finds there loses the profit again.
    """
    cdef Py_ssize_t lanes = table.lanes, stride = lanes if piece.repeats else -lanes
    piece.vectors = ((piece.last_cell - piece.first_cell) >> (2 + (lanes == 8))) + 1
    cdef Py_ssize_t at = piece.first_cell + (0 if piece.repeats else lanes * (piece.vectors - 1))
    table.used_bits += VECTOR_BYTES // 8 * (piece.vectors // 32 + 1)
    if table.used_bits > table.bits.room:
        table.bits.reserve(table.used_bits)
    cdef void* bits = table.bits.at + piece.first_bits
    if table.layout == NARROW:
        fill(table, -8, 0, -profit)
    else:
        fill(table, -4, 0, -profit)
    if table.layout == NARROW:
        return narrow_row(
            table.row + 4 * at, piece.vectors, stride, piece.weight, <unsigned int> profit, bits
        )
    if table.layout == WORD:
        return word_row(
            table.row + 8 * at, piece.vectors, stride, piece.weight, <word> profit, bits
        )
    return two_word_row(
        table.row + 8 * at, low_words(table) + at, piece.vectors, stride, piece.weight,
        <word> (profit >> 63), <word> profit & ~SIGN, bits,
    )


cdef inline bint is_taken(Bellman table, const Piece* piece, Py_ssize_t cell) noexcept nogil:
    if piece.vectors == 0 or cell < piece.weight or cell < piece.first_cell:
        return False
    cdef int lane_bits = 2 + (table.lanes == 8), depth_bits = 8 - lane_bits
    cdef Py_ssize_t vector = (cell - piece.first_cell) >> lane_bits
    vector = vector if piece.repeats else piece.vectors - 1 - vector
    cdef Py_ssize_t block = vector >> depth_bits
    cdef Py_ssize_t later = min(piece.vectors, (block + 1) << depth_bits) - 1 - vector
    cdef Py_ssize_t place = (block << lane_bits) + (cell & (table.lanes - 1))
    cdef const void* bits = table.bits.at + piece.first_bits
    if table.layout == NARROW:
        return (<const unsigned int*> bits)[place] >> later & 1
    return (<const word*> bits)[place] >> later & 1


cdef void trace_back(Bellman table) noexcept nogil:
    cdef Py_ssize_t cell = table.capacity, k = table.best_piece
    cdef bint takes = True
    cdef const Piece* piece
    while k >= 0 and (takes or cell >= table.pieces[0].weight):
        piece = &table.pieces[k]
        if takes:
            table.items[piece.item].count += piece.units
            cell -= piece.weight
        k -= not (takes and piece.repeats)
        if k >= 0:
            cell = min(cell, table.pieces[k].last_cell)
            takes = is_taken(table, &table.pieces[k], cell)
