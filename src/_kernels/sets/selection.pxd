cimport cython


cdef struct Candidate:
    double key
    double load
    Py_ssize_t index


@cython.final
cdef class Selection:
    cdef Candidate* at
    cdef Py_ssize_t room

    cdef int reserve(self, Py_ssize_t count) except -1 nogil
    # The place of the first candidate that does not fit, if they are taken by decreasing key; or
    # `count`. Those before it have keys at least as great, and the nearest keys tend to lie near.
    cdef Py_ssize_t find_break(self, Py_ssize_t count, double capacity) noexcept nogil
