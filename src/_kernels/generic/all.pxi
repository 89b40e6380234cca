# The knapsack algorithms, written once. The module that includes them provides:
#
#   number, numbers, Numbers   an integer, a view of an array of them, and its owner
#   cross(a, b, c, d)          a * b - c * d as a `product`, whose sign is exact
#   capped_quotient(p, q, cap) for products p, q >= 0: at most cap, and at least min(cap, p // q)
#   require_fit(magnitude)     raises OverflowError if numbers of that size need a wider type
#   from_python, to_python, from_double, to_double, LARGEST, BYTES_PER_NUMBER
#
# All of them work on a knapsack in standard form: weights are positive integers, and every
# variable is an integer whose lower bound is 0 or missing. A variable with no lower bound is a
# *sinker*; its upper bound is 0 or missing. One with no upper bound is a *riser*. One of weight 1
# is a *fluid*: it can fill any leftover capacity, which is all that sets a continuous variable
# apart. `//` and `%` are used on non-negative numbers only.

from libc.limits cimport LLONG_MAX
from libc.math cimport fabs

from knapcut._kernels.budget cimport Budget, spend
from knapcut._kernels.buffers cimport Doubles, Indices
from knapcut._kernels.separation_lp cimport FOUND_NONE, FOUND_POINT, FOUND_RAY, GAVE_UP, Oracle
from knapcut._kernels.simd cimport take_better_words

cdef enum:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    LIMIT
    PAUSED  # a search has used its turn and can be resumed
    OUT_OF_MEMORY

include "arithmetic.pxi"
include "problem.pxi"
include "items.pxi"
include "domination.pxi"
include "branch_and_bound.pxi"
include "states.pxi"
include "dynamic_program.pxi"
include "table.pxi"
include "cardinality.pxi"
include "solver.pxi"
include "oracle.pxi"
include "frontier.pxi"
include "lifting.pxi"
