"""The side constraints of a knapsack, as the kernels read them."""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow

from knapcut._kernels.core.bits cimport count_ones
from knapcut._kernels.core.buffers cimport Doubles, sort_by_key

import numpy as np

include "clusters.pxi"

cdef Py_ssize_t IN_CLUSTER = 1LL << 62  # in the place of a class


@cython.final
cdef class SideConstraints:
    """Group g has the distinct 0-1 variables `members[starts[g]:starts[g + 1]]`. The last
    `exact_groups` of them need exactly one.
    """

    def __cinit__(
        self, is_binary, const Py_ssize_t[::1] starts, const Py_ssize_t[::1] members,
        Py_ssize_t exact_groups, Py_ssize_t least_count, Py_ssize_t most_count, least_weight,
    ):
        cdef Py_ssize_t groups = starts.shape[0] - 1, k
        self.size, self.is_binary = len(is_binary), copied(np.asarray(is_binary, dtype=np.intp))
        for k in range(members.shape[0]):
            if not (0 <= members[k] < self.size and self.is_binary.at[members[k]]):
                raise ValueError("a member is no 0-1 variable")
        if groups < 0 or starts[0] or starts[groups] != members.shape[0]:
            raise ValueError("the groups do not match their members")
        self.start, self.member, self.is_exact = copied(starts), copied(members), filled(groups, 0)
        for k in range(groups):
            self.is_exact.at[k] = k >= groups - exact_groups
        self.least_weight = Rationals([least_weight])
        self.view.groups = Lists(groups, self.start.at, self.member.at)
        self.view.is_exact, self.view.has_exact_groups = self.is_exact.at, exact_groups > 0
        self.view.is_binary, self.view.least_weight = self.is_binary.at, self.least_weight.at[0]
        self.view.least_count, self.view.most_count = least_count, most_count
        list_groups_by_variable(self)
        choose_classes(self)


cdef Indices filled(Py_ssize_t size, Py_ssize_t value):
    cdef Indices indices = Indices()
    cdef Py_ssize_t k
    indices.reserve(size + 1)
    for k in range(size):
        indices.at[k] = value
    return indices


cdef Indices copied(const Py_ssize_t[::1] values):
    cdef Indices indices = filled(values.shape[0], 0)
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        indices.at[k] = values[k]
    return indices


cdef int list_groups_by_variable(SideConstraints constraints) except -1:
    cdef Lists groups = constraints.view.groups
    cdef Py_ssize_t g, j, k
    constraints.variable_start = filled(constraints.size + 2, 0)
    constraints.group = filled(groups.start[groups.count], 0)
    cdef Py_ssize_t* start = constraints.variable_start.at
    for k in range(groups.start[groups.count]):
        start[groups.at[k] + 2] += 1
    for j in range(constraints.size):
        start[j + 2] += start[j + 1]
    for g in range(groups.count):
        for k in range(groups.start[g], groups.start[g + 1]):
            constraints.group.at[start[groups.at[k] + 1]] = g
            start[groups.at[k] + 1] += 1
    constraints.view.groups_of = Lists(constraints.size, start, constraints.group.at)
    return 0


cdef Indices by_strength(SideConstraints constraints):
    """The exact groups first, and of each kind the largest."""
    cdef Lists groups = constraints.view.groups
    cdef Indices order = filled(2 * groups.count, 0)
    cdef Doubles keys = Doubles()
    cdef Py_ssize_t g
    keys.reserve(groups.count)
    for g in range(groups.count):
        order.at[g] = g
        keys.at[g] = groups.start[g] - groups.start[g + 1]
        keys.at[g] -= constraints.is_exact.at[g] * (constraints.size + 1)
    sort_by_key(order.at, order.at + groups.count, groups.count, keys.at)
    return order


cdef int choose_classes(SideConstraints constraints) except -1:
    """Each group in turn gives the variables that are in no class or cluster yet."""
    cdef Lists groups = constraints.view.groups
    cdef Indices order = by_strength(constraints)
    cdef Py_ssize_t count = 0, end, position, g, k
    cdef bint is_whole
    constraints.class_of = filled(constraints.size, -1)
    find_clusters(constraints, order)
    constraints.class_start = filled(groups.count + 1, 0)
    constraints.class_member = filled(constraints.size, 0)
    constraints.needs_one = filled(groups.count, 0)
    cdef Py_ssize_t* start = constraints.class_start.at
    cdef Py_ssize_t* member = constraints.class_member.at
    for position in range(groups.count):
        g, end = order.at[position], start[count]
        for k in range(groups.start[g], groups.start[g + 1]):
            if constraints.class_of.at[groups.at[k]] < 0:
                member[end], end = groups.at[k], end + 1
        is_whole = end - start[count] == groups.start[g + 1] - groups.start[g]
        constraints.view.has_overlaps |= not is_whole
        constraints.needs_one.at[count] = is_whole and constraints.is_exact.at[g]
        if end - start[count] > 1 or constraints.needs_one.at[count]:
            for k in range(start[count], end):
                constraints.class_of.at[member[k]] = count
            count += 1
            start[count] = end
    constraints.view.classes = Lists(count, start, member)
    constraints.view.class_of = constraints.class_of.at
    constraints.view.needs_one = constraints.needs_one.at
    return 0


def flattened(groups, const unsigned char[::1] is_binary):
    """The starts and the members of a list of groups. None unless each is a list or a tuple of
    distinct ints that name 0-1 variables.
    """
    cdef Indices last_group = filled(is_binary.shape[0], -1)
    cdef Py_ssize_t total = 0, g = 0, j
    cdef int overflow  # which makes the index -1
    for group in groups:
        if type(group) is not list and type(group) is not tuple:
            return None
        total += len(group)
    cdef Py_ssize_t[::1] starts = np.zeros(len(groups) + 1, np.intp)
    cdef Py_ssize_t[::1] members = np.empty(total, np.intp)
    total = 0
    for group in groups:
        for entry in group:
            j = PyLong_AsLongLongAndOverflow(entry, &overflow) if type(entry) is int else -1
            if not 0 <= j < is_binary.shape[0] or last_group.at[j] == g or not is_binary[j]:
                return None
            members[total], last_group.at[j], total = j, g, total + 1
        g += 1
        starts[g] = total
    return np.asarray(starts), np.asarray(members)
