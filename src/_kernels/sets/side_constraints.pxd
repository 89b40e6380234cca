cimport cython

from knapcut._kernels.core.buffers cimport Indices
from knapcut._kernels.core.rationals cimport Ratio, Rationals


# Lists of indices: list i is at[start[i]:start[i + 1]].
cdef struct Lists:
    Py_ssize_t count
    const Py_ssize_t* start
    const Py_ssize_t* at


# What a row's variables must satisfy beside the capacity. All indices are entries of the row.
cdef struct Constraints:
    Lists groups  # of 0-1 variables, of which at most one is 1
    const Py_ssize_t* is_exact  # by group: whether one of them must be 1
    Lists groups_of  # by variable
    # Disjoint parts of groups, which the searches treat as the classes of a multiple-choice
    # knapsack. `class_of` is -1 for a variable in none, and in no cluster.
    Lists classes
    const Py_ssize_t* class_of
    const Py_ssize_t* needs_one  # by class: whether it is all of an exact group
    bint has_overlaps  # whether the classes fall short of the groups
    # Cluster c is a class too, with the patterns first_pattern[c]:first_pattern[c + 1] as its
    # options. Each pattern lists the variables that it sets to 1.
    Py_ssize_t cluster_count
    const Py_ssize_t* first_pattern
    Lists patterns
    bint has_exact_groups
    const Py_ssize_t* is_binary
    Py_ssize_t least_count, most_count  # of the 0-1 variables that are 1
    Ratio least_weight  # it may be -infinity


@cython.final
cdef class SideConstraints:
    cdef Constraints view
    cdef Py_ssize_t size
    cdef Indices start, member, is_exact, variable_start, group, is_binary
    cdef Indices class_start, class_member, class_of, needs_one
    cdef Indices first_pattern, pattern_start, pattern_member
    cdef Rationals least_weight
