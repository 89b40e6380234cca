"""A floating-point primal simplex method for the small dense LPs of separation."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.simd cimport combine_columns, eliminate, multiply_columns

cdef double PIVOT_TOLERANCE = 1e-9  # a smaller pivot would magnify errors past all tolerances
cdef double FEASIBILITY_TOLERANCE = 1e-11  # what the ratio test may overstep, for a larger pivot
cdef double SINGULAR = 1e-13  # a pivot this small is rounding noise


@cython.final
cdef class DenseSimplex:
    def __cinit__(self):
        self.columns, self.cost, self.reduced_cost = Doubles(), Doubles(), Doubles()
        self.inverse, self.values, self.duals = Doubles(), Doubles(), Doubles()
        self.entering, self.inverse_length = Doubles(), Doubles()
        self.place, self.basis = Indices(), Indices()

    cdef int begin(self, Py_ssize_t rows) except -1 nogil:
        cdef Py_ssize_t stride = (rows + 3) // 4 * 4
        self.rows, self.stride, self.count, self.room, self.pivots = rows, stride, 0, 0, 0
        self.inverse.reserve(rows * stride)
        self.values.reserve(stride)
        self.duals.reserve(stride)
        self.entering.reserve(stride)
        self.basis.reserve(2 * rows)
        memset(self.duals.at, 0, stride * sizeof(double))
        return 0

    cdef double* new_column(self) except NULL nogil:
        """Zeroed room for a column, which `add_column` then takes in."""
        cdef Py_ssize_t room = self.count + 2 * self.rows + 8
        if self.count == self.room:
            self.columns.reserve(room * self.stride)
            self.cost.reserve(room)
            self.reduced_cost.reserve(room)
            self.inverse_length.reserve(room)
            self.place.reserve(room)
            self.room = room
        memset(self.columns.at + self.count * self.stride, 0, self.stride * sizeof(double))
        return self.columns.at + self.count * self.stride

    cdef Py_ssize_t add_column(self, double cost) noexcept nogil:
        cdef double* column = self.columns.at + self.count * self.stride
        self.cost.at[self.count], self.place.at[self.count] = cost, -1
        self.reduced_cost.at[self.count] = 0
        self.inverse_length.at[self.count] = 1 / sqrt(dot(column, column, self.rows))
        self.count += 1
        return self.count - 1

    cdef int invert(self) except -1 nogil:
        """Inverts `basis` afresh, and may reorder it. Returns 0 if it is singular."""
        cdef Py_ssize_t rows = self.rows, i, k, best
        cdef Py_ssize_t* wanted = self.basis.at + rows
        memset(self.inverse.at, 0, rows * self.stride * sizeof(double))
        for k in range(self.count):
            self.place.at[k] = -1
        for i in range(rows):
            self.inverse.at[i * self.stride + i] = 1
            wanted[i], self.basis.at[i] = self.basis.at[i], -1
        for k in range(rows):
            transform(self, wanted[k])
            best = -1
            for i in range(rows):
                if self.basis.at[i] < 0:
                    if best < 0 or fabs(self.entering.at[i]) > fabs(self.entering.at[best]):
                        best = i
            if not fabs(self.entering.at[best]) > SINGULAR:
                return 0
            exchange(self, wanted[k], best)
        for i in range(rows):
            self.values.at[i] = max(self.inverse.at[(rows - 1) * self.stride + i], 0)
            self.entering.at[i] = self.cost.at[self.basis.at[i]]
        multiply_columns(self.duals.at, self.inverse.at, self.entering.at, rows, self.stride)
        self.pivots_since_inversion = 0
        return 1

    cdef Py_ssize_t price(self, double tolerance) noexcept nogil:
        """The column with the most negative reduced cost for its length, or -1."""
        cdef Py_ssize_t best = -1, k
        cdef double best_rate = 0, reduced
        multiply_columns(
            self.reduced_cost.at, self.columns.at, self.duals.at, self.count, self.stride
        )
        for k in range(self.count):
            reduced = self.reduced_cost.at[k] = self.cost.at[k] - self.reduced_cost.at[k]
            if reduced * self.inverse_length.at[k] < best_rate:
                if reduced < -tolerance and self.place.at[k] < 0:
                    best, best_rate = k, reduced * self.inverse_length.at[k]
        return best

    cdef int pivot(self, Py_ssize_t column) except -1 nogil:
        """Brings a column in, by Harris's ratio test. Returns 0 on numerical failure."""
        cdef double* entering = self.entering.at
        cdef double* values = self.values.at
        cdef double* duals = self.duals.at
        cdef Py_ssize_t rows = self.rows, leaving = -1, i
        cdef double step = INFINITY, reduced
        transform(self, column)
        for i in range(rows):
            if entering[i] > PIVOT_TOLERANCE:
                step = min(step, (values[i] + FEASIBILITY_TOLERANCE) / entering[i])
        for i in range(rows):
            if entering[i] > PIVOT_TOLERANCE and values[i] <= step * entering[i]:
                if leaving < 0 or entering[i] > entering[leaving]:
                    leaving = i
        if leaving < 0:
            return 0
        step = values[leaving] / entering[leaving]
        for i in range(rows):
            values[i] = max(values[i] - step * entering[i], 0)
        values[leaving] = step
        reduced = self.cost.at[column] - dot(duals, self.columns.at + column * self.stride, rows)
        self.place.at[self.basis.at[leaving]] = -1
        exchange(self, column, leaving)
        for i in range(rows):
            duals[i] += reduced * self.inverse.at[i * self.stride + leaving]
        self.pivots += 1
        self.pivots_since_inversion += 1
        return self.invert() if self.pivots_since_inversion > 100 + 2 * rows else 1

    cdef double objective(self) noexcept nogil:
        return self.duals.at[self.rows - 1]

    cdef void keep_cheapest(self, Py_ssize_t fixed, Py_ssize_t wanted) noexcept nogil:
        """Of the columns from `fixed` on, keeps about `wanted`: the cheapest when last priced."""
        cdef double threshold = 1e-9
        cdef Py_ssize_t kept = 0, k
        while kept < wanted and threshold < 1e9:
            threshold *= 1.5
            kept = 0
            for k in range(fixed, self.count):
                kept += self.reduced_cost.at[k] <= threshold
        kept = fixed
        for k in range(fixed, self.count):
            if self.place.at[k] >= 0 or self.reduced_cost.at[k] <= threshold:
                move_column(self, k, kept)
                kept += 1
        self.count = kept


