"""Elimination modulo the prime p = 2**61 - 1, and the inner loop of p-adic lifting."""

cimport cython
from libc.stdint cimport int64_t

import numpy as np

from knapcut._kernels.core.budget cimport Budget, spend


cdef extern from *:
    """
    typedef __int128 int128 __attribute__((aligned(8)));  /* so that it fits arrays of words */
    static const int64_t P = ((int64_t)1 << 61) - 1;
    """
    ctypedef long long int128
    const int64_t P

cdef enum:
    BITS = 61

PRIME = P


cdef inline int128 fold(int128 value) noexcept nogil:
    """`value - p * (value >> 61)`: the same residue, 60 bits shorter."""
    return (value & P) + (value >> BITS)


cdef inline int64_t residue(int128 value) noexcept nogil:
    cdef int64_t folded = <int64_t>fold(fold(value))
    return folded + P if folded < 0 else folded - P if folded >= P else folded


cdef int64_t inverse(int64_t value) noexcept nogil:
    """By Fermat's little theorem."""
    cdef int64_t result = 1, exponent = P - 2
    while exponent:
        if exponent & 1:
            result = residue(<int128>result * value)
        value = residue(<int128>value * value)
        exponent >>= 1
    return result


@cython.final
cdef class Elimination:
    """Overwrites a matrix of residues with L and U of its factors L D U, in a sparse pivot order.

    Each pivot's place takes the inverse of its entry of D. The first `rank` entries of
    `pivot_rows` and `pivot_columns` give the order.
    """

    cdef int64_t[:, ::1] matrix
    cdef int64_t[::1] row_counts, column_counts  # nonzeros still to be eliminated; 0 once pivoted
    cdef int64_t[::1] rows_hit, columns_hit  # where the pivot's column and row are nonzero
    cdef readonly int64_t[::1] pivot_rows, pivot_columns
    cdef readonly Py_ssize_t rank

    def __init__(self, matrix):
        height, width = matrix.shape
        self.matrix = matrix
        self.row_counts = np.count_nonzero(matrix, axis=1).astype(np.int64)
        self.column_counts = np.count_nonzero(matrix, axis=0).astype(np.int64)
        self.rows_hit, self.pivot_rows = np.zeros((2, height), np.int64)
        self.columns_hit, self.pivot_columns = np.zeros((2, width), np.int64)

    def run(self, Budget budget):
        """Returns False if the budget stopped it."""
        cdef Py_ssize_t column
        with nogil:
            while not budget.exhausted:
                column = self.sparsest_column()
                if column < 0:
                    break
                spend(budget, self.pivot(column))
        return not budget.exhausted

    cdef Py_ssize_t sparsest_column(self) noexcept nogil:
        cdef Py_ssize_t column, best = -1
        for column in range(self.column_counts.shape[0]):
            if self.column_counts[column] and (
                best < 0 or self.column_counts[column] < self.column_counts[best]
            ):
                best = column
        return best

    cdef long long pivot(self, Py_ssize_t column) noexcept nogil:
        """Eliminates a column with its sparsest row, and returns the work done."""
        cdef Py_ssize_t index, row = -1, height = 0, width = 0
        for index in range(self.matrix.shape[0]):
            if self.row_counts[index] and self.matrix[index, column]:
                self.rows_hit[height] = index
                height += 1
                if row < 0 or self.row_counts[index] < self.row_counts[row]:
                    row = index
        self.row_counts[row] = self.column_counts[column] = 0
        cdef int64_t reciprocal = inverse(self.matrix[row, column])
        self.matrix[row, column] = reciprocal
        for index in range(self.matrix.shape[1]):
            if self.column_counts[index] and self.matrix[row, index]:
                self.matrix[row, index] = residue(<int128>self.matrix[row, index] * reciprocal)
                self.column_counts[index] -= 1
                self.columns_hit[width] = index
                width += 1
        for index in range(height):
            if self.rows_hit[index] != row:
                self.update_row(self.rows_hit[index], row, column, width)
        self.pivot_rows[self.rank], self.pivot_columns[self.rank] = row, column
        self.rank += 1
        return 5 * self.matrix.shape[0] + 2 * self.matrix.shape[1] + 3 * height * width

    cdef void update_row(
        self, Py_ssize_t row, Py_ssize_t pivot_row, Py_ssize_t pivot_column, Py_ssize_t width
    ) noexcept nogil:
        cdef int64_t* target = &self.matrix[row, 0]
        cdef int64_t* source = &self.matrix[pivot_row, 0]
        cdef int64_t old, factor = P - target[pivot_column]
        cdef Py_ssize_t index, column, change
        target[pivot_column] = residue(<int128>target[pivot_column] * source[pivot_column])
        self.row_counts[row] -= 1
        for index in range(width):
            column = self.columns_hit[index]
            old = target[column]
            target[column] = residue(<int128>factor * source[column] + old)
            if not old or not target[column]:
                change = -1 if old else 1
                self.row_counts[row] += change
                self.column_counts[column] += change


