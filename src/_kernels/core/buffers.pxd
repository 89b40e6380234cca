cdef extern from *:
    """
    #define knapcut_take_ticket(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
    """
    # The next number from a counter that threads share.
    Py_ssize_t take_ticket "knapcut_take_ticket"(Py_ssize_t* counter) noexcept nogil


cdef void* reallocate(void* memory, size_t size) except NULL nogil


# In both classes `at` holds at least as many entries as were last reserved. Reserving keeps the
# entries but may move them, so a copy of `at` is good only until the next `reserve`.
cdef class Indices:
    cdef Py_ssize_t* at
    cdef Py_ssize_t room

    cdef int reserve(self, Py_ssize_t count) except -1 nogil
    cdef int copy(self, Indices other, Py_ssize_t count) except -1 nogil


cdef class Doubles:
    cdef double* at
    cdef Py_ssize_t room

    cdef int reserve(self, Py_ssize_t count) except -1 nogil
    cdef int copy(self, Doubles other, Py_ssize_t count) except -1 nogil


# A stable sort of `order` by increasing key. `spare` has room for as many entries.
cdef void sort_by_key(
    Py_ssize_t* order, Py_ssize_t* spare, Py_ssize_t count, const double* key
) noexcept nogil