cdef inline void transform(DenseSimplex lp, Py_ssize_t column) noexcept nogil:
    """Writes a column, in terms of the basis, to `entering`."""
    cdef const double* entries = lp.columns.at + column * lp.stride
    cdef Py_ssize_t first = 0, end = lp.rows
    while first < end and entries[first] == 0:  # many columns are unit vectors
        first += 1
    while first < end and entries[end - 1] == 0:
        end -= 1
    combine_columns(
        lp.entering.at, lp.inverse.at + first * lp.stride, entries + first, end - first, lp.stride
    )


cdef inline void exchange(DenseSimplex lp, Py_ssize_t column, Py_ssize_t place) noexcept nogil:
    """Updates the inverse for the column in `entering`, which takes the given place."""
    eliminate(lp.inverse.at, lp.entering.at, place, lp.rows, lp.stride)
    lp.basis.at[place], lp.place.at[column] = column, place


cdef void move_column(DenseSimplex lp, Py_ssize_t source, Py_ssize_t target) noexcept nogil:
    if source == target:
        return
    cdef double* columns = lp.columns.at
    memcpy(columns + target * lp.stride, columns + source * lp.stride, lp.stride * sizeof(double))
    lp.cost.at[target], lp.place.at[target] = lp.cost.at[source], lp.place.at[source]
    lp.reduced_cost.at[target] = lp.reduced_cost.at[source]
    lp.inverse_length.at[target] = lp.inverse_length.at[source]
    if lp.place.at[target] >= 0:
        lp.basis.at[lp.place.at[target]] = target
