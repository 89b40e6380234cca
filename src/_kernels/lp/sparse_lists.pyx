"""Sparse matrices in doubles whose rows or columns can grow and shrink."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from knapcut._kernels.core.buffers cimport reallocate


@cython.final
cdef class SparseLists:
    def __cinit__(self):
        self.reserve(1)
        self.resize(1)
        self.count = 0

    def __dealloc__(self):
        free(self.spans)
        free(self.at)

    cdef int resize(self, Py_ssize_t count) except -1 nogil:
        if count > self.span_room:
            self.spans = <Span*> reallocate(self.spans, (count + count // 2) * sizeof(Span))
            self.span_room = count + count // 2
        if count > self.count:
            memset(self.spans + self.count, 0, (count - self.count) * sizeof(Span))
        self.count = count
        return 0

    cdef int reserve(self, Py_ssize_t room) except -1 nogil:
        if room > self.room:
            self.at = <Entry*> reallocate(self.at, (room + room // 2) * sizeof(Entry))
            self.room = room + room // 2
        return 0

    cdef int widen(self, Py_ssize_t k) except -1 nogil:
        cdef Py_ssize_t start = self.spans[k].start, length = self.length(k)
        self.open(k, 2 * length + 4)
        memcpy(self.first(k), self.at + start, length * sizeof(Entry))
        self.spans[k].end += length
        return 0

    cdef int transpose(self, SparseLists other, Py_ssize_t count, Py_ssize_t spare) except -1 nogil:
        cdef Py_ssize_t place, k
        self.clear(count)
        cdef Span* spans = self.spans
        cdef const Entry* entries
        for k in range(other.count):
            entries = other.first(k)
            for place in range(other.length(k)):
                spans[entries[place].index].limit += 1
        for k in range(count):
            self.open(k, spans[k].limit + spare)
        cdef Entry* at = self.at
        for k in range(other.count):
            entries = other.first(k)
            for place in range(other.length(k)):
                at[spans[entries[place].index].end] = Entry(k, entries[place].value)
                spans[entries[place].index].end += 1
        return 0

    cdef int copy(self, SparseLists other) except -1 nogil:
        self.resize(other.count)
        self.reserve(other.used)
        memcpy(self.spans, other.spans, other.count * sizeof(Span))
        memcpy(self.at, other.at, other.used * sizeof(Entry))
        self.used = other.used
        return 0
