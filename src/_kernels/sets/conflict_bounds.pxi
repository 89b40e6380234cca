# The two bounds of the conflict search.

cdef Py_ssize_t MOST_TABLE_CELLS = 1 << 22  # 32 MB; the rows of a larger table would be misses


cdef void plan_table(ConflictSearch search) noexcept nogil:
    """It is filled once the search has worked for as long as that takes."""
    cdef double total_profit = 0
    cdef long long total_weight = 0
    cdef Py_ssize_t v
    for v in range(search.size):
        total_profit += max(search.profit.at[v], 0)
        total_weight += search.weight.at[v]
    search.cells = search.total_work = search.weight_shift = search.profit_shift = 0
    total_weight = max(min(total_weight, search.capacity), 0)
    while (total_weight >> search.weight_shift) > MOST_TABLE_CELLS // (search.size + 1):
        search.weight_shift += 1
    while total_profit >= 2.0 ** (61 + search.profit_shift):
        search.profit_shift += 1
    search.work_for_table = (total_weight >> search.weight_shift) * search.size // 2


cdef int fill_table(ConflictSearch search, Budget budget) except -1 nogil:
    cdef long long total_weight = 0, gain
    cdef Py_ssize_t shift, v
    for v in range(search.size):
        total_weight += search.weight.at[v]
    cdef Py_ssize_t cells = (min(total_weight, search.capacity) >> search.weight_shift) + 1
    search.table.reserve((search.size + 1) * cells)
    cdef Py_ssize_t* row = search.table.at + search.size * cells
    memset(row, 0, 8 * cells)
    for v in range(search.size - 1, -1, -1):
        gain = 0
        if search.profit.at[v] > 0:
            gain = <long long> ((search.vertices[v].profit - 1) >> search.profit_shift) + 1
        shift = min(search.weight.at[v] >> search.weight_shift, cells)
        merge_words(row - cells, row, 0, shift, cells, gain, 0)
        row -= cells
    search.cells, search.work_for_table = cells, 1LL << 62
    return spend(budget, search.size * cells // 2)


cdef inline bint may_reach(
    ConflictSearch search, Py_ssize_t first, long long room, wide wanted
) noexcept nogil:
    """With the vertices from `first` on, or with none if that is -1."""
    if first < 0 or search.cells == 0:
        return first >= 0 or wanted <= 0
    cdef Py_ssize_t cell = min(room >> search.weight_shift, search.cells - 1)
    return <wide> search.table.at[first * search.cells + cell] << search.profit_shift >= wanted


cdef double price_of_room(
    ConflictSearch search, const word* candidates, long long room
) noexcept nogil:
    """Splits the candidates into cliques, each led by its most efficient one. The price is the
    efficiency of the first leader that does not fit beside those before it.
    """
    cdef Py_ssize_t words = search.words, leader, k, v
    cdef word* left = <word*> search.scratch.at
    cdef word* common = left + words
    cdef const word* rivals
    memcpy(left, candidates, 8 * words)
    while (leader := first_of(left, words)) >= 0 and search.profit.at[leader] > 0:
        room -= search.weight.at[leader]
        if room < 0:
            return search.profit.at[leader] / search.weight.at[leader]
        memcpy(common, left, 8 * words)
        v = leader
        while v >= 0:
            remove(left, v)
            rivals = <word*> search.rivals.at + v * words
            for k in range(words):
                common[k] &= rivals[k]
            v = first_of(common, words)
            search.work += 4 + words
    return 0


cdef void leave_uncovered(
    ConflictSearch search, const word* candidates, long long room, wide wanted, word* uncovered
) noexcept nogil:
    """Covers the candidates' profits, less the price of their weights, with cliques for as long as
    the bound stays below `wanted`. The least efficient go first.
    """
    cdef double price = price_of_room(search, candidates, room), size = 0, step
    cdef double* residual = search.residual.at
    cdef Py_ssize_t* clique = search.order.at
    cdef Py_ssize_t words = search.words, length, k, v
    cdef word bits
    for k in range(words):
        bits = uncovered[k] = candidates[k]
        while bits:
            v = 64 * k + lowest_bit(bits)
            residual[v] = search.profit.at[v] - price * search.weight.at[v]
            uncovered[k] ^= <word> (residual[v] < 0) << (v & 63)
            size += fabs(search.profit.at[v])
            bits &= bits - 1
            search.work += 2
    # Each residual is off by a few roundings of its profit for every clique that holds it.
    size += fabs(wide_to_double(wanted)) + price * room
    cdef double allowed = wide_to_double(wanted) - price * room - 1e-15 * (search.size + 10) * size
    if allowed <= 0:
        memcpy(uncovered, candidates, 8 * words)
    while allowed > 0 and (length := grow_clique(search, uncovered, clique)) > 0:
        step = INFINITY
        for k in range(length):
            step = min(step, residual[clique[k]])
        allowed -= step
        for k in range(length if allowed > 0 else 0):
            residual[clique[k]] -= step
            if residual[clique[k]] <= 0:
                remove(uncovered, clique[k])


cdef inline Py_ssize_t grow_clique(
    ConflictSearch search, const word* among, Py_ssize_t* clique
) noexcept nogil:
    """Returns its length."""
    cdef Py_ssize_t words = search.words, length = 0, k, v
    cdef word* common = <word*> search.scratch.at
    cdef const word* rivals
    cdef const word* source = among
    while (v := last_of(source, words)) >= 0:
        clique[length], length, words = v, length + 1, (v >> 6) + 1
        rivals = <word*> search.rivals.at + v * search.words
        for k in range(words):
            common[k] = source[k] & rivals[k]
        source = common
        search.work += 6 + words
    return length
