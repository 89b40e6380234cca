from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles

cdef enum:
    FOUND_NONE
    FOUND_POINT
    FOUND_RAY
    GAVE_UP


# A set to separate from. Every vector has `dimension` entries.
cdef class Oracle:
    cdef readonly Py_ssize_t dimension

    # A knapsack also describes itself: its row, and its bounds, which may be infinite. If it is
    # down-closed, it takes a negative objective coefficient for 0.
    cdef bint is_knapsack, is_down_closed
    cdef Doubles weights, lower, upper
    cdef double capacity

    cdef int begin_description(self, double capacity, bint is_down_closed) except -1 nogil

    # Writes to `found` a point with objective · point > level, or an improving ray, if there is
    # one. The higher the point, the fewer calls are needed. Returns one of the values above.
    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil

    # Moves any vector to a nearby point of the set and returns 1, or returns 0.
    cdef int repair(self, double* point) except -1 nogil
