"""Solves with the LU factors of a simplex basis, and updates them after Forrest and Tomlin.

The entering column, as far as L has reduced it, takes the leaving one's place in U and moves to the
end. That leaves one row out of order. Adding later rows clears it, and is kept as an *eta*.

Each factor is stored by columns and by rows, so that every solve skips the zeros of its vector.
"""

cimport cython
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from knapcut._kernels.lp.sparse_lists cimport Entry

cdef double TINY = 1e-14  # what cancellation has left of an entry
cdef Py_ssize_t SPARE = 3  # entries in each row of U, so that most updates move none


@cython.final
cdef class FloatLU:
    def __cinit__(self):
        self.lower, self.lower_rows, self.etas = SparseLists(), SparseLists(), SparseLists()
        self.upper, self.upper_rows = SparseLists(), SparseLists()
        self.lower_order, self.lower_row_order, self.eta_rows = Indices(), Indices(), Indices()
        self.order, self.turn = Indices(), Indices()
        self.reciprocals, self.spike = Doubles(), Doubles()

    cdef int take(self, Elimination elimination) except -1 nogil:
        cdef Py_ssize_t step, row, k
        reserve(self, elimination.height, elimination.rank, 0)
        self.etas.clear(0)
        self.upper.clear(self.height)
        for row in range(self.height):
            self.turn.at[row], self.reciprocals.at[row] = -1, 1
        for step in range(elimination.rank):
            k = elimination.order.at[step]
            row = elimination.row_of.at[k]
            self.order.at[step], self.turn.at[row] = row, step
            self.reciprocals.at[row] = 1 / elimination.pivots.at[k]
            take_column(self, row, elimination.upper, k)
        self.upper_rows.transpose(self.upper, self.height, SPARE)
        self.lower.copy(elimination.lower)
        self.lower_rows.transpose(self.lower, self.height, 0)
        self.lower_count = list_filled(self, self.lower, self.lower_order.at)
        self.lower_row_count = list_filled(self, self.lower_rows, self.lower_row_order.at)
        self.growth = 0
        self.work += 15 * self.height + 5 * (self.upper.used + self.lower.used)
        return 0

    cdef int copy(self, FloatLU other) except -1 nogil:
        reserve(self, other.height, other.order_count, other.updates)
        self.lower.copy(other.lower)
        self.lower_rows.copy(other.lower_rows)
        self.upper.copy(other.upper)
        self.upper_rows.copy(other.upper_rows)
        self.etas.copy(other.etas)
        self.lower_count, self.lower_row_count = other.lower_count, other.lower_row_count
        self.lower_order.copy(other.lower_order, other.lower_count)
        self.lower_row_order.copy(other.lower_row_order, other.lower_row_count)
        self.order.copy(other.order, other.order_count)
        self.turn.copy(other.turn, other.height)
        self.eta_rows.copy(other.eta_rows, other.updates)
        self.reciprocals.copy(other.reciprocals, other.height)
        self.growth = other.growth
        self.work += 100 + 4 * self.height + self.upper.used + self.lower.used
        return 0

    cdef void solve(self, double* vector, bint is_entering) noexcept nogil:
        cdef Py_ssize_t k
        self.work += substitute(self.lower, self.lower_order.at, self.lower_count, 1, vector)
        for k in range(self.updates):
            vector[self.eta_rows.at[k]] += self.etas.dot(k, vector)
        if is_entering:
            memcpy(self.spike.at, vector, self.height * sizeof(double))
        self.work += self.height // 2 + self.etas.used + substitute(
            self.upper, self.order.at + self.order_count - 1, self.order_count, -1, vector
        )
        divide(self, vector)

    cdef void solve_transposed(self, double* vector) noexcept nogil:
        cdef Py_ssize_t row
        divide(self, vector)
        for row in range(self.height):
            if vector[row] != 0 and self.turn.at[row] < 0:
                self.work += self.upper_rows.add_to(row, -vector[row], vector)
        self.work += substitute(self.upper_rows, self.order.at, self.order_count, 1, vector)
        finish_transposed(self, vector, 1)

    cdef int inverse_row(self, Py_ssize_t place, double* vector) except -1 nogil:
        """What U alone makes of it is the eta of an update in that place, so it is kept."""
        cdef Py_ssize_t first = self.turn.at[place] + 1, k = self.updates, step, row
        memset(vector, 0, (self.height + 1) * sizeof(double))
        self.work += self.upper_rows.add_to(place, -1, vector)
        self.work += substitute(
            self.upper_rows, self.order.at + first, self.order_count - first, 1, vector
        )
        self.etas.resize(k + 1)
        self.etas.used = self.etas.spans[k - 1].end if k else 0
        self.etas.open(k, self.order_count - first)
        cdef Entry* eta = self.etas.first(k)
        for step in range(first, self.order_count):
            row = self.order.at[step]
            eta[0] = Entry(row, vector[row])
            eta += vector[row] != 0
        self.etas.used = self.etas.spans[k].end = eta - self.etas.at
        vector[place] = 1
        finish_transposed(self, vector, self.reciprocals.at[place])
        return 0

    cdef int update(self, Py_ssize_t place, double pivot) except -1 nogil:
        cdef const double* spike = self.spike.at
        cdef Py_ssize_t row, k
        for k in range(self.upper_rows.length(place)):
            self.upper.remove(self.upper_rows.first(place)[k].index, place)
        for k in range(self.upper.length(place)):
            self.upper_rows.remove(self.upper.first(place)[k].index, place)
        self.growth -= self.upper_rows.length(place) + self.upper.length(place)
        self.work += 12 * (self.upper_rows.length(place) + self.upper.length(place))
        self.upper_rows.spans[place].end = self.upper_rows.spans[place].start
        cdef double reciprocal = self.reciprocals.at[place] / pivot
        self.reciprocals.at[place], self.spike.at[place] = reciprocal, 0
        self.upper.open(place, self.height + 1)
        cdef Entry* column = self.upper.first(place)
        cdef Py_ssize_t length = 0
        for row in range(self.height):
            column[length].index = row
            length += fabs(spike[row]) > TINY
        for k in range(length):
            column[k].value = spike[column[k].index] * reciprocal
            self.upper_rows.push(column[k].index, place, column[k].value)
        self.upper.used = self.upper.spans[place].end = column + length - self.upper.at
        self.upper.spans[place].limit = self.upper.used
        self.growth += length + self.etas.length(self.updates) + 4
        self.work += self.height + 4 * length
        return move_to_end(self, place)


