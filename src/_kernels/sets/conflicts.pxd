cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport wide
from knapcut._kernels.sets.side_constraints cimport Constraints

ctypedef unsigned long long word

cdef enum:
    MOST_VERTICES = 16384  # their conflicts take 32 MB


cdef struct Vertex:  # some units of a variable, which are taken together or not at all
    wide profit
    long long weight, units
    Py_ssize_t variable


cdef struct Node:
    wide value
    long long room
    Py_ssize_t count
    Py_ssize_t vertex  # that was taken last


# The caller calls `begin`, adds the vertices, sets the four limits, and calls `run` until it is
# done. No weight is negative. The weights add up to less than 2^59, and the profits to 2^123.
@cython.final
cdef class ConflictSearch:
    cdef const Constraints* constraints
    cdef Vertex* vertices  # once the search has begun, by falling efficiency
    cdef Py_ssize_t size, room
    cdef long long capacity, least_weight
    cdef Py_ssize_t least_count, most_count
    cdef bint has_begun, is_done
    cdef long long nodes, work

    # Sets of vertices have one bit for each, in this many words.
    cdef Py_ssize_t words, exact_groups
    cdef Indices rivals  # a set for each vertex
    cdef Indices exact_members  # a set for each group that still needs its one
    cdef Indices counted, scratch
    cdef Indices weight, order, vertex_of
    cdef Doubles profit, residual

    # The path to the current node. Each node has a set of candidates, and one of those among them
    # that it has yet to branch on.
    cdef Node* path
    cdef Indices sets
    cdef Py_ssize_t depth
    cdef bint is_new  # whether the current node has not been bounded yet

    # Row v of the table bounds the vertices from v on, for each room. Its weights are divided by
    # 2^weight_shift and rounded down, and its profits by 2^profit_shift and rounded up.
    cdef Indices table
    cdef Py_ssize_t cells
    cdef int weight_shift, profit_shift
    cdef long long total_work, work_for_table

    cdef int begin(self, const Constraints* constraints) except -1 nogil
    cdef int add(
        self, Py_ssize_t variable, long long units, long long weight, wide profit
    ) except -1 nogil
    # Works for about `turn`. Returns 1 as soon as the path is a solution that is worth `wanted`.
    cdef int run(self, wide wanted, Budget budget, long long turn) except -1 nogil

    cdef inline Py_ssize_t chosen_count(self) noexcept nogil:
        return self.depth

    cdef inline Vertex chosen(self, Py_ssize_t k) noexcept nogil:
        return self.vertices[self.path[k + 1].vertex]

    cdef inline wide value(self) noexcept nogil:
        return self.path[self.depth].value
