"""A short branch and bound in doubles, for a core of a few 0-1 variables.

Most cores are so easy that making their profits exact would take longer than the search. It starts
from the items before the break item. While they fit it adds one after that item, and else removes
one before it (Pisinger's expanding core). A node is closed only if its bound is below the best
solution by more than all rounding errors, and the search gives up if two solutions are that close.
"""

from libc.string cimport memcpy

from knapcut._kernels.sets.profits cimport WORDS, double_of
from knapcut._kernels.sets.separator cimport tuning

ctypedef unsigned long long word

cdef enum:
    MOST_ITEMS = 64  # one for each bit of a word


cdef struct Search:
    # By falling efficiency.
    double profit[MOST_ITEMS]
    double efficiency[MOST_ITEMS]
    long long weight[MOST_ITEMS]
    Py_ssize_t variable[MOST_ITEMS]
    int count
    double best, level  # a solution below the level is surely no better than the best
    double margin, doubt  # the level less the best; and how far above it a better one must be
    word best_flips
    long long nodes_left


cdef bint solve_small_core(
    Reduction reduction, WordRow row, const Given* profits, Format format, Py_ssize_t* x
) noexcept nogil:
    cdef Search search
    cdef long long room = reduction.room
    cdef double value = 0
    cdef int split = 0, k
    if reduction.count > MOST_ITEMS or not sort_items(&search, reduction, row, profits, format):
        return False
    search.margin, search.doubt = -2 * reduction.error, 2 * reduction.error
    if format == WORDS and reduction.error < 0.25:  # a better solution is better by 1
        search.margin, search.doubt = 0.5, 0
    while split < search.count and search.weight[split] <= room:
        room, value = room - search.weight[split], value + search.profit[split]
        split += 1
    fill_greedily(&search, value, room, split)
    search.nodes_left = tuning.small_core_nodes * search.count
    add_items(&search, value, room, split - 1, split, 0)
    if not (search.nodes_left > 0 and reduction.error < 1e300):
        return False
    for k in range(search.count):
        x[search.variable[k]] += (k < split) ^ (search.best_flips >> k & 1)
    return True


cdef inline void fill_greedily(
    Search* search, double value, long long room, int split
) noexcept nogil:
    """The first incumbent. It takes no branch, and saves the search many."""
    cdef word flips = 0
    cdef bint fits
    cdef int k
    for k in range(split + 1, search.count):
        fits = search.weight[k] <= room
        room, value = room - fits * search.weight[k], value + fits * search.profit[k]
        flips |= <word> fits << k
    search.best, search.level, search.best_flips = value, value + search.margin, flips


cdef inline bint sort_items(
    Search* search, Reduction reduction, WordRow row, const Given* profits, Format format
) noexcept nogil:
    """Counts the greater keys, which takes no branch, and then mends the order of near ties.
    Returns False unless all variables are 0-1.
    """
    cdef int keys[MOST_ITEMS]
    cdef double rates[MOST_ITEMS]
    cdef int count = reduction.count, padded = (count + 3) & -4, rank, k, other
    cdef float rate
    cdef Py_ssize_t j
    for k in range(count):
        j = reduction.core.at[k]
        if reduction.span.at[j] != 1:
            return False
        rates[k] = double_of(profits[j], format) / row.weight.at[j]
        rate = <float> min(rates[k], 1e38)
        memcpy(&keys[k], &rate, 4)
        keys[k] = keys[k] & -MOST_ITEMS | k
    for k in range(count, padded):
        keys[k] = -1
    for k in range(count):
        rank = 0
        for other in range(padded):
            rank += keys[other] > keys[k]
        search.efficiency[rank], search.variable[rank] = rates[k], reduction.core.at[k]
    search.count = count
    for k in range(1, count):
        while k > 0 and search.efficiency[k] > search.efficiency[k - 1]:
            search.efficiency[k], search.efficiency[k - 1] = (
                search.efficiency[k - 1], search.efficiency[k]
            )
            search.variable[k], search.variable[k - 1] = search.variable[k - 1], search.variable[k]
            k -= 1
    for k in range(count):
        j = search.variable[k]
        search.profit[k], search.weight[k] = double_of(profits[j], format), row.weight.at[j]
    return True


cdef void add_items(
    Search* search, double value, long long room, int before, int after, word flips
) noexcept nogil:
    """For a solution that fits. The items up to `before` and from `after` on have not moved."""
    while after < search.count and value + room * search.efficiency[after] >= search.level:
        visit(
            search, value + search.profit[after], room - search.weight[after], before, after + 1,
            flips | 1ULL << after,
        )
        after += 1


cdef void remove_items(
    Search* search, double value, long long room, int before, int after, word flips
) noexcept nogil:
    while before >= 0 and value + room * search.efficiency[before] >= search.level:
        visit(
            search, value - search.profit[before], room + search.weight[before], before - 1, after,
            flips | 1ULL << before,
        )
        before -= 1


cdef inline void visit(
    Search* search, double value, long long room, int before, int after, word flips
) noexcept nogil:
    search.nodes_left -= 1
    if (room >= 0) & (value >= search.level) & (flips != search.best_flips):
        if value > search.best + search.doubt:
            search.best, search.level, search.best_flips = value, value + search.margin, flips
        else:
            search.nodes_left = 0
    if search.nodes_left <= 0:
        search.level = 1e308  # which closes every node
    elif room >= 0:
        add_items(search, value, room, before, after, flips)
    else:
        remove_items(search, value, room, before, after, flips)