cdef int reserve(
    FloatLU factors, Py_ssize_t height, Py_ssize_t order_count, Py_ssize_t updates
) except -1 nogil:
    factors.height, factors.order_count, factors.updates = height, order_count, updates
    factors.order.reserve(order_count + 1)
    factors.turn.reserve(height + 1)
    factors.lower_order.reserve(height + 1)
    factors.lower_row_order.reserve(height + 1)
    factors.reciprocals.reserve(height + 1)
    return factors.spike.reserve(height + 1)


cdef inline int take_column(
    FloatLU factors, Py_ssize_t row, SparseLists columns, Py_ssize_t k
) except -1 nogil:
    cdef const Entry* given = columns.first(k)
    cdef Py_ssize_t length = columns.length(k), place
    cdef double reciprocal = factors.reciprocals.at[row]
    factors.upper.open(row, length)
    cdef Entry* entries = factors.upper.first(row)
    for place in range(length):
        entries[place] = Entry(given[place].index, given[place].value * reciprocal)
    factors.upper.spans[row].end = factors.upper.used
    return 0


cdef Py_ssize_t list_filled(FloatLU factors, SparseLists lists, Py_ssize_t* order) noexcept nogil:
    """In the order of the pivots, and then the rows without one. Returns their number."""
    cdef Py_ssize_t count = 0, step, row
    for step in range(factors.order_count):
        order[count] = factors.order.at[step]
        count += lists.length(order[count]) > 0
    for row in range(factors.height):
        order[count] = row
        count += factors.turn.at[row] < 0 and lists.length(row) > 0
    return count


cdef int move_to_end(FloatLU factors, Py_ssize_t place) except -1 nogil:
    factors.order.reserve(factors.order_count + 1)
    factors.eta_rows.reserve(factors.updates + 1)
    if factors.turn.at[place] >= 0:
        factors.order.at[factors.turn.at[place]] = factors.height
    factors.order.at[factors.order_count], factors.turn.at[place] = place, factors.order_count
    factors.eta_rows.at[factors.updates] = place
    factors.order_count += 1
    factors.updates += 1
    return 0


cdef inline long long substitute(
    SparseLists lists, const Py_ssize_t* order, Py_ssize_t count, Py_ssize_t stride, double* vector
) noexcept nogil:
    """Solves with a triangle that has ones on its diagonal. Returns the work."""
    cdef long long work = count
    cdef Py_ssize_t step, k
    for step in range(count):
        k = order[step * stride]
        if fabs(vector[k]) > TINY:
            work += 6 + lists.add_to(k, -vector[k], vector)
        else:
            vector[k] = 0
    return work


cdef inline void divide(FloatLU factors, double* vector) noexcept nogil:
    cdef const double* reciprocals = factors.reciprocals.at
    cdef Py_ssize_t row
    for row in range(factors.height):
        vector[row] *= reciprocals[row]


cdef void finish_transposed(FloatLU factors, double* vector, double factor) noexcept nogil:
    """Multiplies by the factor, and goes back through the etas and L."""
    cdef Py_ssize_t count = factors.lower_row_count, row, k
    for row in range(factors.height if factor != 1 else 0):
        vector[row] *= factor
    for k in range(factors.updates - 1, -1, -1):
        row = factors.eta_rows.at[k]
        if fabs(vector[row]) > TINY:
            factors.work += factors.etas.add_to(k, vector[row], vector)
    factors.work += factors.height // 2 + factors.updates + substitute(
        factors.lower_rows, factors.lower_row_order.at + count - 1, count, -1, vector
    )
