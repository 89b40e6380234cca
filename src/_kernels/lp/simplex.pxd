cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.lp.float_lu cimport FloatLU
from knapcut._kernels.lp.markowitz cimport Elimination
from knapcut._kernels.lp.sparse_lists cimport SparseLists

cpdef enum Ending:
    OPTIMAL
    INFEASIBLE  # `write_ray` then gives multipliers that should prove it
    CUT_OFF  # the value has passed the cutoff
    STOPPED  # by the limit on pivots, or by the budget
    TROUBLE  # another solver has to decide

cdef enum Status:
    AT_UPPER = -1  # the first three are the directions in which a variable can move
    FIXED = 0
    AT_LOWER = 1
    FREE = 2
    BASIC = 3


# The columns come first. Each row then has a slack, with `row · x + slack = 0`. All numbers are
# scaled: the caller's variable is `unit` times this one.
cdef struct Variable:
    double reduced  # its reduced cost; that of a fixed column is not kept up to date
    double lower, upper
    Status status
    int place  # in the basis; or of a column that can move, in the list of those
    double value  # unless it is basic
    double cost  # as the method has shifted it
    double given_cost, unit
    double weight  # of its edge when it was last basic; in the primal method, Devex's

cdef struct Candidate:  # a variable with an entry in the pivot's row
    Py_ssize_t variable
    double entry


@cython.final
cdef class Simplex:
    cdef readonly Py_ssize_t width, height
    cdef SparseLists rows, columns
    cdef readonly Py_ssize_t entries
    cdef bint has_columns  # whether they agree with the rows

    # The state, which `take_state` copies.
    cdef Variable* variables
    cdef Py_ssize_t room
    cdef Indices basics
    cdef Doubles values, lowest, highest, weights  # by place; the limits include the tolerance
    cdef Doubles duals
    cdef Indices movable  # the columns that are neither basic nor fixed
    cdef Py_ssize_t movable_count, movable_entries
    cdef FloatLU factors
    cdef Doubles imbalance  # what moves of nonbasic variables have left for the basic ones to mend
    cdef bint has_factors, has_values, has_imbalance, is_dual_feasible
    cdef bint has_crossed_bounds  # or may have
    cdef readonly double value  # of the shifted costs
    cdef double largest_shift, looseness
    cdef long long factor_work, lost_work  # of factoring anew; and that the updates have cost

    cdef public double tolerance  # by which a basic variable may miss a bound
    cdef public bint is_careful  # whether an optimum is refined until its residuals are small
    cdef readonly long long pivots  # of the last solve
    cdef Budget budget
    cdef long long work  # that has not been charged yet
    cdef Elimination elimination
    cdef Doubles inverse_row, entering, products, sums
    cdef Candidate* candidates
    cdef Py_ssize_t candidate_count
    cdef Indices used_rows, order
    cdef Py_ssize_t used_row_count
    cdef Doubles ratios
    cdef double ray_sign
    cdef unsigned long long random

    # All of these are in the caller's units.
    cdef void change_bounds(self, Py_ssize_t j, double lower, double upper) noexcept nogil
    cdef int run(self, double cutoff, long long most_pivots, Budget budget) except -1 nogil
    cdef void write_point(self, double* point) noexcept nogil
    cdef void write_duals(self, double* duals) noexcept nogil
    cdef void write_ray(self, double* multipliers) noexcept nogil
    # Between LPs of one shape. The one that only keeps a state needs no matrix.
    cdef int take_state(self, Simplex other) except -1 nogil
    # A status for each variable. Those of a shorter list leave the later slacks basic.
    cdef bytes statuses(self)
    cdef int take_statuses(self, bytes statuses) except -1
