"""Lines and names of a file, read in place: no str is made of a word that is only looked at."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_FromKindAndData
from libc.string cimport memchr

cdef enum:
    FIRST_SLOTS = 64
    LONGEST_QUOTE = 60

# Odd, and about 2^64 over the golden ratio, so that a product depends on all the lower bits.
cdef size_t MIXER = 0x9E3779B97F4A7C15ULL


cdef str to_str(Span text):
    return PyUnicode_FromKindAndData(text.width, text.data, text.size)


cdef bint is_word(Span text, const char* capitals) noexcept:
    cdef Py_ssize_t k = 0
    while capitals[k] and capital(letter(text, k)) == <Py_UCS4> capitals[k]:
        k += 1
    return k == text.size and not capitals[k]


cpdef str quoted(str text):
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE - 3] + "...")


@cython.final
cdef class Lines:
    """Kernels and Python take turns at it. As an iterator it keeps the source at its line."""

    def __cinit__(self, source):
        self.source, self.chunks, self.passed = source, source.chunks(), []
        self.current = self.chunk = span_of("")
        self.position = 1

    cdef bint advance(self) except -1:
        if self.position > self.chunk.size:
            PyErr_CheckSignals()
            chunk = next(self.chunks, None)
            if chunk is None:
                return False
            self.passed.append(chunk)
            self.chunk, self.position = span_of(chunk), 0
        cdef Py_ssize_t end = line_end(self.chunk, self.position)
        self.current, self.position = part(self.chunk, self.position, end), end + 1
        self.number += 1
        return True

    cdef int publish(self) except -1:
        self.source.line = self.number
        return 0

    def __iter__(self):
        return self

    def __next__(self):
        if not self.advance():
            raise StopIteration
        self.publish()
        return to_str(self.current)


cdef inline Py_ssize_t line_end(Span text, Py_ssize_t k) noexcept:
    cdef const char* found
    if text.width == 1:
        found = <const char*> memchr(text.data + k, c"\n", text.size - k)
        return found - text.data if found else text.size
    while k < text.size and letter(text, k) != "\n":
        k += 1
    return k


@cython.final
cdef class Names:
    """A hash table with linear probing. A slot holds the number of a name, or -1."""

    def __cinit__(self, names=()):
        self.names, self.hashes = [], Indices()
        self.seed = <size_t> <Py_ssize_t> hash("seed")  # differs between runs, as in a dict
        self.rebuild(FIRST_SLOTS)
        for name in names:
            if name not in self:
                self.add(span_of(name))

    cdef Py_ssize_t find(self, Span name) noexcept:
        cdef size_t mixed = hash_of(name, self.seed), slot = mixed & self.mask
        cdef Py_ssize_t number = self.slots.at[slot]
        while number >= 0 and not (
            <size_t> self.hashes.at[number] == mixed
            and is_same(name, span_of(<str> self.names[number]))
        ):
            slot = (slot + 1) & self.mask
            number = self.slots.at[slot]
        return number

    cdef Py_ssize_t add(self, Span name) except -1:
        cdef Py_ssize_t number = len(self.names)
        if 2 * <size_t> number > self.mask:
            self.rebuild(2 * (self.mask + 1))
        self.hashes.reserve(number + 1)
        self.hashes.at[number] = <Py_ssize_t> hash_of(name, self.seed)
        self.names.append(to_str(name))
        place(self, number)
        return number

    cdef int rebuild(self, size_t size) except -1:
        cdef Indices slots = Indices()
        cdef Py_ssize_t k
        slots.reserve(size)
        for k in range(<Py_ssize_t> size):
            slots.at[k] = -1
        self.slots, self.mask = slots, size - 1
        for k in range(len(self.names)):
            place(self, k)
        return 0

    def __len__(self):
        return len(self.names)

    def __iter__(self):
        return iter(self.names)

    def __contains__(self, str name not None):
        return self.find(span_of(name)) >= 0


cdef inline void place(Names table, Py_ssize_t number) noexcept:
    cdef size_t slot = <size_t> table.hashes.at[number] & table.mask
    while table.slots.at[slot] >= 0:
        slot = (slot + 1) & table.mask
    table.slots.at[slot] = number


cdef inline size_t hash_of(Span name, size_t mixed) noexcept:
    cdef Py_ssize_t k
    for k in range(name.size):
        mixed = (mixed ^ <size_t> letter(name, k)) * MIXER
        mixed ^= mixed >> 32
    return mixed
