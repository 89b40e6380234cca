cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices

cpdef enum Thoroughness:
    AS_GIVEN  # only the pivot, or else each fractional variable, as the divisor
    QUICK  # then factors and other anchors, for the best divisor
    THOROUGH


# `weights · x <= capacity`, with a point.
cdef struct FloatRow:
    Py_ssize_t length
    const double* weights
    double capacity
    const double* point
    const double* lower
    const double* upper
    const unsigned char* integer


@cython.final
cdef class RoundingSearch:
    cdef FloatRow row
    cdef int function
    cdef bint raises_fraction
    cdef Indices at_upper, best_at_upper
    cdef double side  # the capacity left with all variables at their anchors
    cdef double bought  # the capacity that continuous variables add
    cdef double excess  # of the integer variables' weight over the side
    cdef Indices moving  # integer variables
    cdef Py_ssize_t count
    cdef Doubles tried
    cdef Py_ssize_t tried_count
    cdef long long work
    cdef double best_depth
    cdef Py_ssize_t best_divisor
    cdef int best_factor

    # Returns whether it has found a rounding deeper than `least_depth`.
    cdef int search(
        self, FloatRow row, Py_ssize_t pivot, int thoroughness, double least_depth
    ) except -1 nogil
    cdef void anchor(self) noexcept nogil
    cdef double anchor_of(self, Py_ssize_t j) noexcept nogil
    cdef void try_divisors(self, bint moving, bint factors, bint flips) noexcept nogil
    cdef bint is_new(self, double size) noexcept nogil
    cdef void try_divisor(self, Py_ssize_t divisor, bint factors, bint flips) noexcept nogil
    cdef void flip_anchors(self, Py_ssize_t divisor, int factor) noexcept nogil
    cdef void flip(self, Py_ssize_t j) noexcept nogil
    cdef double depth(self, Py_ssize_t divisor, int factor) noexcept nogil
