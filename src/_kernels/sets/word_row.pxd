cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.sets.knapsack_row cimport KnapsackRow


# What maximizing in machine words needs to know of a row, whatever the profits are.
@cython.final
cdef class WordRow:
    cdef Py_ssize_t size
    cdef bint fits  # whether all variables are integers, with a total size below 2^62
    cdef Indices span  # no variable is larger, and none moves by more

    # A plain row has no side constraints, lower bounds of 0, and whole weights, none negative.
    cdef bint is_plain
    cdef Indices weight
    cdef long long capacity
    cdef Indices by_weight  # all variables, if Bellman's table is cheap enough to go first; or None


cdef WordRow words_of(KnapsackRow row)
