"""Arrays that grow without the GIL and free themselves."""

from libc.math cimport isnan
from libc.stdlib cimport free, realloc

cdef enum:
    MOST_TO_RANK = 8  # keys; with more, merging is quicker


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef void* reallocate(void* memory, size_t size) except NULL nogil:
    cdef void* moved = realloc(memory, size or 1)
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


cdef inline void sort_by_rank(
    Py_ssize_t* order, Py_ssize_t count, const double* key
) noexcept nogil:
    """Counts the smaller keys, which takes no branch that a processor could mispredict."""
    cdef Py_ssize_t given[MOST_TO_RANK]
    cdef double keys[MOST_TO_RANK]
    cdef Py_ssize_t rank, k, other
    for k in range(count):
        given[k], keys[k] = order[k], 0 if isnan(key[order[k]]) else key[order[k]]
    for k in range(count):
        rank = 0
        for other in range(k):
            rank += keys[other] <= keys[k]
        for other in range(k + 1, count):
            rank += keys[other] < keys[k]
        order[rank] = given[k]


cdef void sort_by_key(
    Py_ssize_t* order, Py_ssize_t* spare, Py_ssize_t count, const double* key
) noexcept nogil:
    cdef Py_ssize_t half = count // 2, left = 0, right = half, k
    cdef bint from_right
    if count <= MOST_TO_RANK:
        sort_by_rank(order, count, key)
        return
    sort_by_key(order, spare, half, key)
    sort_by_key(order + half, spare, count - half, key)
    if not key[order[half]] < key[order[half - 1]]:
        return
    for k in range(half):
        spare[k] = order[k]
    while left < half and right < count:
        from_right = key[order[right]] < key[spare[left]]
        order[left + right - half] = order[right] if from_right else spare[left]
        right += from_right
        left += not from_right
    for k in range(left, half):
        order[k + right - half] = spare[k]
