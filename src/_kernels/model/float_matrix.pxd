cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices


# Some Rows in doubles, by row and by column.
@cython.final
cdef class FloatMatrix:
    cdef Py_ssize_t height, width
    cdef Indices start, column, column_start, row
    cdef Doubles value, column_value
