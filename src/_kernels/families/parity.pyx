"""Gaussian elimination modulo 2, in search of light sums of rows (Koster, Zymolka and Kutschka)."""

cimport cython
from libc.math cimport frexp, sqrt
from libc.stdint cimport uint64_t

from knapcut._kernels.core.budget cimport Budget, spend

import numpy as np

cdef Py_ssize_t NOWHERE = -1


cdef inline Py_ssize_t lowest_bit(uint64_t word) noexcept:
    cdef int exponent
    frexp(<double> (word & (~word + 1)), &exponent)
    return exponent - 1


@cython.final
cdef class ParityTable:
    """Each line is a sum of rows: first the bits of its odd variables, then those of its rows."""

    cdef uint64_t[:, ::1] bits
    cdef Py_ssize_t words  # of the variables
    cdef const double[::1] weights, sizes
    cdef unsigned char[::1] is_odd, is_pivot
    cdef double[::1] costs  # by line: the sizes of all that was added to it
    cdef double heaviest
    cdef list sums

    def __init__(self, rows, variables, weights, is_odd, sizes):
        """The odd entries, and the parity and size of each row. Heavy variables come first."""
        self.weights, self.sizes, self.costs = weights, sizes, np.array(sizes)
        self.is_odd, self.is_pivot = np.array(is_odd, np.uint8), np.zeros(len(sizes), np.uint8)
        if len(is_odd) != len(sizes) or not np.all((0 <= variables) & (variables < len(weights))):
            raise ValueError("the entries do not match the table")
        self.words, lines = (len(weights) + 63) // 64, np.arange(len(sizes))
        self.bits = bits = np.zeros((len(sizes), self.words + len(sizes) // 64 + 1), np.uint64)
        places = np.concatenate([variables, 64 * self.words + lines])
        masks = np.uint64(1) << (places % 64).astype(np.uint64)
        np.bitwise_or.at(bits, (np.concatenate([rows, lines]), places // 64), masks)

    def light_sums(self, double heaviest, Py_ssize_t most, Budget budget not None):
        """Odd sums whose odd variables weigh less in all. Each is a score, and its rows."""
        cdef Py_ssize_t[::1] active = np.zeros(self.bits.shape[0], np.intp)
        cdef Py_ssize_t word, bit, line, count
        self.heaviest, self.sums = heaviest, []
        for line in range(self.bits.shape[0]):
            self.inspect(line)
        for word in range(self.words):
            count = 0
            for line in range(self.bits.shape[0]):
                active[count] = line
                count += self.bits[line, word] != 0
            spend(budget, 5 * self.bits.shape[0])
            for bit in range(64):
                if len(self.sums) >= most or budget.exhausted:
                    return self.sums
                spend(budget, self.eliminate(word, (<uint64_t> 1) << bit, active[:count]))
        return self.sums

    cdef long long eliminate(self, Py_ssize_t word, uint64_t mask, Py_ssize_t[::1] lines) except -1:
        """Leaves the variable in one line, the cheapest that is free. Returns the work."""
        cdef Py_ssize_t pivot = NOWHERE, length = self.bits.shape[1], place, line, k
        cdef long long work = 4 * lines.shape[0]
        cdef uint64_t *source
        cdef uint64_t *target
        for place in range(lines.shape[0]):
            line = lines[place]
            if self.bits[line, word] & mask and not self.is_pivot[line]:
                if pivot == NOWHERE or self.costs[line] < self.costs[pivot]:
                    pivot = line
        if pivot == NOWHERE:
            return work
        self.is_pivot[pivot], source = True, &self.bits[pivot, 0]
        for place in range(lines.shape[0]):
            line = lines[place]
            if line != pivot and self.bits[line, word] & mask:
                target = &self.bits[line, 0]
                for k in range(length):
                    target[k] ^= source[k]
                self.is_odd[line] ^= self.is_odd[pivot]
                self.costs[line] += self.costs[pivot]
                work += 30 + length + self.inspect(line)
        return work

    cdef long long inspect(self, Py_ssize_t line) except -1:
        """Records the line if it is odd and light. Returns the work."""
        cdef double weight = 0, size = 0
        cdef uint64_t rest
        cdef Py_ssize_t word, row
        if not self.is_odd[line]:
            return 0
        for word in range(self.words):
            rest = self.bits[line, word]
            while rest:
                weight += self.weights[64 * word + lowest_bit(rest)]
                rest &= rest - 1
                if weight >= self.heaviest:
                    return 30 + word
        cdef list rows = []
        for word in range(self.words, self.bits.shape[1]):
            rest = self.bits[line, word]
            while rest:
                row = 64 * (word - self.words) + lowest_bit(rest)
                rows.append(row)
                size += self.sizes[row]
                rest &= rest - 1
        self.sums.append(((1 - weight) / sqrt(1 + size), rows))
        return 200 + self.bits.shape[1] + 40 * len(rows)
