"""Arrays that grow without the GIL and free themselves."""

from libc.stdlib cimport free, realloc


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef void* reallocate(void* memory, size_t size) except NULL nogil:
    cdef void* moved = realloc(memory, size)
    if moved == NULL:
        out_of_memory()
    return moved


cdef class Indices:
    cdef int reserve(self, Py_ssize_t count) except -1 nogil:
        if count > self.room:
            count += count // 2
            self.at = <Py_ssize_t*> reallocate(self.at, count * sizeof(Py_ssize_t))
            self.room = count
        return 0

    def __dealloc__(self):
        free(self.at)


cdef class Doubles:
    cdef int reserve(self, Py_ssize_t count) except -1 nogil:
        if count > self.room:
            count += count // 2
            self.at = <double*> reallocate(self.at, count * sizeof(double))
            self.room = count
        return 0

    def __dealloc__(self):
        free(self.at)
