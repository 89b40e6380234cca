# The vertices of the conflict search, and sets of them.

cdef inline bint contains(const word* members, Py_ssize_t v) noexcept nogil:
    return members[v >> 6] >> (v & 63) & 1


cdef inline void insert(word* members, Py_ssize_t v) noexcept nogil:
    members[v >> 6] |= 1ULL << (v & 63)


cdef inline void remove(word* members, Py_ssize_t v) noexcept nogil:
    members[v >> 6] &= ~(1ULL << (v & 63))


cdef inline Py_ssize_t first_of(const word* members, Py_ssize_t words) noexcept nogil:
    """-1 for the empty set, as for the next."""
    cdef Py_ssize_t k
    for k in range(words):
        if members[k]:
            return 64 * k + lowest_bit(members[k])
    return -1


cdef inline Py_ssize_t last_of(const word* members, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(words - 1, -1, -1):
        if members[k]:
            return 64 * k + 63 - leading_zeros(members[k])
    return -1


cdef int sort_vertices(ConflictSearch search) except -1 nogil:
    """A vertex without profit is dropped, unless some constraint may need it."""
    cdef bint keeps_all = search.least_weight > 0 or search.least_count > 0
    cdef Vertex* given = search.vertices + search.room
    cdef Py_ssize_t count = 0, v
    keeps_all |= search.constraints.has_exact_groups
    search.order.reserve(2 * search.size)
    search.residual.reserve(search.size)
    search.profit.reserve(search.size)
    search.weight.reserve(search.size)
    for v in range(search.size):
        given[v], search.order.at[count] = search.vertices[v], v
        search.residual.at[v] = -wide_to_double(given[v].profit) / max(given[v].weight, 0.5)
        count += keeps_all or given[v].profit > 0
    sort_by_key(search.order.at, search.order.at + count, count, search.residual.at)
    for v in range(count):
        search.vertices[v] = given[search.order.at[v]]
        search.weight.at[v] = search.vertices[v].weight
        search.profit.at[v] = wide_to_double(search.vertices[v].profit)
    search.size, search.words = count, count // 64 + 1
    return 0


cdef int list_rivals(ConflictSearch search, Budget budget) except -1 nogil:
    """A group without a vertex has its one already."""
    cdef Lists groups = search.constraints.groups
    cdef Py_ssize_t words = search.words, g, k, v
    cdef word* members
    search.vertex_of.reserve(search.constraints.groups_of.count)
    search.scratch.reserve(3 * words)
    search.counted.reserve(words)
    search.rivals.reserve(search.size * words + 1)
    memset(search.counted.at, 0, 8 * words)
    memset(search.rivals.at, 0, 8 * search.size * words)
    for k in range(search.constraints.groups_of.count):
        search.vertex_of.at[k] = -1
    for v in range(search.size):
        if search.constraints.is_binary[search.vertices[v].variable]:
            search.vertex_of.at[search.vertices[v].variable] = v
            insert(<word*> search.counted.at, v)
    search.exact_groups = 0
    for g in range(groups.count):
        search.exact_members.reserve((search.exact_groups + 1) * words)
        members = <word*> search.exact_members.at + search.exact_groups * words
        k = groups.start[g + 1] - groups.start[g]
        add_clique(search, groups.at + groups.start[g], k, members)
        if search.constraints.is_exact[g] and first_of(members, words) >= 0:
            search.exact_groups += 1
        if spend(budget, 2 * k * words):
            break
    for v in range(search.size):
        remove(<word*> search.rivals.at + v * words, v)
    return 0


cdef void add_clique(
    ConflictSearch search, const Py_ssize_t* variables, Py_ssize_t count, word* members
) noexcept nogil:
    cdef Py_ssize_t words = search.words, place, k, v
    memset(members, 0, 8 * words)
    for place in range(count):
        if (v := search.vertex_of.at[variables[place]]) >= 0:
            insert(members, v)
    for place in range(count):
        if (v := search.vertex_of.at[variables[place]]) >= 0:
            for k in range(words):
                (<word*> search.rivals.at)[v * words + k] |= members[k]
