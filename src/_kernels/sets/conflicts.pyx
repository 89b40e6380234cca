"""Branch and bound on bitsets for a 0-1 knapsack with many conflicts.

It follows Bettinelli, Cacchiani and Malaguti, and Coniglio, Furini and San Segundo. A node is a set
of vertices without a conflict, with the candidates that can join it. Two bounds apply. A table of
plain knapsack values knows the capacity exactly, and no conflict. A cover of the candidates with
weighted cliques knows the conflicts, and pays for the capacity at a price. The candidates that can
be covered for less than the target cannot reach it by themselves, so only the others are branched
on.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from knapcut._kernels.core.bits cimport count_ones, leading_zeros, lowest_bit
from knapcut._kernels.core.budget cimport spend
from knapcut._kernels.core.buffers cimport reallocate, sort_by_key
from knapcut._kernels.core.rationals cimport wide_to_double
from knapcut._kernels.core.simd cimport merge_words
from knapcut._kernels.sets.side_constraints cimport Lists

include "conflict_graph.pxi"
include "conflict_bounds.pxi"


@cython.final
cdef class ConflictSearch:
    def __cinit__(self):
        self.rivals, self.exact_members, self.counted = Indices(), Indices(), Indices()
        self.scratch, self.weight, self.order = Indices(), Indices(), Indices()
        self.vertex_of, self.sets, self.table = Indices(), Indices(), Indices()
        self.profit, self.residual = Doubles(), Doubles()

    def __dealloc__(self):
        free(self.vertices)
        free(self.path)

    cdef int begin(self, const Constraints* constraints) except -1 nogil:
        self.constraints, self.size, self.nodes = constraints, 0, 0
        self.has_begun = self.is_done = False
        return 0

    cdef int add(
        self, Py_ssize_t variable, long long units, long long weight, wide profit
    ) except -1 nogil:
        cdef Py_ssize_t room = 2 * self.room + 64
        if self.size == self.room:  # the second half of the array is for sorting
            self.vertices = <Vertex*> reallocate(self.vertices, 2 * room * sizeof(Vertex))
            self.room = room
        self.vertices[self.size] = Vertex(profit, weight, units, variable)
        self.size += 1
        return 0

    cdef int run(self, wide wanted, Budget budget, long long turn) except -1 nogil:
        cdef long long end = budget.spent + turn
        if not self.has_begun:
            begin_search(self, budget)
            if not (self.is_done or budget.exhausted) and is_solution(self, wanted):
                return 1
        while not (self.is_done or budget.exhausted or budget.spent > end):
            self.work = 0
            if self.total_work >= self.work_for_table:
                fill_table(self, budget)
            if self.is_new:
                choose_branches(self, wanted)
            if not enter_child(self, wanted):
                self.is_done, self.depth = self.depth == 0, self.depth - 1
            self.total_work += self.work
            spend(budget, self.work)
            if self.is_new and is_solution(self, wanted):
                return 1
        return 0


cdef int begin_search(ConflictSearch search, Budget budget) except -1 nogil:
    search.is_done = search.capacity < 0 or search.most_count < 0
    sort_vertices(search)
    list_rivals(search, budget)
    search.path = <Node*> reallocate(search.path, (search.size + 1) * sizeof(Node))
    search.path[0], search.depth, search.is_new = Node(0, search.capacity, 0, -1), 0, True
    search.sets.reserve(4 * search.words)
    cdef word* candidates = candidates_of(search, 0)
    cdef Py_ssize_t v
    memset(candidates, 0, 8 * search.words)
    for v in range(search.size):
        insert(candidates, v)
    plan_table(search)
    search.has_begun = True
    return 0


cdef inline word* candidates_of(ConflictSearch search, Py_ssize_t depth) noexcept nogil:
    return <word*> search.sets.at + 2 * depth * search.words


cdef inline word* branches_of(ConflictSearch search, Py_ssize_t depth) noexcept nogil:
    return candidates_of(search, depth) + search.words


cdef bint is_solution(ConflictSearch search, wide wanted) noexcept nogil:
    cdef const Node* node = &search.path[search.depth]
    cdef Py_ssize_t g
    if node.value < wanted or node.count < search.least_count:
        return False
    for g in range(search.exact_groups):
        if not is_filled(search, g):
            return False
    return search.capacity - node.room >= search.least_weight


cdef bint is_filled(ConflictSearch search, Py_ssize_t g) noexcept nogil:
    cdef const word* members = <word*> search.exact_members.at + g * search.words
    cdef Py_ssize_t depth
    for depth in range(1, search.depth + 1):
        if contains(members, search.path[depth].vertex):
            return True
    return False


cdef void choose_branches(ConflictSearch search, wide wanted) noexcept nogil:
    """Every better solution below the node takes one of them."""
    cdef const Node* node = &search.path[search.depth]
    cdef word* candidates = candidates_of(search, search.depth)
    cdef word* branches = branches_of(search, search.depth)
    cdef Py_ssize_t k
    search.is_new, search.nodes = False, search.nodes + 1
    for k in range(search.words if node.count == search.most_count else 0):
        candidates[k] &= ~(<word*> search.counted.at)[k]
    if drop_heavy_candidates(search, candidates, node):
        leave_uncovered(search, candidates, node.room, wanted - node.value, branches)
        narrow_to_exact_group(search, candidates, branches)
    else:
        memset(branches, 0, 8 * search.words)


cdef bint drop_heavy_candidates(
    ConflictSearch search, word* candidates, const Node* node
) noexcept nogil:
    """Returns whether the others can make up the least weight and the least count."""
    cdef const Py_ssize_t* weights = search.weight.at
    cdef long long weight = search.capacity - node.room, room = node.room
    cdef Py_ssize_t count = node.count, k, v
    cdef word bits, kept
    for k in range(search.words):
        bits = kept = candidates[k]
        search.work += 2 + count_ones(bits)
        while bits:
            v = 64 * k + lowest_bit(bits)
            kept ^= <word> (weights[v] > room) << (v & 63)
            weight += weights[v] if weights[v] <= room else 0
            bits &= bits - 1
        candidates[k] = kept
        count += count_ones(kept & (<word*> search.counted.at)[k])
    return weight >= search.least_weight and count >= search.least_count


cdef void narrow_to_exact_group(
    ConflictSearch search, const word* candidates, word* branches
) noexcept nogil:
    """The candidates of a group that still needs its one will do as well, if they are fewer."""
    cdef Py_ssize_t fewest = 0, count, g, k
    cdef const word* members
    for k in range(search.words if search.exact_groups else 0):
        fewest += count_ones(branches[k])
    for g in range(search.exact_groups):
        members, count = <word*> search.exact_members.at + g * search.words, 0
        for k in range(search.words):
            count += count_ones(members[k] & candidates[k])
        search.work += search.words + search.depth
        if count <= fewest and not is_filled(search, g):
            fewest = count
            for k in range(search.words):
                branches[k] = members[k] & candidates[k]


cdef int enter_child(ConflictSearch search, wide wanted) except -1 nogil:
    """Returns 0 if the node has none left that the table allows."""
    search.sets.reserve(2 * (search.depth + 2) * search.words)
    cdef const Node* node = &search.path[search.depth]
    cdef word* candidates = candidates_of(search, search.depth)
    cdef word* branches = branches_of(search, search.depth)
    cdef word* inherited = candidates_of(search, search.depth + 1)
    cdef const word* rivals
    cdef Py_ssize_t words = search.words, k, v
    cdef Node child
    while (v := first_of(branches, words)) >= 0:
        if not may_reach(search, first_of(candidates, words), node.room, wanted - node.value):
            return 0
        remove(branches, v)
        remove(candidates, v)
        rivals = <word*> search.rivals.at + v * words
        for k in range(words):
            inherited[k] = candidates[k] & ~rivals[k]
        child = Node(
            node.value + search.vertices[v].profit, node.room - search.weight.at[v],
            node.count + contains(<word*> search.counted.at, v), v,
        )
        search.work += 10 + 2 * words
        if may_reach(search, first_of(inherited, words), child.room, wanted - child.value):
            search.depth, search.is_new = search.depth + 1, True
            search.path[search.depth] = child
            return 1
    return 0
