cimport cython
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.limits cimport INT_MAX

from knapcut._kernels.core.buffers cimport Indices


cdef extern from "Python.h":
    Py_UCS4 PyUnicode_READ(int kind, const void* data, Py_ssize_t index) noexcept


# A piece of a str, good while that str lives. Each letter takes `width` bytes. It is small enough
# to be passed in registers; no line of a source is too long for it.
cdef struct Span:
    const char* data
    int size, width


# A cursor over the lines of a source. `current` is good while the cursor lives.
@cython.final
cdef class Lines:
    cdef object source, chunks
    cdef list passed
    cdef Span current, chunk
    cdef Py_ssize_t position
    cdef readonly Py_ssize_t number

    cdef bint advance(self) except -1
    cdef int publish(self) except -1  # tells the source the line, for errors and warnings


# Distinct names, numbered in the order of their arrival.
@cython.final
cdef class Names:
    cdef list names
    cdef Indices slots, hashes
    cdef size_t mask, seed

    cdef Py_ssize_t find(self, Span name) noexcept  # -1 if it is not there
    cdef Py_ssize_t add(self, Span name) except -1  # it must be new
    cdef int rebuild(self, size_t size) except -1


cdef str to_str(Span text)
cdef bint is_word(Span text, const char* capitals) noexcept  # in any letter case
cpdef str quoted(str text)


cdef inline Span span_of(str text) noexcept:
    cdef int size = min(PyUnicode_GET_LENGTH(text), INT_MAX)
    return Span(<char*> PyUnicode_DATA(text), size, PyUnicode_KIND(text))


cdef inline Span part(Span text, Py_ssize_t start, Py_ssize_t end) noexcept:
    return Span(text.data + start * text.width, end - start, text.width)


cdef inline Py_UCS4 letter(Span text, Py_ssize_t k) noexcept:
    """NUL outside the text, so that no scan can leave it."""
    if cython.unlikely(<size_t> k >= <size_t> text.size):
        return 0
    if cython.likely(text.width == 1):
        return <unsigned char> text.data[k]
    return PyUnicode_READ(text.width, text.data, k)


cdef inline Py_UCS4 capital(Py_UCS4 sign) noexcept:
    return <Py_UCS4> (<int> sign - 32) if "a" <= sign <= "z" else sign


cdef inline bint is_digit(Py_UCS4 sign) noexcept:
    return "0" <= sign <= "9"


cdef inline bint is_letter(Py_UCS4 sign) noexcept:
    """Of the English alphabet."""
    return "a" <= sign <= "z" or "A" <= sign <= "Z"


cdef inline Py_ssize_t after_blanks(Span text, Py_ssize_t k) noexcept:
    while letter(text, k).isspace():
        k += 1
    return k


cdef inline Py_ssize_t after_word(Span text, Py_ssize_t k) noexcept:
    while k < text.size and not letter(text, k).isspace():
        k += 1
    return k


cdef inline Py_ssize_t after_digits(Span text, Py_ssize_t k) noexcept:
    while is_digit(letter(text, k)):
        k += 1
    return k


cdef inline Span stripped(Span text) noexcept:
    cdef Py_ssize_t start = after_blanks(text, 0), end = text.size
    while end > start and letter(text, end - 1).isspace():
        end -= 1
    return part(text, start, end)


cdef inline bint is_same(Span first, Span second) noexcept:
    cdef Py_ssize_t k
    if first.size != second.size:
        return False
    for k in range(first.size):
        if letter(first, k) != letter(second, k):
            return False
    return True
