cimport cython


cdef struct Entry:
    Py_ssize_t index
    double value

cdef struct Span:  # the entries of one list, which can grow in place up to the limit
    Py_ssize_t start, end, limit


# The rows or the columns of a sparse matrix. A list that outgrows its room moves to the end of
# `at`, which may move too: a pointer to an entry is good only until the next `open` or `push`.
@cython.final
cdef class SparseLists:
    cdef Span* spans
    cdef Entry* at
    cdef Py_ssize_t count, used, span_room, room

    # Keeps the first lists, and makes any further ones empty.
    cdef int resize(self, Py_ssize_t count) except -1 nogil
    cdef int reserve(self, Py_ssize_t room) except -1 nogil
    cdef int widen(self, Py_ssize_t k) except -1 nogil
    # Becomes the transpose of the other, with `count` lists that each have room to spare.
    cdef int transpose(self, SparseLists other, Py_ssize_t count, Py_ssize_t spare) except -1 nogil
    cdef int copy(self, SparseLists other) except -1 nogil

    cdef inline int clear(self, Py_ssize_t count) except -1 nogil:
        self.count = self.used = 0
        return self.resize(count)

    cdef inline int open(self, Py_ssize_t k, Py_ssize_t room) except -1 nogil:
        """Empties a list, and gives it new room."""
        if self.used + room > self.room:
            self.reserve(self.used + room)
        self.spans[k] = Span(self.used, self.used, self.used + room)
        self.used += room
        return 0

    cdef inline Py_ssize_t length(self, Py_ssize_t k) noexcept nogil:
        return self.spans[k].end - self.spans[k].start

    cdef inline Entry* first(self, Py_ssize_t k) noexcept nogil:
        return self.at + self.spans[k].start

    cdef inline int push(self, Py_ssize_t k, Py_ssize_t index, double value) except -1 nogil:
        if self.spans[k].end == self.spans[k].limit:
            self.widen(k)
        self.at[self.spans[k].end] = Entry(index, value)
        self.spans[k].end += 1
        return 0

    cdef inline Entry* find(self, Py_ssize_t k, Py_ssize_t index) noexcept nogil:
        """The list must have that index, as for `remove`."""
        cdef Entry* entry = self.first(k)
        while entry.index != index:
            entry += 1
        return entry

    cdef inline double remove(self, Py_ssize_t k, Py_ssize_t index) noexcept nogil:
        cdef Entry* entry = self.find(k, index)
        cdef double value = entry.value
        self.spans[k].end -= 1
        entry[0] = self.at[self.spans[k].end]
        return value

    cdef inline double dot(self, Py_ssize_t k, const double* vector) noexcept nogil:
        cdef const Entry* entries = self.first(k)
        cdef Py_ssize_t length = self.length(k), place
        cdef double even = 0, odd = 0  # two sums do not wait for each other
        for place in range(0, length - 1, 2):
            even += entries[place].value * vector[entries[place].index]
            odd += entries[place + 1].value * vector[entries[place + 1].index]
        if length & 1:
            even += entries[length - 1].value * vector[entries[length - 1].index]
        return even + odd

    cdef inline Py_ssize_t add_to(self, Py_ssize_t k, double factor, double* vector) noexcept nogil:
        """Adds a multiple of a list to a dense vector. Returns the list's length."""
        cdef const Entry* entries = self.first(k)
        cdef Py_ssize_t length = self.length(k), place
        for place in range(length):
            vector[entries[place].index] += factor * entries[place].value
        return length
