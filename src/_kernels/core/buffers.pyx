"""Arrays that grow without the GIL and free themselves."""

from libc.math cimport isnan
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset

from knapcut._kernels.core.bits cimport leading_zeros

cdef enum:
    MOST_TO_RANK = 8  # keys; with more, buckets are quicker
    BUCKET_BITS = 10  # their counts stay in the first cache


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

    cdef int copy(self, Indices other, Py_ssize_t count) except -1 nogil:
        self.reserve(count + 1)
        if count:
            memcpy(self.at, other.at, count * sizeof(Py_ssize_t))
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

    cdef int copy(self, Doubles other, Py_ssize_t count) except -1 nogil:
        self.reserve(count + 1)
        if count:
            memcpy(self.at, other.at, count * sizeof(double))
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


cdef inline unsigned long long ordered_bits(double key) noexcept nogil:
    cdef long long bits
    key += 0.0  # so that both zeros are one
    memcpy(&bits, &key, 8)
    return <unsigned long long> bits ^ (<unsigned long long> (bits >> 63) | 1ULL << 63)


cdef void sort_by_key(
    Py_ssize_t* order, Py_ssize_t* spare, Py_ssize_t count, const double* key
) noexcept nogil:
    if count <= MOST_TO_RANK:
        sort_by_rank(order, count, key)
    else:
        sort_in_buckets(order, spare, count, key)


cdef void sort_in_buckets(
    Py_ssize_t* order, Py_ssize_t* spare, Py_ssize_t count, const double* key
) noexcept nogil:
    """By the leading bits in which the keys differ."""
    cdef unsigned long long low = ordered_bits(key[order[0]]), high = low, bits
    cdef Py_ssize_t ends[(1 << BUCKET_BITS) + 1]
    cdef Py_ssize_t first = 0, buckets, bucket, k
    for k in range(count):
        bits = ordered_bits(key[order[k]])
        low, high = min(low, bits), max(high, bits)
    if low == high:
        return
    cdef int shift = 64 - leading_zeros(high - low) - min(64 - leading_zeros(count), BUCKET_BITS)
    shift = max(shift, 0)
    buckets = <Py_ssize_t> ((high - low) >> shift) + 1
    memset(ends, 0, (buckets + 1) * sizeof(Py_ssize_t))
    memcpy(spare, order, count * sizeof(Py_ssize_t))
    for k in range(count):
        ends[((ordered_bits(key[order[k]]) - low) >> shift) + 1] += 1
    for bucket in range(buckets):
        ends[bucket + 1] += ends[bucket]
    for k in range(count):
        bucket = (ordered_bits(key[spare[k]]) - low) >> shift
        order[ends[bucket]] = spare[k]
        ends[bucket] += 1
    for bucket in range(buckets):
        if ends[bucket] > first + 1:
            sort_by_key(order + first, spare, ends[bucket] - first, key)
        first = ends[bucket]
