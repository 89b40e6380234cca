"""Finds the short decimal or small fraction that a double with rounding errors stands for.

The limits below trade the numbers that are recognized against the arbitrary doubles that are taken
for them. Of those below a million, about one in 50,000 is.
"""

from libc.math cimport fabs, floor, log10, pow, rint, sqrt

from knapcut._kernels.core.conversion cimport least_denominator, set_decimal
from knapcut._kernels.core.rationals cimport Rationals, is_finite, is_whole, nearest_double

cdef double TOLERANCE = 1.5e-15  # relatively: 7 to 13 units in the last place
cdef double LONGEST_MOVE = 0.01  # a huge double has few places, and its half is no rounding error
cdef double OWN_ERROR = 4e-16  # of the test below, on a number that is a short decimal already
cdef int MOST_DIGITS = 10  # of a short decimal
cdef int FEW_PLACES = 4, MOST_DIGITS_WITH_FEW_PLACES = 12  # for large amounts of money
cdef double LARGEST_DENOMINATOR = 1e5
cdef double LARGEST_PRODUCT = 1e10  # of a fraction's numerator and denominator

LARGEST_MOVE = 2e-15  # relatively: the tolerance, and the rounding errors of its test


def intended(Rationals values not None, is_double):
    """A copy in which each double is the number that it stands for. Integers never change."""
    cdef const unsigned char[::1] may_move = is_double.view("uint8")
    cdef Rationals vector = Rationals.joined([values])
    cdef Py_ssize_t k
    if may_move.shape[0] != vector.size:
        raise ValueError("the vectors differ in length")
    for k in range(vector.size):
        if may_move[k] and is_finite(vector.at[k]) and not is_whole(vector.at[k]):
            set_intended(vector, k, nearest_double(vector.at[k]))
    return vector


cdef int set_intended(Rationals vector, Py_ssize_t k, double value) except -1:
    """A small fraction is less likely to be near by chance, so it goes before a short decimal."""
    cdef double size = fabs(value), largest, bottom
    if not 1e-280 < size < 1e16:
        return 0
    cdef int length = <int> floor(log10(size)) + 1
    cdef int exponent = min(
        length - MOST_DIGITS, max(length - MOST_DIGITS_WITH_FEW_PLACES, -FEW_PLACES)
    )
    cdef double digits = value * pow(10, -exponent) if exponent < 0 else value / pow(10, exponent)
    cdef double error = fabs(1 - rint(digits) / digits)
    if error > OWN_ERROR and size < LARGEST_PRODUCT:
        largest = min(sqrt(LARGEST_PRODUCT / size), LARGEST_DENOMINATOR)
        bottom = least_denominator(size, TOLERANCE * size, largest)
        if bottom:
            return vector.set_fraction(k, <long long> rint(value * bottom), <long long> bottom)
    if error <= min(TOLERANCE, LONGEST_MOVE / size):
        set_decimal(vector, k, <long long> rint(digits), exponent)
    return 0
