"""The exact signs of the solution of a dense linear system in integers, after Wan.

An inverse in doubles gives some more bits of the solution in each step, and the residual is kept
exactly, in machine words. A check of that inverse bounds the error. An entry is settled once it is
farther from 0 than the error, or nearer than a fraction with its denominator can be.
"""

cimport cython
from libc.math cimport fabs, floor, log2
from libc.string cimport memcpy, memset

from knapcut._kernels.core.rationals cimport is_short, to_object, wide
from knapcut._kernels.core.simd cimport combine_columns, eliminate

import math

cdef enum:
    BITS_PER_STEP = 20  # which leaves the inverse room to be off by 2^-25 or so

cdef double LARGEST = 2.0 ** 52  # doubles hold every integer up to here


@cython.final
cdef class WholeSystem:
    def __cinit__(self, Py_ssize_t size):
        self.size, self.stride = size, (size + 3) // 4 * 4
        self.matrix, self.inverse = zeros(size * self.stride), zeros(size * self.stride)
        self.vector, self.product, self.residual = zeros(self.stride), zeros(self.stride), Indices()
        self.residual.reserve(size)

    cdef list signs_of_solution(self, Rationals right_side):
        if not (invert(self) and is_inverse_accurate(self)):
            return None
        cdef Digits digits = Digits(right_side)
        cdef Doubles known = zeros(self.size)  # the solution so far, times 2^bits
        cdef list signs = [None] * self.size
        cdef Py_ssize_t unsettled = self.size, i
        cdef double error, bits = 0, bits_for_zero = -1
        memset(self.residual.at, 0, self.size * sizeof(Py_ssize_t))
        while unsettled:
            if not refine(self, digits, known.at):
                return None
            error, bits = bound_error(self), bits + BITS_PER_STEP
            if bits > 2 * BITS_PER_STEP and bits_for_zero < 0:
                bits_for_zero = determinant_bits(self) + digits.denominator_bits() + 2
            if not error < 2.0 ** 30:
                return None
            for i in range(self.size):
                if fabs(known.at[i]) > error and signs[i] is None:
                    signs[i], unsettled = 1 if known.at[i] > 0 else -1, unsettled - 1
                elif 0 <= bits_for_zero < bits - log2(error + 1) and signs[i] is None:
                    signs[i], unsettled = 0, unsettled - 1
        return signs


cdef Doubles zeros(Py_ssize_t count):
    cdef Doubles values = Doubles()
    values.reserve(count + 1)
    memset(values.at, 0, count * sizeof(double))
    return values


@cython.final
cdef class Digits:
    """The binary expansions of some fractions. A first digit includes the integer part."""

    cdef Rationals values
    cdef Indices rest
    cdef list long_rest

    def __cinit__(self, Rationals values):
        cdef Py_ssize_t i
        self.values, self.rest, self.long_rest = values, Indices(), [None] * values.size
        self.rest.reserve(values.size)
        for i in range(values.size):
            self.rest.at[i] = values.at[i].top
            if not is_short(values.at[i]):
                self.long_rest[i] = to_object(values.at[i])

    cdef double next(self, Py_ssize_t i) except? -1:
        """What follows it is less than 1 in size."""
        cdef wide shifted, digit
        if self.long_rest[i] is not None:
            whole, self.long_rest[i] = divmod(self.long_rest[i] * (1 << BITS_PER_STEP), 1)
            return max(min(whole, LARGEST), -LARGEST)
        shifted = <wide> self.rest.at[i] * (1 << BITS_PER_STEP)
        digit = shifted // self.values.at[i].bottom
        self.rest.at[i] = <long long> (shifted - digit * self.values.at[i].bottom)
        return <double> digit

    cdef double denominator_bits(self) except -1:
        return math.lcm(*{int(value.denominator) for value in self.values}).bit_length()


