"""Collects millions of numbers from text, without making an exact number of each."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8

import numpy as np

cdef enum:
    DOUBLE_DIGITS = 15  # a decimal of at most this many digits is the shortest one of its double
    EXACT_POWERS = 22  # of ten, in doubles
    MOST_DIGITS = 100  # longer numbers and exponents are left to the parser that knows the limits
    MOST_EXPONENT_DIGITS = 2

cdef enum Kind:
    SHORT
    LONG
    IRREGULAR


@cython.final
cdef class Decimals:
    """Room for `size` numbers. `parse(word)` gives the value of a word that is no plain decimal."""

    cdef readonly Py_ssize_t count
    cdef readonly object lines  # the line of each number
    cdef int[::1] line_view
    cdef double[::1] doubles
    cdef list other_places, others
    cdef object parse

    def __init__(self, Py_ssize_t size, parse):
        self.doubles, self.lines = np.zeros(size), np.zeros(size, dtype=np.intc)
        self.line_view, self.parse = self.lines, parse
        self.other_places, self.others = [], []

    def extend(self, list words, int line):
        """Returns False, having taken none, if there is no room for all."""
        cdef Kind kind
        if len(words) > self.doubles.shape[0] - self.count:
            return False
        for word in words:
            kind = scan(PyUnicode_AsUTF8(word), &self.doubles[self.count])
            if kind != SHORT:
                self.other_places.append(self.count)
                self.others.append(word if kind == LONG else self.parse(word))
            self.line_view[self.count] = line
            self.count += 1
        return True

    def values(self):
        """Doubles, each standing for its shortest decimal; where that fails, text or a value."""
        if not self.others:
            return np.asarray(self.doubles)
        others = np.fromiter(self.others, object, len(self.others))
        if len(others) == self.doubles.shape[0]:
            return others
        mixed = np.asarray(self.doubles).astype(object)
        mixed[self.other_places] = others
        return mixed


cdef Kind scan(const char* text, double* value) noexcept nogil:
    """Sets the value of a short decimal: one operation on two exact doubles rounds correctly."""
    cdef double digits = 0, power = 1
    cdef int count = 0, shift = 0, exponent = 0, exponent_digits = 0, sign = 1
    cdef bint is_negative = text[0] == b"-", has_point = False
    text += is_negative or text[0] == b"+"
    while count < MOST_DIGITS and (is_digit(text[0]) or (text[0] == b"." and not has_point)):
        if text[0] == b".":
            has_point = True
        else:
            digits = 10 * digits + (text[0] - ord("0"))
            count += 1
            shift -= has_point
        text += 1
    if text[0] == b"e" or text[0] == b"E":
        sign = -1 if text[1] == b"-" else 1
        text += 1 + (text[1] == b"-" or text[1] == b"+")
        while exponent_digits < MOST_EXPONENT_DIGITS and is_digit(text[0]):
            exponent = 10 * exponent + (text[0] - ord("0"))
            exponent_digits += 1
            text += 1
        if exponent_digits == 0:
            return IRREGULAR
    if text[0] != 0 or count == 0:
        return IRREGULAR
    shift += sign * exponent
    if count > DOUBLE_DIGITS or abs(shift) > EXACT_POWERS:
        return LONG
    for _ in range(abs(shift)):
        power *= 10
    digits = digits * power if shift > 0 else digits / power
    value[0] = -digits if is_negative else digits
    return SHORT


cdef inline bint is_digit(char letter) noexcept nogil:
    return b"0" <= letter <= b"9"
