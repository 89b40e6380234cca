cimport cython

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport Rationals
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.sets.rounding cimport RoundingSearch


# Variables from `rows.width` on are the activities of the rows.
@cython.final
cdef class Located:
    cdef Rows rows
    cdef Rationals scales  # each row is this multiple of the row as it was given
    cdef Variables variables
    cdef const unsigned char[::1] whole
    cdef const double[::1] point, lower, upper, row_sizes
    cdef double bits
    cdef public long long work

    # What `read_multipliers` leaves. Row `used[k]` has the multiplier `numerators[k] / unit`: for
    # the row as it was given if they are short, else for the whole row.
    cdef Indices used
    cdef Doubles numerators
    cdef Py_ssize_t used_count
    cdef double unit
    cdef bint are_short

    # A sum, for `search`: its variables and weights.
    cdef Indices positions
    cdef Doubles packed, packed_flags
    cdef RoundingSearch rounding

    cdef int read_multipliers(self, const double[::1] multipliers) except -1
    cdef bint find_denominator(self, const double[::1] multipliers, double largest) except -1
    cdef int reserve(self, Py_ssize_t count) except -1
    cdef int search(self, Py_ssize_t count, Py_ssize_t pivot, int thoroughness) except -1
