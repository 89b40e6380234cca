cimport cython

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.buffers cimport Doubles
from knapcut._kernels.sets.oracle cimport Oracle


@cython.final
cdef class NearestPoint:
    cdef Py_ssize_t dimension, stride
    cdef Py_ssize_t count  # of the points whose hull holds the nearest point so far
    cdef Doubles points  # point k starts at k * stride
    cdef Doubles images  # the same less the target, in the coordinates that measure distance
    cdef Doubles shares, affine
    cdef Doubles factor  # a lower triangle L, by rows, with L L' = 1 + the products of the images
    cdef Doubles nearest, scale, objective
    cdef double row_scale

    # Leaves points of a knapsack that surround the target, or that lie on the side that faces it.
    cdef int approach(self, Oracle oracle, const double* target, Budget budget) except -1 nogil
