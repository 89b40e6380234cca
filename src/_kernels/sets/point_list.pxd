from knapcut._kernels.core.buffers cimport Doubles, Indices

ctypedef unsigned char byte


# Points whose coordinate j is a whole number from 0 to span[j] <= 255. A point takes `width`
# bytes. Coordinate j is (byte number place[j] >> shift[j]) & mask[j].
cdef class Points:
    cdef readonly Py_ssize_t count, dimension, width
    cdef byte* data
    cdef Py_ssize_t room  # in points
    cdef Indices span, place, shift, mask

    cdef byte* new_point(self) except NULL nogil
    cdef void write(self, byte* point, Py_ssize_t j, Py_ssize_t value) noexcept nogil
    cdef Py_ssize_t read(self, const byte* point, Py_ssize_t j) noexcept nogil
    cdef void add_to_tables(self, double* tables, Py_ssize_t j, double weight) noexcept nogil
