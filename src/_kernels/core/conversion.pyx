"""Numbers on their way into vectors of rationals, and on their way out."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport fabs, floor, isfinite, isinf
from libc.string cimport memcpy

from knapcut._kernels.core.rationals cimport Ratio, is_whole, to_object, wide, zeros
from knapcut._kernels.core.shortest cimport Decimal, shortest_decimal

from fractions import Fraction
from numbers import Rational

import numpy as np
from gmpy2 import mpq

cdef enum:
    MOST_PLACES = 22  # a decimal with more seldom has a short denominator

cdef wide POWERS[MOST_PLACES + 1]
POWERS[0] = 1
for _place in range(MOST_PLACES):
    POWERS[<int> _place + 1] = 10 * POWERS[<int> _place]

cdef object ARRAY = np.ndarray


cdef int set_decimal(
    Rationals vector, Py_ssize_t k, long long digits, int exponent
) except -1 nogil:
    cdef int twos, fives
    cdef wide bottom
    while exponent < 0 and digits % 10 == 0:
        digits, exponent = digits // 10, exponent + 1
    if 0 <= exponent <= 18:
        return vector.set_fraction(k, digits * POWERS[exponent], 1)
    if -MOST_PLACES <= exponent < 0:  # only twos or fives can cancel, so no gcd is needed
        twos = fives = -exponent
        while twos and digits % 2 == 0:
            digits, twos = digits // 2, twos - 1
        while fives and digits % 5 == 0:
            digits, fives = digits // 5, fives - 1
        bottom = POWERS[fives] >> fives << twos
        if bottom < 1LL << 62 and -(1LL << 62) < digits < 1LL << 62:
            return vector.copy(k, Ratio(digits, <long long> bottom))
        return vector.set_fraction(k, digits, bottom)
    with gil:
        return vector.set(k, digits * mpq(10) ** exponent)


cdef inline int set_double(Rationals vector, Py_ssize_t k, double value) except -1:
    """For a new vector, and any double but NaN."""
    cdef Decimal decimal
    if fabs(value) < 1e15 and value == <long long> value:
        vector.at[k].top = <long long> value
    elif isinf(value):
        vector.at[k] = Ratio(1 if value > 0 else -1, 0)
    else:
        decimal = shortest_decimal(value, False)
        set_decimal(vector, k, decimal.digits, decimal.exponent)
    return 0


def from_float(double value):
    """The shortest decimal of a double that is no NaN."""
    cdef Rationals vector = zeros(1)
    set_double(vector, 0, value)
    return to_object(vector.at[0])


def from_array(values, bint infinite):
    """A NumPy vector of int64, float64 or float32, each float as its shortest decimal. None for
    anything else, or if a value is NaN or a forbidden infinity.
    """
    cdef Py_buffer buffer
    if type(values) is not ARRAY or values.dtype.hasobject or values.dtype.kind in "mM":
        return None
    PyObject_GetBuffer(values, &buffer, PyBUF_RECORDS_RO)
    try:
        if buffer.ndim != 1 or buffer.format[1]:
            return None
        if buffer.format[0] == c"d":
            return read_doubles(&buffer, infinite)
        if buffer.format[0] == c"f":
            return read_singles(&buffer)
        return read_words(&buffer) if buffer.format[0] in b"lq" and buffer.itemsize == 8 else None
    finally:
        PyBuffer_Release(&buffer)


cdef Rationals read_doubles(Py_buffer* buffer, bint infinite):
    cdef Rationals vector = zeros(buffer.shape[0])
    cdef double value
    cdef Py_ssize_t k
    for k in range(vector.size):
        memcpy(&value, <char*> buffer.buf + k * buffer.strides[0], 8)
        if not (isfinite(value) or (infinite and isinf(value))):
            return None
        set_double(vector, k, value)
    return vector


cdef Rationals read_singles(Py_buffer* buffer):
    cdef Rationals vector = zeros(buffer.shape[0])
    cdef Decimal decimal
    cdef float value
    cdef Py_ssize_t k
    for k in range(vector.size):
        memcpy(&value, <char*> buffer.buf + k * buffer.strides[0], 4)
        if not isfinite(value):
            return None
        decimal = shortest_decimal(value, True)
        set_decimal(vector, k, decimal.digits, decimal.exponent)
    return vector


cdef Rationals read_words(Py_buffer* buffer):
    cdef Rationals vector = zeros(buffer.shape[0])
    cdef long long value
    cdef Py_ssize_t k
    for k in range(vector.size):
        memcpy(&value, <char*> buffer.buf + k * buffer.strides[0], 8)
        if -(1LL << 62) < value < 1LL << 62:
            vector.at[k].top = value
        else:
            vector.set_fraction(k, value, 1)
    return vector


def from_list(list entries, convert):
    """Ints, mpqs and finite floats are taken here, and all else by `convert(index, entry)`."""
    cdef Rationals vector = zeros(len(entries))
    cdef Py_ssize_t k
    cdef long long word
    cdef int overflow = 0
    entries = entries.copy()  # `convert` may run the caller's code
    for k in range(vector.size):
        entry = entries[k]
        if type(entry) is int:
            word = PyLong_AsLongLongAndOverflow(entry, &overflow)
            if not overflow and -(1LL << 62) < word < 1LL << 62:
                vector.at[k].top = word
                continue
        if type(entry) is float and isfinite(<double> entry):
            set_double(vector, k, entry)
        elif type(entry) is int or type(entry) is mpq or type(entry) is Fraction:
            vector.set(k, entry)
        elif k and entry is entries[k - 1]:
            vector.copy(k, vector.at[k - 1])
        else:
            vector.set(k, convert(k, entry))
    return vector


def from_binary(const double[::1] values):
    """Finite doubles, exactly as they are."""
    cdef Rationals vector = zeros(values.shape[0])
    cdef Py_ssize_t k
    for k in range(vector.size):
        if fabs(values[k]) < 1e15 and values[k] == <long long> values[k]:
            vector.at[k].top = <long long> values[k]
        else:
            vector.set(k, mpq(values[k]))
    return vector


def simple_fractions(const double[::1] values, double tolerance, double largest):
    """For each value, the first convergent within a relative tolerance; None if its denominator
    would pass `largest`.
    """
    cdef Rationals vector = zeros(values.shape[0])
    cdef double size, bottom
    cdef Py_ssize_t k
    for k in range(vector.size):
        size = fabs(values[k])
        if not size * largest < 1e18:
            return None
        bottom = least_denominator(size, tolerance * max(size, 1), largest)
        if not bottom:
            return None
        vector.set_fraction(k, <long long> floor(values[k] * bottom + 0.5), <long long> bottom)
    return vector


cdef double least_denominator(double size, double allowed, double largest) noexcept nogil:
    cdef double rest = size, bottom = 1, earlier = 0
    while fabs(size * bottom - floor(size * bottom + 0.5)) > allowed * bottom:
        rest = 1 / (rest - floor(rest))
        bottom, earlier = floor(rest) * bottom + earlier, bottom
        if not bottom <= largest:
            return 0
    return bottom


cdef class LowestTerms:
    """`Fraction` copies a rational number's terms. Given two integers it would seek their gcd."""

    cdef readonly object numerator, denominator


Rational.register(LowestTerms)


cpdef to_fraction(value):
    if type(value) is int:
        return Fraction(value)
    cdef LowestTerms terms = LowestTerms.__new__(LowestTerms)
    terms.numerator, terms.denominator = int(value.numerator), int(value.denominator)
    return Fraction(terms)


def to_public_vector(values):
    """A tuple of ints where the values are whole, and else of Fractions."""
    if type(values) is Rationals:
        values = values.tolist()
    return tuple([
        value if type(value) is int else int(value) if value.denominator == 1
        else to_fraction(value)
        for value in values
    ])


def to_mpqs(Rationals vector):
    """A tuple of mpqs and infinities, in which equal numbers mostly are one object."""
    cdef dict known = {}
    cdef list entries = []
    cdef Ratio value
    cdef Py_ssize_t k
    for k in range(vector.size):
        value = vector.at[k]
        key = <object> value.top if value.bottom == 1 else <object> (value.top, value.bottom)
        if (entry := known.get(key)) is None:
            entry = to_object(value)
            entry = known[key] = mpq(entry) if is_whole(value) else entry
        entries.append(entry)
    return tuple(entries)
