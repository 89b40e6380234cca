"""The simplex method in doubles, for an LP that is solved again and again with small changes.

It keeps its factors, edge weights and scaling between solves, so a solve costs little more than its
pivots. The dual method does the work (Koberstein; Huangfu and Hall). It shifts the costs that stand
in its way, and the primal method mends what taking those shifts back leaves.

It only proposes: safe bounds or exact arithmetic judge its vectors. So it gives up whenever it is
in trouble, and leaves that LP to another solver.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport INFINITY, fabs, frexp, isfinite, ldexp, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset

from knapcut._kernels.core.budget cimport spend
from knapcut._kernels.core.buffers cimport reallocate, sort_by_key
from knapcut._kernels.lp.edge_weights cimport choose_leaving, move_along_edge
from knapcut._kernels.lp.sparse_lists cimport Entry

import numpy as np

cdef double DUAL_TOLERANCE = 1e-9
cdef double LEAST_ENTRY = 1e-9  # of the pivot's row or column; a smaller one may be rounding error
cdef double TINY = 1e-14
cdef int GO_ON = 100  # what a pivot returns in place of an Ending
cdef int MOST_ROUNDS = 12  # of the two methods in turn
cdef int STRICT_ROUNDS = 4  # after these, each doubles the tolerances, which rounding errors miss

include "simplex_changes.pxi"
include "simplex_basis.pxi"
include "simplex_pivot.pxi"
include "dual_method.pxi"
include "primal_method.pxi"


@cython.final
cdef class Simplex:
    """It minimizes. To the caller, variable `width + i` is the activity of row i.

    A bound of 1e20 or more is none.
    """

    def __cinit__(self):
        self.rows, self.columns = SparseLists(), SparseLists()
        self.factors, self.elimination = FloatLU(), Elimination()
        self.basics, self.movable = Indices(), Indices()
        self.used_rows, self.order = Indices(), Indices()
        self.values, self.lowest, self.highest = Doubles(), Doubles(), Doubles()
        self.weights, self.duals, self.imbalance = Doubles(), Doubles(), Doubles()
        self.inverse_row, self.entering, self.products = Doubles(), Doubles(), Doubles()
        self.sums, self.ratios = Doubles(), Doubles()
        self.tolerance, self.is_careful, self.looseness = 1e-9, True, 1
        resize(self, 0, 0)

    def __dealloc__(self):
        free(self.variables)
        free(self.candidates)

    def add_columns(self, const double[::1] lower, const double[::1] upper):
        """Empty ones without costs, which start at a bound."""
        if lower.shape[0] != upper.shape[0]:
            raise ValueError("the bounds differ in length")
        cdef Py_ssize_t first = self.width, k
        insert_columns(self, lower.shape[0])
        for k in range(lower.shape[0]):
            self.change_bounds(first + k, lower[k], upper[k])

    def add_rows(
        self, const Py_ssize_t[::1] starts, const Py_ssize_t[::1] columns,
        const double[::1] values, const double[::1] lower, const double[::1] upper,
    ):
        """Their activities join the basis. The first rows decide how the columns are scaled."""
        cdef Py_ssize_t count = lower.shape[0], first = self.height, i
        if not (starts.shape[0] == count + 1 == upper.shape[0] + 1):
            raise ValueError("the sides do not match the rows")
        if not starts[count] == columns.shape[0] == values.shape[0]:
            raise ValueError("the entries do not match the rows")
        require_within(columns, self.width)
        append_rows(self, starts, columns, values)
        for i in range(count):
            self.change_bounds(self.width + first + i, lower[i], upper[i])

    def add_entries(
        self, const Py_ssize_t[::1] rows, const Py_ssize_t[::1] columns, const double[::1] values
    ):
        """In places that have none yet."""
        if not rows.shape[0] == columns.shape[0] == values.shape[0]:
            raise ValueError("the entries differ in length")
        require_within(rows, self.height)
        require_within(columns, self.width)
        cdef Py_ssize_t k
        forget_factors(self)
        for k in range(rows.shape[0]):
            add_entry(self, rows[k], columns[k], values[k])

    def remove_rows(self, const Py_ssize_t[::1] rows):
        """They come in increasing order."""
        require_within(rows, self.height)
        drop_rows(self, rows)

    def set_bounds(
        self, const Py_ssize_t[::1] variables, const double[::1] lower, const double[::1] upper
    ):
        if not variables.shape[0] == lower.shape[0] == upper.shape[0]:
            raise ValueError("the bounds do not match the variables")
        require_within(variables, self.width + self.height)
        cdef Py_ssize_t k
        for k in range(variables.shape[0]):
            self.change_bounds(variables[k], lower[k], upper[k])

    cdef void change_bounds(self, Py_ssize_t j, double lower, double upper) noexcept nogil:
        cdef Variable* variable = &self.variables[j]
        lower = (-INFINITY if lower <= -NO_BOUND else lower) / variable.unit
        upper = (INFINITY if upper >= NO_BOUND else upper) / variable.unit
        variable.lower, variable.upper = (lower, upper) if variable.unit > 0 else (upper, lower)
        self.has_crossed_bounds |= not variable.lower <= variable.upper
        if self.has_values:
            follow_bounds(self, j)

    def set_costs(self, const double[::1] costs):
        if costs.shape[0] != self.width:
            raise ValueError("the costs do not match the columns")
        cdef Py_ssize_t j
        for j in range(self.width):
            self.variables[j].given_cost = costs[j] * self.variables[j].unit
        forget_values(self)
        remove_shifts(self)

    def set_basis(self, const unsigned char[::1] basic, const unsigned char[::1] at_upper):
        """It may be singular, or have the wrong number of members."""
        if not basic.shape[0] == at_upper.shape[0] == self.width + self.height:
            raise ValueError("the basis does not match the variables")
        cdef Variable* variable
        cdef Py_ssize_t j
        forget_factors(self)
        for j in range(self.width + self.height):
            variable = &self.variables[j]
            variable.status = AT_UPPER if (at_upper[j] != 0) == (j < self.width) else AT_LOWER
            variable.status = BASIC if basic[j] else variable.status

    def basis(self):
        """Which variables are basic, and which are at their upper bounds."""
        statuses = np.frombuffer(self.statuses(), np.int8)
        at_upper = statuses == <int> AT_UPPER
        at_upper[self.width :] = statuses[self.width :] == <int> AT_LOWER
        return statuses == <int> BASIC, at_upper

    cdef bytes statuses(self):
        cdef bytes statuses = PyBytes_FromStringAndSize(NULL, self.width + self.height)
        cdef char* at = statuses
        cdef Py_ssize_t j
        for j in range(self.width + self.height):
            at[j] = self.variables[j].status
        return statuses

    cdef int take_statuses(self, bytes statuses) except -1:
        cdef const signed char* at = <const signed char*> <const char*> statuses
        cdef Py_ssize_t count = len(statuses), j
        forget_factors(self)
        for j in range(self.width + self.height):
            self.variables[j].status = <Status> at[j] if j < count else BASIC
        return 0

    cdef int take_state(self, Simplex other) except -1 nogil:
        return copy_state(self, other)

    def copy(self):
        cdef Simplex twin = Simplex()
        twin.rows.copy(self.rows)
        twin.entries = self.entries
        twin.tolerance, twin.is_careful = self.tolerance, self.is_careful
        twin.take_state(self)
        list_columns(twin)
        return twin

    def return_to(self, Simplex earlier not None):
        """Takes the bounds, costs and basis of a copy whose matrix is still the same."""
        if (earlier.width, earlier.height, earlier.entries) != (
            self.width, self.height, self.entries
        ):
            raise ValueError("the LPs differ in shape")
        self.take_state(earlier)

    def program(self):
        """The costs, the bounds of all variables, and the rows as starts, columns and values."""
        return unscaled_program(self)

    def solve(self, Budget budget not None, long long most_pivots, double cutoff=INFINITY):
        cdef int ending
        with nogil:
            ending = self.run(cutoff, most_pivots, budget)
        return ending

    cdef int run(self, double cutoff, long long most_pivots, Budget budget) except -1 nogil:
        cdef int ending, turn
        self.pivots = 0
        if self.budget is not budget:
            with gil:
                self.budget = budget
        if self.has_crossed_bounds and has_crossed_bounds(self):
            return TROUBLE
        for turn in range(MOST_ROUNDS):
            if (ending := run_dual(self, cutoff, most_pivots)) != OPTIMAL:
                return ending
            if not is_confirmed(self):
                set_looseness(self, 2.0 ** max(turn - STRICT_ROUNDS, 0))
            elif choose_entering(self) < 0:
                set_looseness(self, 1)
                return OPTIMAL if isfinite(self.value) else TROUBLE
            elif (ending := run_primal(self, most_pivots)) != OPTIMAL:
                return ending
        set_looseness(self, 1)
        return TROUBLE

    def factor(self, Budget budget not None):
        """Returns False if the budget runs out, or if it had to mend the basis."""
        cdef bytes before = self.statuses()
        cdef bint is_ready
        self.budget = budget
        with nogil:
            is_ready = self.has_factors or factor_basis(self)
        return is_ready and before == self.statuses()

    def vectors(self):
        """The values of all variables, and their reduced costs. Those of the rows are the duals."""
        values, reduced = np.zeros((2, self.width + self.height))
        if self.has_values:
            write_vectors(self, values, reduced)
        return values, reduced

    cdef void write_point(self, double* point) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.width):
            point[j] = value_of(self, j) * self.variables[j].unit

    cdef void write_duals(self, double* duals) noexcept nogil:
        write_multipliers(self, self.duals.at, 1, duals)

    cdef void write_ray(self, double* multipliers) noexcept nogil:
        write_multipliers(self, self.inverse_row.at, self.ray_sign, multipliers)

    def ray(self):
        cdef double[::1] multipliers = np.zeros(self.height + 1)
        self.write_ray(&multipliers[0])
        return np.asarray(multipliers)[: self.height]

    def basic_variables(self):
        """In the order of the inverse's rows. Every use of the inverse follows `factor`."""
        require_factors(self)
        return np.array(<Py_ssize_t[: self.height + 1]> self.basics.at)[: self.height]

    def row_of_inverse(self, Py_ssize_t place):
        """Of the basis in `[matrix | identity]`."""
        require_factors(self)
        if not 0 <= place < self.height:
            raise IndexError("no such place in the basis")
        cdef double[::1] row = np.zeros(self.height)
        self.factors.inverse_row(place, self.products.at)
        write_multipliers(self, self.products.at, size_of_basic(self, place), &row[0])
        return np.asarray(row)

    def solve_with_basis(self, const double[::1] right_side):
        require_factors(self)
        if right_side.shape[0] != self.height:
            raise ValueError("the right side does not match the rows")
        cdef double[::1] solution = np.zeros(self.height + 1)
        cdef Py_ssize_t i
        for i in range(self.height):
            solution[i] = right_side[i] / row_unit(self, i)
        self.factors.solve(&solution[0], False)
        for i in range(self.height):
            solution[i] *= size_of_basic(self, i)
        return np.asarray(solution)[: self.height]


