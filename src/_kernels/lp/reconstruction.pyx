"""Fractions from their digits in the base p = 2**61 - 1 (Wang's rational reconstruction)."""

from libc.stdint cimport int64_t, uint64_t

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.rationals cimport wide

from gmpy2 import isqrt, mpz

from knapcut._kernels.lp.modular_lu import PRIME

cdef enum:
    BLOCK = 64  # of digits; beyond it, GMP's products beat Horner's rule

cdef int64_t P = PRIME
cdef int LEADING_BITS = 1500  # of two longer numbers, these decide Euclid's next steps

SAFETY_BITS = 32  # makes it unlikely that too few digits look like a fraction


def reconstruct(const int64_t[:, :] digits, known, Budget budget not None):
    """Short numerators and their short denominator, congruent to the columns of digits. None if
    there are none, or if the budget runs out.

    A `known` factor of the denominator saves as many digits as it has.
    """
    cdef Py_ssize_t count = digits.shape[0], unknown
    cdef list numerators = [], denominators = [], powers = []
    modulus, denominator = mpz(P) ** count, known
    limit = isqrt(known * modulus >> SAFETY_BITS)
    least_negative = modulus - limit
    for unknown in range(digits.shape[1]):
        residue = join_digits(digits, unknown, powers) * denominator % modulus
        if limit < residue < least_negative:
            factor = least_factor(residue, modulus, limit, budget)
            denominator, residue = denominator * factor, residue * factor % modulus
        if denominator > limit or spend(budget, 500 + count * (100 + count // 4)):
            return None
        numerators.append(residue if residue <= limit else residue - modulus)
        denominators.append(denominator)
    for unknown in range(digits.shape[1]):
        if denominators[unknown] is not denominator:
            numerators[unknown] *= denominator // denominators[unknown]
    return numerators, denominator


cdef object least_factor(residue, modulus, limit, Budget budget):
    """That makes a residue small, by Lehmer's form of Euclid's algorithm."""
    previous, current, previous_factor, factor = modulus, residue, mpz(0), mpz(1)
    cdef Py_ssize_t least_bits = limit.bit_length(), shift
    while current > limit and not spend(budget, 300 + least_bits // 16):
        shift = previous.bit_length() - LEADING_BITS
        if shift > least_bits and (steps := sure_steps(previous >> shift, current >> shift)):
            spend(budget, 200 * LEADING_BITS)
            a, b, c, d = steps
            previous, current = a * previous + b * current, c * previous + d * current
            previous_factor, factor = (
                a * previous_factor + b * factor, c * previous_factor + d * factor
            )
        else:
            quotient, rest = divmod(previous, current)
            previous, current = current, rest
            previous_factor, factor = factor, previous_factor - quotient * factor
    return abs(factor)


cdef tuple sure_steps(previous, current):
    """The matrix of those steps on leading bits that the other bits cannot change (Jebelean)."""
    a, b, c, d = mpz(1), mpz(0), mpz(0), mpz(1)
    while current:
        quotient, rest = divmod(previous, current)
        e, f = a - quotient * c, b - quotient * d
        if min(rest, current - rest) <= 2 * abs(f):
            break
        previous, current, a, b, c, d = current, rest, c, d, e, f
    return (a, b, c, d) if b else None


cdef object join_digits(const int64_t[:, :] digits, Py_ssize_t unknown, list powers):
    """`powers` starts empty, and keeps the powers of p that further calls need again."""
    cdef Py_ssize_t level = 0, k
    cdef list parts = [join_block(digits, unknown, k) for k in range(0, digits.shape[0], BLOCK)]
    while len(parts) > 1:
        if level == len(powers):
            powers.append(powers[level - 1] ** 2 if level else mpz(P) ** BLOCK)
        parts = [
            parts[k] + parts[k + 1] * powers[level] if k + 1 < len(parts) else parts[k]
            for k in range(0, len(parts), 2)
        ]
        level += 1
    return parts[0]


cdef object join_block(const int64_t[:, :] digits, Py_ssize_t unknown, Py_ssize_t first):
    cdef uint64_t[BLOCK] words
    cdef unsigned char[8 * BLOCK] octets
    cdef Py_ssize_t count = min(BLOCK, digits.shape[0] - first), used, k
    cdef wide carry
    for used in range(count):
        carry = digits[first + count - 1 - used, unknown]
        for k in range(used):
            carry += <wide> words[k] * P
            words[k], carry = <uint64_t> carry, carry >> 64
        words[used] = <uint64_t> carry
    for k in range(8 * count):
        octets[k] = <unsigned char> (words[k >> 3] >> (8 * (k & 7)))
    return mpz(int.from_bytes(octets[: 8 * count], "little"))
