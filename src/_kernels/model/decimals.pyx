"""Reads millions of numbers from text, without making an object of each."""

cimport cython

from knapcut._kernels.core.conversion cimport set_decimal
from knapcut._kernels.core.rationals cimport is_finite, is_short, zeros
from knapcut._kernels.model.text cimport (
    after_digits, capital, is_digit, letter, quoted, span_of, to_str,
)

import numpy as np

from knapcut._core.errors import InputError

cdef enum:
    DOUBLE_DIGITS = 15  # a decimal of at most this many digits is the shortest one of its double
    EXACT_POWERS = 22  # of ten, in doubles
    MOST_LETTERS = 100  # longer numbers and exponents are left to the parser that knows the limits
    MOST_EXPONENT = 99

cdef enum Kind:
    SHORT
    LONG
    IRREGULAR


@cython.final
cdef class Numbers:
    """Exact numbers. The two parsers get what is no plain decimal, each text only once."""

    def __cinit__(self, parse_field, parse_limit):
        self.parse_field, self.parse_limit = parse_field, parse_limit
        self.held, self.places = zeros(1), {}  # the last number held is a spare place

    cdef Number read(self, Span text, bint is_negated) except *:
        cdef Number number
        cdef Decimal decimal
        cdef Py_ssize_t spare = self.held.size - 1
        number.text, number.is_negated, number.value.bottom = text, is_negated, 1
        if not scan(text, &decimal) or decimal.count + max(decimal.exponent, 0) > WORD_DIGITS:
            number.value = self.remembered(self.parse_field, (spelled(number),))
            return number
        number.value.top = -decimal.digits if is_negated else decimal.digits
        for _ in range(decimal.exponent):
            number.value.top *= 10
        if decimal.exponent < 0 and decimal.digits:
            set_decimal(self.held, spare, number.value.top, decimal.exponent)
            number.value = self.held.at[spare]
            if not is_short(number.value):
                self.held.resize(spare + 2)
        return number

    cdef Ratio finite(self, Number number) except *:
        if not is_finite(number.value):
            raise InputError(f"expected a finite number, got {quoted(spelled(number))}")
        return number.value

    cdef Ratio limit(self, Number number, int direction, double largest) except *:
        if is_short(number.value):  # too small to stand for infinity
            return number.value
        return self.remembered(self.parse_limit, (spelled(number), direction, largest))

    cdef Ratio remembered(self, parse, tuple arguments) except *:
        place = self.places.get(arguments)
        if place is None:
            place = self.held.size - 1
            self.held.set(place, parse(*arguments))
            self.held.resize(place + 2)
            self.places[arguments] = place
        return self.held.at[<Py_ssize_t> place]


cdef str spelled(Number number):
    return "-" + to_str(number.text) if number.is_negated else to_str(number.text)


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
        cdef str word
        if len(words) > self.doubles.shape[0] - self.count:
            return False
        for word in words:
            kind = scan_double(span_of(word), &self.doubles[self.count])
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


cdef Kind scan_double(Span text, double* value) noexcept:
    """Sets the value of a short decimal: one operation on two exact doubles rounds correctly."""
    cdef Decimal decimal
    cdef double power = 1
    if not scan(text, &decimal):
        return IRREGULAR
    if decimal.count > DOUBLE_DIGITS or abs(decimal.exponent) > EXACT_POWERS:
        return LONG
    for _ in range(abs(decimal.exponent)):
        power *= 10
    value[0] = decimal.digits * power if decimal.exponent > 0 else decimal.digits / power
    return SHORT


cdef bint scan(Span text, Decimal* decimal) noexcept:
    cdef Py_ssize_t start = letter(text, 0) in "+-", point, end, last, k
    if text.size > MOST_LETTERS:
        return False
    point = after_digits(text, start)
    end = after_digits(text, point + 1) if letter(text, point) == "." else point
    if end - start == (end > point) or not scan_exponent(text, end, &decimal.exponent):
        return False
    last = end - 1
    while last >= start and letter(text, last) in "0.":
        last -= 1
    decimal.exponent += point - last - (last < point)
    decimal.digits = decimal.count = 0
    for k in range(start, last + 1):
        if k != point and (decimal.count or letter(text, k) != "0"):
            decimal.count += 1
            if decimal.count <= WORD_DIGITS:
                decimal.digits = 10 * decimal.digits + (<int> letter(text, k) - ord("0"))
    if letter(text, 0) == "-":
        decimal.digits = -decimal.digits
    return True


cdef inline bint scan_exponent(Span text, Py_ssize_t k, int* exponent) noexcept:
    """Whether the text ends at k, or goes on with a small exponent and no more."""
    cdef bint is_negative = letter(text, k + 1) == "-"
    exponent[0] = 0
    if capital(letter(text, k)) != "E":
        return k == text.size
    k += 1 + (letter(text, k + 1) in "+-")
    if k == text.size:
        return False
    for k in range(k, text.size):
        exponent[0] = 10 * exponent[0] + (<int> letter(text, k) - ord("0"))
        if not is_digit(letter(text, k)) or exponent[0] > MOST_EXPONENT:
            return False
    if is_negative:
        exponent[0] = -exponent[0]
    return True