cdef int require_within(const Py_ssize_t[::1] indices, Py_ssize_t count) except -1:
    cdef Py_ssize_t k
    for k in range(indices.shape[0]):
        if not 0 <= indices[k] < count:
            raise IndexError("no such row or variable")
    return 0


cdef int require_factors(Simplex lp) except -1:
    if not lp.has_factors:
        raise ValueError("the basis has not been factored")
    return 0


cdef inline double size_of_basic(Simplex lp, Py_ssize_t place) noexcept nogil:
    return fabs(lp.variables[lp.basics.at[place]].unit)


cdef void write_multipliers(
    Simplex lp, const double* scaled, double factor, double* multipliers
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(lp.height):
        multipliers[i] = factor * scaled[i] / row_unit(lp, i) if fabs(scaled[i]) > TINY else 0


cdef void write_vectors(Simplex lp, double[::1] values, double[::1] reduced) noexcept:
    cdef const Variable* variable
    cdef Py_ssize_t j
    for j in range(lp.width + lp.height):
        variable = &lp.variables[j]
        values[j] = value_of(lp, j) * variable.unit
        if variable.status != BASIC:
            reduced[j] = reduced_cost(lp, j) if variable.status == FIXED else variable.reduced
            reduced[j] = reduced[j] / variable.unit if fabs(reduced[j]) > TINY else 0
