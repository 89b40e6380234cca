"""A model while a reader gathers it."""

cimport cython
from cpython.buffer cimport PyBUF_READ
from cpython.exc cimport PyErr_CheckSignals
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.math cimport fabs

from knapcut._kernels.core.rationals cimport compare, nearest_double, to_object, zeros
from knapcut._kernels.model.rows cimport Rows
from knapcut._kernels.model.text cimport quoted

import numpy as np
from gmpy2 import mpq

from knapcut._core.errors import InputError

cdef enum:
    ENTRIES_BETWEEN_SIGNAL_CHECKS = 1 << 16


def check_dimension(size, what):
    if size > MAX_DIMENSION:
        raise InputError(f"more than the limit of {MAX_DIMENSION} {what}")


@cython.final
cdef class Draft:
    def __cinit__(self, name):
        self.name, self.sense, self.offset = name, "min", mpq(0)
        self.columns, self.lower, self.upper, self.stated = Names(), zeros(0), zeros(0), Indices()
        self.row_names, self.row_lower, self.row_upper = [], zeros(0), zeros(0)
        self.largest, self.objective_row = Doubles(), -1
        self.places, self.values = Indices(), zeros(0)

    cdef Py_ssize_t add_column(self, Span name) except -1:
        cdef Py_ssize_t column = self.lower.size
        if column >= MAX_DIMENSION:
            check_dimension(column + 1, "variables")
        self.stated.reserve(column + 1)
        self.lower.resize(column + 1)
        self.upper.resize(column + 1)
        self.stated.at[column], self.upper.at[column] = 0, Ratio(1, 0)
        return self.columns.add(name)

    cdef Py_ssize_t add_row(self, name) except -1:
        cdef Py_ssize_t row = len(self.row_names)
        if row > MAX_DIMENSION:  # the objective does not count
            check_dimension(row, "rows")
        self.largest.reserve(row + 1)
        self.row_lower.resize(row + 1)
        self.row_upper.resize(row + 1)
        self.row_lower.at[row], self.row_upper.at[row] = Ratio(-1, 0), Ratio(1, 0)
        self.largest.at[row] = 0
        self.row_names.append(name)
        return row

    cdef int add_entry(self, Py_ssize_t row, Py_ssize_t column, Ratio value) except -1:
        cdef Py_ssize_t k = self.values.size
        self.places.reserve(k + 1)
        self.values.resize(k + 1)
        self.places.at[k] = place_of(row, column)
        self.largest.at[row] = max(self.largest.at[row], fabs(nearest_double(value)))
        return self.values.copy(k, value)

    cdef Ratio bound(self, Py_ssize_t column, Stated side) noexcept:
        return self.lower.at[column] if side == LOWER else self.upper.at[column]

    cdef int set_bound(self, Py_ssize_t column, Stated side, Ratio value) except -1:
        self.stated.at[column] |= side
        return (self.lower if side == LOWER else self.upper).copy(column, value)

    cdef int make_binary(self, Py_ssize_t column) except -1:
        if compare(self.lower.at[column], Ratio(0, 1)) < 0:
            self.lower.copy(column, Ratio(0, 1))
        if compare(self.upper.at[column], Ratio(1, 1)) > 0:
            self.upper.copy(column, Ratio(1, 1))
        self.stated.at[column] |= LOWER | UPPER | INTEGER | BINARY
        return 0

    cdef str quoted_column(self, Py_ssize_t column):
        return quoted(self.columns.names[column])

    def variables(self):
        """The lower bounds, the upper bounds, and which variables are integers."""
        return self.lower, self.upper, (as_array(self.stated, self.lower.size) & INTEGER) != 0

    def take_rows(self):
        """The costs, the rows and their names. The rows take over the memory of the entries."""
        cdef Rationals costs = zeros(self.lower.size)
        cdef Rows rows = Rows(costs.size)
        rows.column, rows.values = self.places, self.values
        self.places, self.values = Indices(), zeros(0)
        sort_entries(rows.column, rows.values)
        add_repeated_entries(rows.column, rows.values)
        form_rows(self, rows, costs)
        is_kept = np.array([name is not None for name in self.row_names], dtype=np.bool_)
        rows.lower, rows.upper = self.row_lower[is_kept], self.row_upper[is_kept]
        return costs, rows, [name for name in self.row_names if name is not None]


cdef int sort_entries(Indices places, Rationals values) except -1:
    """In place, along the cycles of the permutation."""
    cdef Py_ssize_t[::1] origins = np.argsort(as_array(places, values.size), kind="stable")
    cdef Py_ssize_t first, k, origin
    for first in range(values.size):
        k = first
        if first % ENTRIES_BETWEEN_SIGNAL_CHECKS == 0:
            PyErr_CheckSignals()
        while origins[k] != k:
            origin, origins[k] = origins[k], k
            if origin == first:
                break
            places.at[k], places.at[origin] = places.at[origin], places.at[k]
            values.at[k], values.at[origin] = values.at[origin], values.at[k]
            k = origin
    return 0


cdef int add_repeated_entries(Indices places, Rationals values) except -1:
    """The last of the sorted entries at one place gets their sum, and the others become 0."""
    cdef Py_ssize_t k
    for k in range(1, values.size):
        if places.at[k] == places.at[k - 1]:
            values.set(k, to_object(values.at[k - 1]) + to_object(values.at[k]))
            values.copy(k - 1, Ratio(0, 1))
    return 0


cdef int form_rows(Draft draft, Rows rows, Rationals costs) except -1:
    """Turns sorted places into columns. Only the nonzero entries of rows with names stay."""
    cdef Rationals values = rows.values
    cdef Py_ssize_t count = 0, k = 0, row, column
    cdef bint is_kept
    rows.start.reserve(len(draft.row_names) + 1)
    for row in range(len(draft.row_names)):
        is_kept = draft.row_names[row] is not None
        while k < values.size and rows.column.at[k] < place_of(row + 1, 0):
            column = rows.column.at[k] - place_of(row, 0)
            if row == draft.objective_row:
                costs.copy(column, values.at[k])
            elif is_kept and values.at[k].top:
                rows.column.at[count] = column
                values.at[count], values.at[k] = values.at[k], values.at[count]
                count += 1
            k += 1
        rows.height += is_kept
        rows.start.at[rows.height] = count
    return values.resize(count)


cdef as_array(Indices indices, Py_ssize_t count):
    """A view, which is good until the indices grow."""
    if count == 0:
        return np.empty(0, dtype=np.intp)
    memory = PyMemoryView_FromMemory(<char*> indices.at, count * sizeof(Py_ssize_t), PyBUF_READ)
    return np.frombuffer(memory, dtype=np.intp)
