cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles
from knapcut._kernels.sets.dense_simplex cimport DenseSimplex
from knapcut._kernels.sets.nearest_point cimport NearestPoint
from knapcut._kernels.sets.oracle cimport Oracle


# Its columns are first the unit rays or directions, then the generated ones. Its duals are the
# coefficients of the cut, and its objective the violation.
@cython.final
cdef class RowGeneration:
    cdef DenseSimplex lp
    cdef NearestPoint nearest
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
# The largest in size becomes `largest`. Returns False, and writes zeros, if there is none.
cdef bint round_to_integers(
    const double* values, Py_ssize_t count, double largest, Py_ssize_t* whole
) noexcept nogil