cdef bint invert(WholeSystem system) noexcept:
    """Brings in one column after another, each at the free row where it is largest."""
    cdef Py_ssize_t size = system.size, stride = system.stride, best, i, k
    cdef Py_ssize_t* column_at = system.residual.at
    cdef double* inverse = system.inverse.at
    cdef double* entering = system.vector.at
    for i in range(size):
        inverse[i * stride + i], column_at[i] = 1, -1
    for k in range(size):
        combine_columns(entering, inverse, system.matrix.at + k * stride, size, stride)
        best = -1
        for i in range(size):
            if column_at[i] < 0 and (best < 0 or fabs(entering[i]) > fabs(entering[best])):
                best = i
        if entering[best] == 0:
            return False
        eliminate(inverse, entering, best, size, stride)
        column_at[best] = k
    for k in range(size):
        memcpy(entering, inverse + k * stride, size * sizeof(double))
        for i in range(size):
            inverse[k * stride + column_at[i]] = entering[i]
    return True


cdef bint is_inverse_accurate(WholeSystem system) noexcept:
    """Whether every row of `identity - inverse * matrix` surely has a total size below 1/2."""
    cdef Py_ssize_t size = system.size, stride = system.stride, i, k
    cdef double total = 0, rounding
    cdef const double* column
    memset(system.vector.at, 0, stride * sizeof(double))
    for k in range(size):
        column = system.matrix.at + k * stride
        combine_columns(system.product.at, system.inverse.at, column, size, stride)
        system.product.at[k] -= 1
        for i in range(size):
            total += fabs(system.product.at[i])
            system.vector.at[i] += fabs(column[i])
    for i in range(size):
        if not system.vector.at[i] < LARGEST:
            return False
    rounding = 1e-15 * size * largest_of_product(system)
    return total + rounding < 0.4


cdef double largest_of_product(WholeSystem system) noexcept:
    """Of the sizes of the inverse's entries times the vector."""
    cdef Py_ssize_t size = system.size, i, k
    cdef double* product = system.product.at
    cdef double largest = 0
    memset(product, 0, size * sizeof(double))
    for k in range(size):
        for i in range(size):
            product[i] += fabs(system.inverse.at[k * system.stride + i]) * system.vector.at[k]
    for i in range(size):
        largest = max(largest, product[i])
    return largest


cdef int refine(WholeSystem system, Digits digits, double* known) except -1:
    """Takes in a digit of the right side. Returns 0 if the numbers outgrow their words.

    An entry of `known` is exact until it is settled, since the error stays below 2^30.
    """
    cdef Py_ssize_t size = system.size, stride = system.stride, i, k
    cdef double* wanted = system.vector.at
    cdef double* step = system.product.at
    cdef wide residual
    cdef double digit
    for i in range(size):
        digit = digits.next(i)
        wanted[i] = <double> system.residual.at[i] * (1 << BITS_PER_STEP) + digit
        if not (fabs(wanted[i]) < LARGEST and fabs(digit) < LARGEST):
            return 0
    combine_columns(step, system.inverse.at, wanted, size, stride)
    for k in range(size):
        step[k] = floor(step[k] + 0.5)
        known[k] = min(max(known[k], -LARGEST), LARGEST) * (1 << BITS_PER_STEP) + step[k]
        if not fabs(step[k]) < LARGEST:
            return 0
    for i in range(size):
        residual = <long long> wanted[i]
        for k in range(size):
            residual -= <wide> <long long> system.matrix.at[k * stride + i] * <long long> step[k]
        if not -(1LL << 40) < residual < 1LL << 40:
            return 0
        system.residual.at[i] = <long long> residual
    return 1


cdef double bound_error(WholeSystem system) noexcept:
    """The true inverse is within a factor of 2 of the one in doubles. The digits that are still to
    come add less than 1 to each residual.
    """
    cdef Py_ssize_t i
    for i in range(system.size):
        system.vector.at[i] = fabs(<double> system.residual.at[i]) + 1
    return 2 * largest_of_product(system)


cdef double determinant_bits(WholeSystem system) noexcept:
    """By Hadamard's inequality."""
    cdef double bits = 0, squares
    cdef Py_ssize_t i, k
    for k in range(system.size):
        squares = 0
        for i in range(system.size):
            squares += system.matrix.at[k * system.stride + i] ** 2
        bits += log2(squares) / 2
    return bits + 1
