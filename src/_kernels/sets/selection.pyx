"""The break item of a knapsack in linear time, after Balas and Zemel. It is only a proposal."""

cimport cython
from libc.stdlib cimport free

from knapcut._kernels.core.buffers cimport reallocate


@cython.final
cdef class Selection:
    cdef int reserve(self, Py_ssize_t count) except -1 nogil:
        if count > self.room:
            self.at, self.room = <Candidate*> reallocate(self.at, count * sizeof(Candidate)), count
        return 0

    def __dealloc__(self):
        free(self.at)

    cdef Py_ssize_t find_break(self, Py_ssize_t count, double capacity) noexcept nogil:
        cdef Py_ssize_t low = 0, high = count, split
        cdef unsigned long long random = 1
        cdef double pivot, load = 0
        while low < high:
            pivot = median_of_three(self.at + low, high - low, &random)
            split = low + move_to_front(self.at + low, high - low, pivot, False, &load)
            if split == low:
                split += move_to_front(self.at + low, high - low, pivot, True, &load)
                while low < split:
                    if self.at[low].load > capacity:
                        return low
                    capacity -= self.at[low].load
                    low += 1
            elif load > capacity:
                high = split
            else:
                low, capacity = split, capacity - load
        return low


cdef inline double median_of_three(
    const Candidate* at, Py_ssize_t count, unsigned long long* random
) noexcept nogil:
    cdef double keys[3]
    cdef int k
    for k in range(3):
        random[0] = random[0] * 6364136223846793005ULL + 1442695040888963407ULL
        keys[k] = at[(random[0] >> 40) * <unsigned long long> count >> 24].key
    return max(min(keys[0], keys[1]), min(max(keys[0], keys[1]), keys[2]))


cdef inline Py_ssize_t move_to_front(
    Candidate* at, Py_ssize_t count, double pivot, bint with_equals, double* load
) noexcept nogil:
    """Returns how many keys exceed the pivot, and writes their load. It takes no branch."""
    cdef Py_ssize_t front = 0, k
    cdef Candidate candidate
    for k in range(count):
        candidate = at[k]
        at[k] = at[front]
        at[front] = candidate
        front += not candidate.key < pivot if with_equals else candidate.key > pivot
    cdef double total = 0
    for k in range(front):
        total += at[k].load
    load[0] = total
    return front
