"""Looks at millions of Fractions and "p/q" strings, without making an exact number of each."""

from cpython.exc cimport PyErr_CheckSignals

from knapcut._kernels.model.decimals cimport WORD_DIGITS, Decimal, scan
from knapcut._kernels.model.text cimport (
    Span, after_blanks, after_digits, letter, part, span_of, stripped, to_str,
)

import decimal
from fractions import Fraction

import numpy as np
from gmpy2 import mpq, mpz

cdef enum:
    BAND = 16  # rows that are read side by side, so that their mirror images share the cache

cdef frozenset ROUND_TO_NEAREST = frozenset([
    bool, float, np.int32, np.int64, np.float64, str, decimal.Decimal,
])


def survey(list rows not None):
    """For a square matrix: the doubles nearest to its upper triangle and diagonal, and the pairs
    (i, j) above the diagonal that may differ from their mirror images.

    Raises ValueError or ArithmeticError for an entry that no double is known to be nearest to.
    """
    cdef Py_ssize_t size = len(rows), top, i, j
    nearest, doubtful = np.zeros((size, size)), []
    cdef double[:, ::1] view = nearest
    if any([type(row) is not list or len(row) != size for row in rows]):
        raise TypeError("expected a square list of lists")
    for top in range(0, size, BAND):
        PyErr_CheckSignals()
        for j in range(top, size):
            for i in range(top, min(top + BAND, j + 1)):
                entry, mirrored = (<list> rows[i])[j], (<list> rows[j])[i]
                terms = terms_of(entry)
                view[i, j] = to_double(entry) if terms is None else terms[0] / terms[1]
                if not is_surely_equal(entry, terms, mirrored):
                    doubtful.append((i, j))
    return nearest, sorted(doubtful)


cdef double to_double(entry) except? -1:
    if type(entry) not in ROUND_TO_NEAREST:
        raise ValueError("no ordinary number")
    return float(entry)


cdef bint is_surely_equal(first, tuple first_terms, second) except -1:
    if first is second or (type(first) is type(second) is not Fraction and first == second):
        return True
    left, right = first_terms or other_terms_of(first), terms_of(second) or other_terms_of(second)
    if left is None or right is None:
        return False
    return left == right or left[0] * right[1] == right[0] * left[1]


cdef tuple terms_of(entry):
    """The numerator and the positive denominator, or None if the entry is of another kind."""
    if type(entry) is Fraction:  # its public accessors are Python calls, several times slower
        return entry._numerator, entry._denominator
    if type(entry) is mpq or type(entry) is mpz:
        return int(entry.numerator), int(entry.denominator)
    if type(entry) is str:
        return terms_in(stripped(span_of(entry)))
    return (entry, 1) if type(entry) is int else None


cdef tuple other_terms_of(entry):
    """Of the kinds that `float` converts quickly. A double stands for its shortest decimal."""
    cdef Decimal number
    if type(entry) not in ROUND_TO_NEAREST:
        return None
    text = str(entry)
    if not scan(stripped(span_of(text)), &number) or number.count > WORD_DIGITS:
        return None
    power = pow(<object> 10, <object> abs(number.exponent))
    return (number.digits * power, 1) if number.exponent > 0 else (number.digits, power)


cdef tuple terms_in(Span text):
    cdef Py_ssize_t start = letter(text, 0) in "+-", end = after_digits(text, start)
    cdef Py_ssize_t slash = after_blanks(text, end), below = after_blanks(text, slash + 1)
    if end == start or letter(text, slash) != "/" or not (
        below < after_digits(text, below) == text.size
    ):
        return None
    try:
        top, bottom = to_int(part(text, start, end)), to_int(part(text, below, text.size))
    except ValueError:  # more digits than Python converts
        return None
    return (-top if letter(text, 0) == "-" else top, bottom) if bottom else None


cdef to_int(Span digits):
    cdef long long value = 0
    cdef Py_ssize_t k
    if digits.size > WORD_DIGITS:
        return int(to_str(digits))
    for k in range(digits.size):
        value = 10 * value + (<int> letter(digits, k) - ord("0"))
    return value
