cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles
from knapcut._kernels.sets.dense_simplex cimport DenseSimplex

cdef enum:
    FOUND_NONE
    FOUND_POINT
    FOUND_RAY
    GAVE_UP


# A set to separate from. Every vector has `dimension` entries.
cdef class Oracle:
    cdef readonly Py_ssize_t dimension

    # Writes to `found` a point with objective · point > level, or an improving ray, if there is
    # one. The higher the point, the fewer calls are needed. Returns one of the values above.
    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil

    # Moves any vector to a nearby point of the set and returns 1, or returns 0.
    cdef int repair(self, double* point) except -1 nogil


# Its columns are first the unit rays or directions, then the generated ones. Its duals are the
# coefficients of the cut, and its objective the violation.
@cython.final
cdef class RowGeneration:
    cdef DenseSimplex lp
    cdef Doubles target, objective
    cdef Py_ssize_t dimension
    cdef Py_ssize_t fixed  # the columns before this one do not come from the oracle
    cdef bint cube

    # Both return 0 on numerical failure.
    cdef int begin_down_closed(self, Oracle oracle, const double* target) except -1 nogil
    cdef int begin_in_norm(self, Oracle oracle, const double* target, bint cube) except -1 nogil
    # The point need not be feasible.
    cdef int add_known_point(self, Oracle oracle, const double* point) except -1 nogil
    # Returns an Outcome.
    cdef int run(self, Oracle oracle, double tolerance, Budget budget) except -1 nogil
    # Returns whether the vector is a point.
    cdef bint read_column(self, Py_ssize_t column, double* vector) noexcept nogil


cdef bint find_small_integers(
    const double* values, Py_ssize_t count, double tolerance, double largest, Py_ssize_t* whole
) noexcept nogil
