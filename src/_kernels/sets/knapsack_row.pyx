"""One inequality with the bounds of its variables, as the kernels read it."""

cimport cython
from libc.math cimport fabs
from libc.stdlib cimport llabs

from knapcut._kernels.core.rationals cimport (
    compare, is_finite, is_short, nearest_double, sign_of, to_object, wide, zeros,
)

from gmpy2 import mpq

cdef Indices counting = Indices()  # 0, 1, 2 and so on, for all rows up to its length
cdef Py_ssize_t counted = 0


@cython.final
cdef class KnapsackRow:
    """`weights · x <= capacity`. Weights may be 0."""

    def __cinit__(
        self, Rationals weights not None, capacity, Variables variables not None,
        SideConstraints constraints=None,
    ):
        if weights.size != variables.lower.size:
            raise ValueError("weights and bounds differ in length")
        if constraints is not None and constraints.size != weights.size:
            raise ValueError("the side constraints do not match the weights")
        self.weights, self.capacity, self.variables = weights, capacity, variables
        self.capacities, self.columns = zeros(1), count_to(weights.size)
        self.constraints = constraints
        self.capacities.set(0, capacity)
        self.side = Side(
            weights.size, self.columns.at, weights.at, self.capacities.at[0], 1,
            variables.lower.at, variables.upper.at, variables.is_integer.at, NULL,
        )
        if constraints is not None:
            self.side.constraints = &constraints.view

    def __len__(self):
        return self.side.length


cdef Indices count_to(Py_ssize_t size):
    """Rows keep the array that they were given, so a longer one replaces it and never moves it."""
    global counting, counted
    cdef Indices longer
    cdef Py_ssize_t k
    if size > counted:
        longer = Indices()
        longer.reserve(size)
        for k in range(longer.room):
            longer.at[k] = k
        counting, counted = longer, longer.room
    return counting


cdef KnapsackRow copy_of(const Side* side):
    cdef Rationals weights = zeros(side.length)
    cdef Rationals lower = zeros(side.length), upper = zeros(side.length)
    cdef Py_ssize_t k
    for k in range(side.length):
        weights.copy(k, side.weight[k])
        lower.copy(k, side.lower[side.column[k]])
        upper.copy(k, side.upper[side.column[k]])
    cdef Variables variables = Variables(lower, upper, False)
    for k in range(side.length):
        variables.is_integer.at[k] = side.is_integer[side.column[k]]
    capacity = side.sign * to_object(side.capacity)
    return KnapsackRow(weights if side.sign > 0 else -weights, capacity, variables)


cdef Side side_of(Rows rows, Py_ssize_t i, int sign, Variables variables) noexcept:
    cdef Py_ssize_t first = rows.start.at[i]
    return Side(
        rows.start.at[i + 1] - first, rows.column.at + first, rows.values.at + first,
        rows.upper.at[i] if sign > 0 else rows.lower.at[i], sign,
        variables.lower.at, variables.upper.at, variables.is_integer.at, NULL,
    )


cdef int is_own_hull(const Side* side) except -1:
    """With one weight on all integer variables, of which the capacity and the weights of continuous
    bounds are multiples, every vertex of the relaxation is whole.
    """
    cdef const Ratio* unit = NULL
    cdef Py_ssize_t k, j
    for k in range(side.length):
        if side.is_integer[side.column[k]]:
            if unit == NULL:
                unit = &side.weight[k]
            elif not has_same_size(unit[0], side.weight[k]):
                return False
    if unit == NULL:
        return True
    for k in range(side.length):
        j = side.column[k]
        if not side.is_integer[j] and not (
            is_multiple(side.weight[k], side.lower[j], unit[0])
            and is_multiple(side.weight[k], side.upper[j], unit[0])
        ):
            return False
    return is_multiple(Ratio(1, 1), side.capacity, unit[0])


cdef inline bint has_same_size(Ratio first, Ratio second) except -1:
    if is_short(first) and is_short(second):
        return first.bottom == second.bottom and llabs(first.top) == llabs(second.top)
    return abs(to_object(first)) == abs(to_object(second))


cdef bint is_multiple(Ratio weight, Ratio bound, Ratio unit) except -1:
    if not (is_finite(bound) and bound.top):
        return True
    if weight.bottom == unit.bottom == 1 and is_short(bound):
        return (<wide> weight.top * bound.top) % (<wide> unit.top * bound.bottom) == 0
    return (mpq(to_object(weight)) * to_object(bound) / to_object(unit)).denominator == 1


cdef Rows violated_bound(const Side* side, Rationals point):
    """The bound that a point misses by most, as a cut; or None."""
    cdef Py_ssize_t j
    worst = None
    for j in range(side.length):
        if compare(point.at[j], side.lower[j]) < 0:
            sign, bound = -1, to_object(side.lower[j])
        elif compare(point.at[j], side.upper[j]) > 0:
            sign, bound = 1, to_object(side.upper[j])
        else:
            continue
        miss = sign * (to_object(point.at[j]) - bound)
        if worst is None or miss > worst[0]:
            worst = miss, j, sign * bound.denominator, sign * bound.numerator
    return worst and Rows.single(side.length, [worst[1]], [worst[2]], worst[3])


cdef Rationals rest_idle_variables(const Side* side, Rationals profits, Rationals x):
    """Puts each variable without weight or without a choice at its best value, or at any value if
    it has none. Then it returns an improving ray, and else None.
    """
    cdef Rationals ray = None
    cdef Ratio best, other
    cdef Py_ssize_t j
    for j in range(side.length):
        if side.weight[j].top and compare(side.lower[j], side.upper[j]) < 0:
            continue
        best, other = side.lower[j], side.upper[j]
        if sign_of(profits.at[j]) > 0:
            best, other = other, best
        if profits.at[j].top and not is_finite(best) and ray is None:
            ray = zeros(side.length)
            ray.at[j].top = sign_of(profits.at[j])
        if is_finite(best) or is_finite(other):
            x.copy(j, best if is_finite(best) else other)
    return ray


cpdef bint is_violated(Rows cut, Rationals point) except -1:
    """Exactly, for one row of whole numbers. Doubles settle all but close cases."""
    if cut.height != 1 or point.size < cut.width:
        raise ValueError("the point does not match the cut")
    cdef double violation = -nearest_double(cut.upper.at[0]), size = fabs(violation), value, term
    cdef Py_ssize_t k
    for k in range(cut.values.size):
        value = nearest_double(cut.values.at[k])
        term = value * nearest_double(point.at[cut.column.at[k]])
        violation, size = violation + term, size + fabs(term) + 1e-280 * fabs(value)
    if fabs(violation) > 1e-15 * (cut.values.size + 10) * size:
        return violation > 0
    cdef Rationals activity = cut.times(point)
    return compare(activity.at[0], cut.upper.at[0]) > 0
