"""Chooses cuts that are deep, sparse and not parallel to each other."""

cimport cython
from libc.math cimport isfinite, sqrt

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.rationals cimport nearest_double
from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.model.rows cimport Rows

import numpy as np

cdef Py_ssize_t PAIR = 2  # such cuts cost the LP little, and all of one variable may be needed


@cython.final
cdef class Candidates:
    """Lengths and angles are measured after each column has been multiplied by its weight."""

    cdef FloatMatrix matrix
    cdef const double[::1] weights
    cdef double[::1] lengths, products
    cdef unsigned char[::1] is_out
    cdef readonly distances  # how far the point lies beyond each cut

    def __init__(self, Rows cuts not None, const double[::1] point, const double[::1] weights):
        cdef FloatMatrix matrix = FloatMatrix(cuts)
        cdef double[::1] distances = np.zeros(cuts.height)
        cdef double excess, squares
        cdef Py_ssize_t i, j, k
        if not point.shape[0] == weights.shape[0] == cuts.width:
            raise ValueError("the arrays do not match the cuts")
        self.matrix, self.weights, self.lengths = matrix, weights, np.zeros(cuts.height)
        self.products, self.is_out = np.zeros(cuts.height), np.zeros(cuts.height, np.uint8)
        for i in range(cuts.height):
            excess, squares = -nearest_double(cuts.upper.at[i]), 1e-300
            for k in range(matrix.start.at[i], matrix.start.at[i + 1]):
                j = matrix.column.at[k]
                excess += matrix.value.at[k] * point[j]
                squares += (matrix.value.at[k] * weights[j]) ** 2
            self.lengths[i] = sqrt(squares)
            distances[i] = excess / self.lengths[i] if isfinite(excess + squares) else 0
        self.distances = np.asarray(distances)

    def choose(
        self, const Py_ssize_t[::1] order, double most_cosine, Py_ssize_t most_cuts,
        Py_ssize_t most_entries, Budget budget not None,
    ):
        """Takes the cuts in this order, but none that is too parallel to one already taken."""
        cdef FloatMatrix matrix = self.matrix
        cdef Py_ssize_t place, length, i
        cdef list chosen = []
        for place in range(order.shape[0]):
            if not 0 <= (i := order[place]) < matrix.height:
                raise IndexError("no such cut")
            length = matrix.start.at[i + 1] - matrix.start.at[i]
            if self.is_out[i] or (chosen and length > most_entries):
                continue
            chosen.append(i)
            most_entries -= length
            if len(chosen) >= most_cuts:
                break
            if length > PAIR and spend(budget, self.rule_out_parallels(i, most_cosine)):
                break
        return chosen

    cdef long long rule_out_parallels(self, Py_ssize_t i, double most_cosine) noexcept:
        """Returns its work. Only cuts that share a column with cut i can be parallel to it."""
        cdef FloatMatrix matrix = self.matrix
        cdef double[::1] products = self.products
        cdef double value, limit = most_cosine * self.lengths[i]
        cdef Py_ssize_t visited = 0, j, k, entry
        for k in range(matrix.start.at[i], matrix.start.at[i + 1]):
            j = matrix.column.at[k]
            value = matrix.value.at[k] * self.weights[j] ** 2
            visited += matrix.column_start.at[j + 1] - matrix.column_start.at[j]
            for entry in range(matrix.column_start.at[j], matrix.column_start.at[j + 1]):
                products[matrix.row.at[entry]] += value * matrix.column_value.at[entry]
        if visited >= matrix.height:
            for k in range(matrix.height):
                self.judge(k, limit)
        else:
            for k in range(matrix.start.at[i], matrix.start.at[i + 1]):
                j = matrix.column.at[k]
                for entry in range(matrix.column_start.at[j], matrix.column_start.at[j + 1]):
                    self.judge(matrix.row.at[entry], limit)
        return 2 * visited

    cdef inline void judge(self, Py_ssize_t other, double limit) noexcept:
        self.is_out[other] |= self.products[other] > limit * self.lengths[other]
        self.products[other] = 0
