from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.rationals cimport wide
from knapcut._kernels.model.rows cimport Rows
from knapcut._kernels.sets.knapsack_row cimport Side

cpdef enum Outcome:
    CUT
    INSIDE
    STOPPED  # by the budget, or for lack of memory
    UNDECIDED  # doubles do not suffice, so the exact separation LP has to take over
    OFF_ROW  # the point violates the row, and a facet that shows it is left to that LP too

cpdef enum Place:
    BETWEEN
    AT_LOWER
    AT_UPPER

cpdef enum Role:  # of a standard variable in a face
    MOVING
    FULL
    EMPTY
    FOLLOWER
    SLACK  # has the coefficient 0 in every facet but the row: Proposition 1 (iii), (iv)

cpdef enum Search:
    TREE = 1
    PROGRAM = 2
    DOMINATION = 4
    REDUCED_COSTS = 8
    TABLE = 16
    CARDINALITY = 32
    HALVES = 64
    LATTICE = 128
    BEAM = 256
    CLASSES = 512
    CONFLICTS = 1024
    EVERY_SEARCH = 2047

cpdef enum RoundingFunction:
    FLOOR
    MIR
    STRONG

cpdef enum:
    NUMBER_TYPES = 3
    MOST_DIMENSIONS = 1200  # a separation LP keeps a dense inverse, which takes a second then


# An LP solution. Entry k of a side has the value point[place[k]].
cdef struct Query:
    const double* point
    const double* costs  # of moving each variable, which orders the lifting; or NULL
    const Py_ssize_t* place
    double tolerance  # a cut that is violated by no more need not be found
    double blur  # a continuous variable this near its heavy bound, by weight, is at it


# What one side keeps between calls: `count` points of the last face, which has `dimension`
# variables. `values` holds the last target in `size` standard variables, and then those points.
cdef struct Memory:
    double* values
    Py_ssize_t* moving
    Py_ssize_t size, dimension, count


# A problem over integers whose profits fit 128 bits. It is a whole side, or else some variables of
# a plain row, with lower bounds of 0. The solution is added to `x`.
cdef struct WordProblem:
    const Side* side
    Py_ssize_t size
    const Py_ssize_t* variables
    const Py_ssize_t* weight  # by variable, as are the span and x
    const Py_ssize_t* span
    long long capacity
    const wide* profit  # by place
    double wanted  # no solution that is worth less is of interest
    double gap, offset  # the search may stop within this share of the profit plus the offset
    Py_ssize_t* x
    bint found
    wide excess  # the bound less the profit of the solution, or of 0; or -1 if there is none
    long long nodes


# The knapsack algorithms on one number type, with the room that they need. Every method raises
# OverflowError if the numbers need a wider type.
cdef class Separator:
    # Appends at most one row to `cuts`, and returns an Outcome.
    cdef int cut(
        self, const Side* side, const Query* query, Memory* memory, Rows cuts, Budget budget
    ) except -1 nogil

    # Returns 1 if a limit or the gap has ended the search.
    cdef int maximize_words(self, WordProblem* problem, Budget budget) except -1 nogil


cdef class Tuning:
    cdef public long long first_turn, lifting_work, loop_lifting_work, precision
    cdef public long long work_before_halves, work_before_lattice, long_span, small_core_nodes
    cdef public Py_ssize_t memory, most_states, most_cells, least_to_reduce
    cdef public int searches, first_number_type, first_depth, least_saving
    cdef public double cells_before_reduction, table_work_per_item, long_profits, table_lead
    cdef public double row_stretch, nearest_share
    cdef public Py_ssize_t least_for_nearest, most_listed


cdef Tuning tuning
