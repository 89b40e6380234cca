"""The knapsack algorithms on Python's unbounded integers. They hold the GIL; see setup.py."""

cimport cython
from libc.math cimport INFINITY, floor

ctypedef object number
ctypedef object product
ctypedef list numbers

cdef double LARGEST = INFINITY
cdef Py_ssize_t BYTES_PER_NUMBER = 128  # an estimate, for the memory budget


@cython.final
cdef class Numbers:
    cdef list at

    def __cinit__(self):
        self.at = []

    cdef inline int reserve(self, Py_ssize_t count) except -1:
        if count > len(self.at):
            self.at.extend([0] * (count + count // 2 - len(self.at)))
        return 0


cdef inline int require_fit(double magnitude) noexcept:
    return 0


cdef inline number from_python(value):
    return int(value)


cdef inline to_python(number value):
    return value


cdef inline number from_double(double value):
    return int(floor(value))


cdef double to_double(number value) except? -1:
    try:
        return float(value)
    except OverflowError:
        return INFINITY if value > 0 else -INFINITY


cdef inline product cross(number a, number b, number c, number d):
    return a * b - c * d


cdef inline number capped_quotient(product dividend, product divisor, number cap):
    return cap if dividend >= divisor * cap else dividend // divisor


include "generic_with_gil/all.pxi"


@cython.final
cdef class KnapsackOracle(GenericOracle):
    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        with gil:
            return self.find_above(objective, level, found, budget)

    cdef int repair(self, double* point) except -1 nogil:
        with gil:
            return self.make_feasible(point)
