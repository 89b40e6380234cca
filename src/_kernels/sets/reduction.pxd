cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.sets.profits cimport Format, Given
from knapcut._kernels.sets.selection cimport Selection
from knapcut._kernels.sets.word_row cimport WordRow


# What is left of a plain row: the `count` variables of its core, each of which may rise by its
# `span` above a base solution, within the `room` that this leaves.
@cython.final
cdef class Reduction:
    cdef Indices core
    cdef Indices span  # by variable
    cdef Py_ssize_t count, unreduced  # the second: how many variables can pay
    cdef long long room
    cdef double base_profit
    cdef double error  # of that, and of any sum of profits or bound in doubles
    cdef Selection selection

    cdef int begin(self, WordRow row) except -1 nogil
    # Both write the base solution to x. The first keeps every variable that can pay.
    cdef int keep_all(
        self, WordRow row, const Given* profits, Format format, Py_ssize_t* x
    ) except -1 nogil
    # Keeps every best solution, if those are worth `cutoff`. Else the room may be negative.
    cdef int reduce(
        self, WordRow row, const Given* profits, Format format, double cutoff, Py_ssize_t* x
    ) except -1 nogil
