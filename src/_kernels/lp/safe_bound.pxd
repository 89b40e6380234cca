cimport cython

from knapcut._kernels.model.rows cimport Rows


cdef struct Total:  # Neumaier's compensated sum, which errs by at most 2 roundings of `size`
    double value, correction, size


# Each true reduced cost lies within twice its error of `reduced`.
@cython.final
cdef class Reduction:
    cdef double[::1] reduced, error
    cdef Total sides

    cdef void start_from(self, Reduction other) noexcept
    cpdef Py_ssize_t subtract(self, Rows rows, double[::1] multipliers) except -1
    cpdef double least_value(self, const double[::1] lower, const double[::1] upper) except? -1
