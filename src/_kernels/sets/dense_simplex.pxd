cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices


# min cost · x subject to columns · x = the last unit vector, x >= 0, on an explicit inverse.
@cython.final
cdef class DenseSimplex:
    cdef Py_ssize_t rows, count, room
    cdef Py_ssize_t stride  # vectors are padded with zeros to this length
    cdef Doubles columns  # column k starts at k * stride
    cdef Doubles cost, reduced_cost
    cdef Doubles inverse_length  # of each column, for pricing
    cdef Indices place  # of each column in the basis, or -1
    cdef Indices basis  # the column at each place
    cdef Doubles inverse  # by columns, so that both its uses run along memory
    cdef Doubles values, duals, entering
    cdef long long pivots, pivots_since_inversion

    cdef int begin(self, Py_ssize_t rows) except -1 nogil
    cdef double* new_column(self) except NULL nogil
    cdef Py_ssize_t add_column(self, double cost) noexcept nogil
    cdef int invert(self) except -1 nogil
    cdef Py_ssize_t price(self, double tolerance) noexcept nogil
    cdef int pivot(self, Py_ssize_t column) except -1 nogil
    cdef double objective(self) noexcept nogil
    cdef void keep_cheapest(self, Py_ssize_t fixed, Py_ssize_t wanted) noexcept nogil


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef double first = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t k = 0
    while k + 4 <= count:
        first += a[k] * b[k]
        second += a[k + 1] * b[k + 1]
        third += a[k + 2] * b[k + 2]
        fourth += a[k + 3] * b[k + 3]
        k += 4
    while k < count:
        first += a[k] * b[k]
        k += 1
    return (first + third) + (second + fourth)
