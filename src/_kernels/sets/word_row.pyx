"""What is kept of a row between calls of `maximize`, because it depends on the weights alone."""

cimport cython
from libc.stdlib cimport llabs

from knapcut._kernels.core.buffers cimport Doubles, sort_by_key
from knapcut._kernels.core.rationals cimport Ratio, is_short, wide
from knapcut._kernels.sets.bellman cimport cells_of
from knapcut._kernels.sets.knapsack_row cimport Side
from knapcut._kernels.sets.separator cimport tuning

cdef double LARGEST_TOTAL = 2.0 ** 59


@cython.final
cdef class WordRow:
    pass


cdef WordRow words_of(KnapsackRow row):
    if row.words is not None:
        return <WordRow> row.words
    cdef WordRow words = WordRow.__new__(WordRow)
    words.size, words.span, words.weight = row.side.length, Indices(), Indices()
    words.span.reserve(words.size)
    words.weight.reserve(words.size)
    if not row.variables.is_empty:
        words.is_plain = read_plain_row(words, &row.side)
        words.fits = words.is_plain or read_bounds(words, &row.side)
    row.words = words
    return words


cdef int read_plain_row(WordRow words, const Side* side) except -1:
    """Returns 0 if it is not plain, or if its totals are too large."""
    if side.constraints != NULL or not is_short(side.capacity) or side.capacity.top < 0:
        return 0
    cdef long long capacity = side.capacity.top // side.capacity.bottom, span
    cdef Py_ssize_t* weights = words.weight.at
    cdef Py_ssize_t* spans = words.span.at
    cdef wide total = 0
    cdef Ratio weight, upper
    cdef Py_ssize_t j
    for j in range(side.length):
        weight, upper = side.weight[j], side.upper[j]
        if not (side.is_integer[j] and side.lower[j].top == 0 and weight.bottom == 1):
            return 0
        if weight.top < 0 or (weight.top == 0 and upper.bottom != 1):
            return 0
        span = upper.top
        if upper.bottom != 1 or (span > 1 and weight.top > 0):
            span = min(capacity // weight.top, span if upper.bottom == 1 else capacity)
        weights[j], spans[j] = weight.top, span if weight.top <= capacity else 0
        total += <wide> (weight.top + 1) * spans[j]
    if total >= <wide> LARGEST_TOTAL:
        return 0
    words.capacity = min(capacity, <long long> LARGEST_TOTAL)
    if has_cheap_table(words):
        sort_by_weight(words)
    return 1


cdef bint has_cheap_table(WordRow words) noexcept:
    cdef double cells = tuning.cells_before_reduction * words.size - words.capacity
    cdef Py_ssize_t j = 0
    while j < words.size and cells >= 0:
        if words.span.at[j] > 0:
            cells -= cells_of(words.weight.at[j], words.span.at[j], words.capacity)
        j += 1
    return cells >= 0


cdef int sort_by_weight(WordRow words) except -1:
    cdef Doubles keys = Doubles()
    cdef Indices order = Indices()
    cdef Py_ssize_t j
    keys.reserve(words.size)
    order.reserve(2 * words.size)
    for j in range(words.size):
        order.at[j], keys.at[j] = j, words.weight.at[j]
    sort_by_key(order.at, order.at + words.size, words.size, keys.at)
    words.by_weight = order
    return 0


cdef bint read_bounds(WordRow words, const Side* side) noexcept:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(side.length):
        if not (side.is_integer[j] and side.lower[j].bottom == side.upper[j].bottom == 1):
            return False
        words.span.at[j] = llabs(side.lower[j].top) + llabs(side.upper[j].top)
        total += words.span.at[j]
    return total < LARGEST_TOTAL