@cython.final
cdef class WordMatrix:
    """A square sparse matrix by rows, whose entries have magnitude below p."""

    cdef int64_t[::1] starts, columns, values

    def __init__(self, Py_ssize_t size, rows, columns, values):
        order = np.argsort(rows, kind="stable")
        self.starts = np.searchsorted(rows[order], np.arange(size + 1)).astype(np.int64)
        self.columns = columns[order].astype(np.int64)
        self.values = values[order]

    cdef inline int128 dot(self, Py_ssize_t row, int64_t* vector, int128* carry) noexcept nogil:
        """Returns `low` and adds `high` to `carry`, where row · vector = low + p * high."""
        cdef int128 block, low = 0
        cdef Py_ssize_t entry, first = self.starts[row], end = self.starts[row + 1]
        while first < end:
            block = 0
            for entry in range(first, min(first + 32, end)):  # 32 products fit in 127 bits
                block += <int128>self.values[entry] * vector[self.columns[entry]]
            low += fold(block)
            carry[0] += block >> BITS
            first += 32
        return low


@cython.final
cdef class Lifting:
    """Finds the base-p digits of the solution of A x = b, one digit of every unknown at a time.

    A is `first + p * further[0] + p**2 * further[1] + ...`, and is L D U modulo p. `further` is
    given as one matrix, whose column `j - size * level` is column j of `further[level - 1]`.
    """

    cdef WordMatrix first, further, lower, upper
    cdef int64_t[::1] reciprocals
    cdef Py_ssize_t size
    cdef long long work

    def __init__(
        self, WordMatrix first, WordMatrix further, WordMatrix lower, WordMatrix upper, reciprocals
    ):
        self.first, self.further, self.lower, self.upper = first, further, lower, upper
        self.reciprocals = reciprocals
        self.size = len(reciprocals)
        self.work = 60 * self.size
        for matrix in (first, further, lower, upper):
            self.work += (<WordMatrix>matrix).values.shape[0]

    def extend(self, int64_t[:, ::1] digits, Py_ssize_t start, carries, Budget budget):
        """Replaces the digits of b in `digits[start:]` with those of x. False if stopped.

        Earlier rows hold earlier digits of x, after at least one row of zeros for each level of
        `further`. `carries` has four words for each unknown, which start at 0.
        """
        cdef int64_t[::1] words = carries
        cdef Py_ssize_t position
        with nogil:
            for position in range(start, digits.shape[0]):
                self.next_digits(&digits[position, 0], <int128*>&words[0])
                if spend(budget, self.work):
                    break
        return not budget.exhausted

    cdef void next_digits(self, int64_t* digits, int128* carries) noexcept nogil:
        # A carry is the part of A x - b that is known so far, divided by the digit's power of p.
        cdef Py_ssize_t row
        cdef int128 low, high, unused = 0
        for row in range(self.size):
            high = 0
            low = carries[row] - digits[row] + self.further.dot(row, digits, &high)
            digits[row] = residue(-low - self.lower.dot(row, digits, &unused))
            carries[row] = low
            carries[self.size + row] = high
        for row in reversed(range(self.size)):
            low = <int128>digits[row] * self.reciprocals[row]
            digits[row] = residue(low - self.upper.dot(row, digits, &unused))
        for row in range(self.size):
            high = carries[self.size + row]
            low = carries[row] + self.first.dot(row, digits, &high)
            # `low` is now a multiple of p, so its fold is one too, and that fits in a word.
            carries[row] = high + (low >> BITS) + <int64_t>fold(low) // P
