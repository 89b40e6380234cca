"""A matrix in doubles, for the kernels that walk along both its rows and its columns."""

cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport nearest_double
from knapcut._kernels.model.rows cimport Rows


@cython.final
cdef class FloatMatrix:
    def __cinit__(self, Rows rows not None):
        cdef Py_ssize_t entries = rows.start.at[rows.height], i, j, k
        self.height, self.width = rows.height, rows.width
        self.start, self.column = rows.start, rows.column
        self.column_start, self.row = Indices(), Indices()
        self.value, self.column_value = Doubles(), Doubles()
        self.column_start.reserve(self.width + 2)
        self.row.reserve(entries)
        self.value.reserve(entries)
        self.column_value.reserve(entries)
        cdef Py_ssize_t* ends = self.column_start.at + 1
        for j in range(self.width + 2):
            self.column_start.at[j] = 0
        for k in range(entries):
            self.value.at[k] = nearest_double(rows.values.at[k])
            ends[self.column.at[k] + 1] += 1
        for j in range(self.width):
            ends[j + 1] += ends[j]
        for i in range(self.height):
            for k in range(self.start.at[i], self.start.at[i + 1]):
                j = self.column.at[k]
                self.row.at[ends[j]], self.column_value.at[ends[j]] = i, self.value.at[k]
                ends[j] += 1
