cimport cython

cdef struct Total:  # Neumaier's compensated sum, which errs by at most 2 roundings of `size`
    double value, correction, size


# Each true reduced cost lies within twice its error of `reduced`.
@cython.final
cdef class Reduction:
    cdef double[::1] reduced, error
    cdef Total sides
