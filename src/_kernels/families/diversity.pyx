"""Chooses cuts that are deep, sparse and not parallel to each other."""

from knapcut._kernels.model.float_matrix cimport FloatMatrix
from knapcut._kernels.model.rows cimport Rows

import numpy as np


def distances(Rows cuts not None, const double[::1] point):
    """How far a point lies beyond each cut, and their lengths as vectors."""
    values, owners = cuts.values.floats(), cuts.row_numbers
    with np.errstate(all="ignore"):
        lengths = np.sqrt(np.bincount(owners, values * values, cuts.height))
        activities = np.bincount(owners, values * np.asarray(point)[cuts.columns], cuts.height)
        return np.nan_to_num((activities - cuts.upper.floats()) / lengths), lengths


def choose(
    Rows cuts not None, const Py_ssize_t[::1] order, const double[::1] lengths, double most_cosine,
    Py_ssize_t most_cuts, Py_ssize_t most_entries,
):
    """Takes the cuts in this order, but none that is too parallel to one already taken."""
    cdef FloatMatrix matrix = FloatMatrix(cuts)
    cdef double[::1] products = np.zeros(cuts.height)
    cdef unsigned char[::1] is_out = np.zeros(cuts.height, np.uint8)
    cdef Py_ssize_t place, i, j, k, entry
    cdef list chosen = []
    if not order.shape[0] <= lengths.shape[0] == cuts.height:
        raise ValueError("the arrays do not match the cuts")
    for place in range(order.shape[0]):
        if not 0 <= (i := order[place]) < cuts.height:
            raise IndexError("no such cut")
        if is_out[i] or (chosen and matrix.start.at[i + 1] - matrix.start.at[i] > most_entries):
            continue
        chosen.append(i)
        most_entries -= matrix.start.at[i + 1] - matrix.start.at[i]
        if len(chosen) >= most_cuts:
            break
        for k in range(matrix.start.at[i], matrix.start.at[i + 1]):
            j = matrix.column.at[k]
            for entry in range(matrix.column_start.at[j], matrix.column_start.at[j + 1]):
                products[matrix.row.at[entry]] += matrix.value.at[k] * matrix.column_value.at[entry]
        for k in range(cuts.height):
            is_out[k] |= products[k] > most_cosine * lengths[i] * lengths[k]
            products[k] = 0
    return chosen
