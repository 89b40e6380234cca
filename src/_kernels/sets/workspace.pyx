"""Runs a call on one knapsack on the narrowest number type that its data fit.

The room for the algorithms is kept between calls, since making it costs more than a short call. No
result depends on what an earlier call has left there.
"""

cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.rationals cimport Rationals
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.rows.located cimport Located
from knapcut._kernels.sets.knapsack_row cimport KnapsackRow
from knapcut._kernels.sets.separator cimport NUMBER_TYPES, tuning

from knapcut._kernels.sets import knapsack_int64, knapsack_int128, knapsack_unbounded

cdef tuple MODULES = (knapsack_int64, knapsack_int128, knapsack_unbounded)
cdef list idle = []


@cython.final
cdef class Workspace:
    def __cinit__(self):
        self.separators = [None] * NUMBER_TYPES

    cdef Separator separator(self, int number_type):
        if self.separators[number_type] is None:
            self.separators[number_type] = MODULES[number_type].KnapsackSeparator()
        return self.separators[number_type]


cdef Workspace borrow():
    return idle.pop() if idle else Workspace()


cdef int give_back(Workspace workspace, long long work) except -1:
    """`work` is that of the longest call."""
    if work < MOST_WORK_TO_KEEP:
        idle.append(workspace)
    return 0


cdef run_narrowest(str method, tuple arguments, Budget budget):
    """A machine type checks sizes before it computes, and raises OverflowError if in doubt."""
    cdef Workspace workspace = borrow()
    cdef long long start = budget.spent - 10 * len(arguments[0])
    cdef int number_type = tuning.first_number_type
    while True:
        try:
            result = getattr(workspace.separator(number_type), method)(*arguments)
            give_back(workspace, budget.spent - start)
            return result
        except OverflowError:
            number_type += 1
            budget.restore()
            if number_type == NUMBER_TYPES:
                raise


cdef int require_match(KnapsackRow row, Rationals vector) except -1:
    if row is None or vector is None or vector.size != row.side.length:
        raise ValueError("the vector does not match the knapsack")
    return 0


def maximize(
    KnapsackRow row, Rationals profits, above, int searches, Budget budget not None,
    bint may_equal=False, double gap=0,
):
    """The status, a point, a ray, the point's profit, how much more is possible, and the nodes.

    With `above`, only points of a greater profit count, or of that profit too if it `may_equal`.
    Without such a point, the profit is 0. The search may stop within a relative `gap`.
    """
    require_match(row, profits)
    arguments = row, profits, above, may_equal, gap, searches, budget
    return run_narrowest("maximize", arguments, budget)


def rank(KnapsackRow row, Rationals profits, Py_ssize_t count, cutoff, Budget budget not None):
    """A status, and up to `count` best points that attain the cutoff, the best first."""
    require_match(row, profits)
    if count < 1:
        raise ValueError("the count must be positive")
    return run_narrowest("rank", (row, profits, count, cutoff, budget), budget)


def decide(KnapsackRow row, Rationals point, Budget budget not None):
    """A cut as Rows, an Outcome, or a start for the exact LP."""
    require_match(row, point)
    return run_narrowest("decide", (row, point, budget), budget)


def standard_form(KnapsackRow row not None):
    return run_narrowest("standard_form", (row,), Budget())


def standard_row(KnapsackRow row not None):
    """The row in coprime integers, rounded down where that is valid."""
    return run_narrowest("standard_row", (row,), Budget())


def face_of(KnapsackRow row, Rationals point, Budget budget not None):
    require_match(row, point)
    return run_narrowest("face_of", (row, point, budget), budget)


def lift(KnapsackRow row not None, list places, list coefficients, costs, Budget budget not None):
    return run_narrowest("lift", (row, places, coefficients, costs, budget), budget)


def complete(KnapsackRow row, Rationals point, Rationals coefficients, Budget budget not None):
    """Lifts and tilts coefficients that separate a point from the face on which it lies."""
    require_match(row, point)
    require_match(row, coefficients)
    return run_narrowest("complete_on_face", (row, point, coefficients, budget), budget)


def tilt(KnapsackRow row, Rationals point, Rationals coefficients, Budget budget not None):
    """Tilts coefficients that separate a point from the whole set."""
    require_match(row, point)
    require_match(row, coefficients)
    return run_narrowest("tilt", (row, point, coefficients, budget), budget)


def lift_in_order(KnapsackRow row, Rationals coefficients, rhs, list order, Budget budget not None):
    """Lifts these variables from their lightest values. Returns the cut as Rows; or None if it is
    not valid with them there, or if no point has them there.
    """
    require_match(row, coefficients)
    if not all([0 <= j < row.side.length for j in order]) or len(set(order)) != len(order):
        raise ValueError("the order does not match the knapsack")
    return run_narrowest("lift_in_order", (row, coefficients, rhs, order, budget), budget)


def is_facet(KnapsackRow row, Rationals coefficients, rhs, Budget budget not None):
    require_match(row, coefficients)
    return run_narrowest("is_facet", (row, coefficients, rhs, budget), budget)


def identity(Rows multipliers not None, Rows rows not None):
    """The sum of `multiplier * (row - its activity)`, for one row of whole multipliers."""
    if multipliers.height != 1 or multipliers.width != rows.height:
        raise ValueError("the multipliers do not match the rows")
    return run_narrowest("identity", (multipliers, rows), Budget())


def eliminate(list steps not None, Rows rows not None):
    """The identity of a first row, in which each of some rows has eliminated a column. The steps
    are the first row, and then each row with its column.
    """
    return run_narrowest("eliminate", (steps, rows), Budget())


def substitute(Rows cut not None, Rows rows not None, Variables variables not None, double bits):
    """Puts the rows in the place of their activities. Returns coprime integers of about this many
    bits, and by what the cut was divided. The bounds pay for the rounding.
    """
    if cut.height != 1 or len(variables) < rows.width:
        raise ValueError("the cut does not match the variables")
    return run_narrowest("substitute", (cut, rows, variables, bits), Budget())


def round_row(KnapsackRow row not None, at_upper, multiplier, int function):
    """Rounds a positive multiple of a row with whole weights. Returns the cut, and by what the
    rounded row was multiplied to make it whole; or None.
    """
    if len(flags := bytes(at_upper)) != row.side.length:
        raise ValueError("the anchors do not match the knapsack")
    return run_narrowest("round_row", (row, flags, multiplier, function), Budget())


def round_steps(list steps not None, Located located not None):
    """The deepest mixed-integer rounding of what `eliminate` gives, or None.

    The result is a short cut in the columns; the sum, whose columns have the weight 1 in place of
    their own; a byte for each of its variables, set if that is measured from its upper bound; the
    sum's multiplier; and the cut's, from the rounding. The last two are pairs of integers.
    """
    return run_narrowest("round_steps", (steps, located), Budget())


def round_multipliers(multipliers, Located located not None, Py_ssize_t pivot, at_upper):
    """Like `round_steps`, for a sum with about these multipliers. It is scaled to give the pivot
    the weight 1. With the pivot -1 it is rounded as it is, and `at_upper` has all the anchors.
    """
    if pivot < 0 and len(at_upper) != len(located.variables):
        raise ValueError("the anchors do not match the variables")
    return run_narrowest("round_multipliers", (multipliers, located, pivot, at_upper), Budget())
