cimport cython

from knapcut._kernels.core.bits cimport leading_zeros
from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport wide


cdef struct Item:
    wide profit
    long long weight, span
    long long count  # in the best solution


cdef struct Piece:  # some units of an item, with the row of the table that they have made
    Py_ssize_t item
    long long units, weight
    bint repeats  # whether it may be taken any number of times
    Py_ssize_t first_cell, last_cell, vectors, first_bits


# The caller calls `begin`, and then `add` for each item. Profits, weights and spans are positive.
# All items together have a profit below 2^124, and a weight below 2^62.
@cython.final
cdef class Bellman:
    cdef Item* items
    cdef Piece* pieces
    cdef Py_ssize_t size, room, piece_count, piece_room
    cdef long long capacity
    cdef wide value  # of the best solution
    cdef Indices order, cells, bits
    cdef Doubles keys
    cdef int layout, lanes
    cdef char* row
    cdef Py_ssize_t row_bytes, known, used_bits, best_piece

    cdef int begin(self, long long capacity, Py_ssize_t most_items) except -1 nogil
    cdef inline void add(self, long long weight, long long span, wide profit) noexcept nogil:
        self.items[self.size] = Item(profit, weight, span, 0)
        self.size += 1
    # What `run` will charge; or infinity, if it needs more than this many bytes.
    cdef double plan(self, double memory) noexcept nogil
    # Follows `plan`. Returns 0 if the budget runs out.
    cdef int run(self, Budget budget) except -1 nogil


cdef inline double cells_of(long long weight, long long span, long long capacity) noexcept nogil:
    """About how many cells of the table an item has to update."""
    cdef double cells = max(<double> capacity - 2.0 * weight, 0)
    if span > 1 and (span + 1.0) * weight <= capacity:
        cells *= 64 - leading_zeros(span)
    return cells
