"""Which extreme rays of a cone are neighbours, from the constraints that are tight at each."""

from libc.stdint cimport uint64_t

from knapcut._kernels.core.bits cimport count_ones
from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Indices

import numpy as np


def adjacent_pairs(
    const uint64_t[:, ::1] tight, const signed char[::1] signs, int least, Budget budget not None
):
    """Two arrays: rays with a positive sign, and their neighbours with a negative one.

    Neighbours share at least `least` constraints, and no third ray has all that they share.
    """
    cdef Py_ssize_t count = tight.shape[0], words = tight.shape[1], near_count, first, second, k, w
    cdef Indices near = Indices()
    cdef int shared
    cdef list pairs = []
    if signs.shape[0] != count:
        raise ValueError("the signs do not match the rays")
    near.reserve(count)
    for first in range(count):
        if signs[first] <= 0:
            continue
        near_count = 0
        for second in range(count):
            shared = 0
            for w in range(words):
                shared += count_ones(tight[first, w] & tight[second, w])
            if shared >= least and second != first:
                near.at[near_count], near_count = second, near_count + 1
        for k in range(near_count):
            if signs[near.at[k]] < 0 and are_alone(tight, first, near.at[k], near.at, near_count):
                pairs.append((first, near.at[k]))
        if spend(budget, count * words + near_count * near_count):
            raise budget.limit()
    return np.array(pairs, dtype=np.intp).reshape(-1, 2).T


cdef bint are_alone(
    const uint64_t[:, ::1] tight, Py_ssize_t first, Py_ssize_t second, const Py_ssize_t* others,
    Py_ssize_t count,
) noexcept:
    cdef Py_ssize_t k, w
    for k in range(count):
        if others[k] == second:
            continue
        for w in range(tight.shape[1]):
            if tight[first, w] & tight[second, w] & ~tight[others[k], w]:
                break
        else:
            return False
    return True
