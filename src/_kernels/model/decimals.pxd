cimport cython

from knapcut._kernels.core.rationals cimport Ratio, Rationals
from knapcut._kernels.model.text cimport Span

cdef enum:
    WORD_DIGITS = 18  # so many fit a short Ratio


# digits * 10^exponent, where `digits` has `count` digits and no zero at either end. It is right
# only up to WORD_DIGITS of them.
cdef struct Decimal:
    long long digits
    int count, exponent


# A number as a file spells it. `is_negated` stands for a minus sign that is not part of the text.
cdef struct Number:
    Span text
    bint is_negated
    Ratio value


# Every Ratio that it returns is good while it lives.
@cython.final
cdef class Numbers:
    cdef object parse_field, parse_limit
    cdef Rationals held
    cdef dict places

    cdef Number read(self, Span text, bint is_negated) except *
    cdef Ratio finite(self, Number number) except *
    # An upper (`direction` 1) or a lower (-1) limit, beside coefficients of at most that size.
    cdef Ratio limit(self, Number number, int direction, double largest) except *
    cdef Ratio remembered(self, parse, tuple arguments) except *


cdef bint scan(Span text, Decimal* decimal) noexcept  # whether it is a plain decimal
cdef str spelled(Number number)
