"""Finds the cliques and the implied bounds that an LP solution violates, from a prober's trails."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.families.probing cimport Prober, Trail
from knapcut._kernels.rows.propagation cimport Deduction

import numpy as np

cdef double FRACTIONAL = 1e-5
cdef double LEAST_VIOLATION = 1e-4
cdef Py_ssize_t MOST_LITERALS = 4000  # the heaviest ones; their conflicts are a dense table
cdef Py_ssize_t MOST_LIFTED = 40  # each needs a probe


cdef inline double value_of(Py_ssize_t literal, const double[::1] x) noexcept:
    return x[literal // 2] if literal % 2 else 1 - x[literal // 2]


cdef inline Py_ssize_t excluded(Prober prober, Py_ssize_t k) noexcept:
    """The literal that a deduction excludes, if its column is 0-1; or -1."""
    cdef Deduction deduction = prober.deductions[k]
    return deduction.end if deduction.bound <= deduction.end % 2 - 1 else -1


cdef list probed_fractions(Prober prober, const double[::1] x):
    if x.shape[0] != prober.matrix.width:
        raise ValueError("the point does not match the prober")
    cdef Py_ssize_t j
    return [
        j
        for j in range(x.shape[0])
        if FRACTIONAL < x[j] < 1 - FRACTIONAL and prober.is_binary(j)
        and prober.trails[2 * j].last and prober.trails[2 * j + 1].last
    ]


def implied_bounds(Prober prober not None, const double[::1] x, Budget budget not None):
    """For each end the deepest one: the depth, the 0-1 column, and the bounds at its two values."""
    cdef double[:, ::1] at_value = np.array([prober.settled, prober.settled])
    cdef double[::1] deepest = np.full(prober.settled.shape[0], LEAST_VIOLATION)
    cdef Py_ssize_t first, last, end, j, k, value
    cdef double low, high, depth
    cdef dict found = {}
    for j in probed_fractions(prober, x):
        for value in range(2):
            for k in range(prober.trails[2 * j + value].first, prober.trails[2 * j + value].last):
                end = prober.deductions[k].end
                at_value[value, end] = min(at_value[value, end], prober.deductions[k].bound)
        for value in range(2):
            first, last = prober.trails[2 * j + value].first, prober.trails[2 * j + value].last
            for k in range(first, last):
                end = prober.deductions[k].end
                low, high = at_value[0, end], at_value[1, end]
                at_value[0, end] = at_value[1, end] = prober.settled[end]
                if low != high and max(low, high) < INFINITY and end // 2 != j:
                    depth = (2 * (end % 2) - 1) * x[end // 2] - low - (high - low) * x[j]
                    depth /= sqrt(1 + (high - low) ** 2)
                    if depth > deepest[end]:
                        deepest[end], found[end] = depth, (depth, j, low, high)
            spend(budget, 8 * (last - first))
    return found


@cython.final
cdef class CliqueSearch:
    cdef Prober prober
    cdef const double[::1] x
    cdef Py_ssize_t[::1] literals  # the fractional ones, heaviest first
    cdef unsigned char[:, ::1] conflicts
    cdef Py_ssize_t[::1] votes  # by literal: how many of the first members exclude it
    cdef Budget budget

    def __init__(self, Prober prober not None, x, Budget budget not None):
        cdef Py_ssize_t place, other, k
        self.prober, self.x, self.budget = prober, x, budget
        columns = np.array(probed_fractions(prober, x), np.intp)
        literals = np.concatenate([2 * columns + 1, 2 * columns])
        order = np.argsort(-np.concatenate([x[columns], 1 - x[columns]]), kind="stable")
        self.literals = literals = literals[order[:MOST_LITERALS]]
        self.votes, places = np.zeros(2 * len(x), np.intp), np.full(2 * len(x), -1, np.intp)
        places[literals] = np.arange(len(literals))
        cdef Py_ssize_t[::1] place_of = places
        self.conflicts = np.zeros((len(literals), len(literals)), np.uint8)
        cdef Trail trail
        for place in range(self.literals.shape[0]):
            trail = prober.trails[self.literals[place]]
            for k in range(trail.first + 1, trail.last):
                if (other := excluded(prober, k)) >= 0 and (other := place_of[other]) >= 0:
                    self.conflicts[place, other] = self.conflicts[other, place] = True
            spend(budget, 4 * (trail.last - trail.first) + self.literals.shape[0] // 8)

    def run(self, Py_ssize_t most):
        """Lists of literals, each grown greedily from one that no earlier clique has."""
        cdef Py_ssize_t size = self.literals.shape[0], seed, count, kept, place, k
        cdef Py_ssize_t[::1] candidates = np.zeros(size, np.intp)
        cdef unsigned char[::1] is_used = np.zeros(size, np.uint8)
        cdef list cliques = [], members
        cdef double weight
        for seed in range(size):
            if is_used[seed] or len(cliques) >= most or spend(self.budget, 100 + size):
                continue
            members, count, weight = [seed], 0, value_of(self.literals[seed], self.x)
            for k in range(size):
                candidates[count] = k
                count += self.conflicts[seed, k]
            while count:
                place, kept = candidates[0], 0
                members.append(place)
                weight += value_of(self.literals[place], self.x)
                for k in range(1, count):
                    candidates[kept] = candidates[k]
                    kept += self.conflicts[place, candidates[k]]
                count = kept
            if weight > 1 + LEAST_VIOLATION * 10:
                for place in members:
                    is_used[place] = True
                cliques.append(self.lifted([self.literals[place] for place in members]))
        return cliques

    cdef list lifted(self, list members):
        """Adds literals at 0 that all members exclude."""
        cdef Prober prober = self.prober
        cdef Trail trail = prober.trails[<Py_ssize_t> members[0]]
        cdef Py_ssize_t size = len(members), literal, k
        for k in range(size):
            self.vote(members[k], k)
        for k in range(trail.first + 1, trail.last):
            if len(members) == size + MOST_LIFTED or self.budget.exhausted:
                break
            literal = excluded(prober, k)
            if literal >= 0 and self.votes[literal] == len(members):
                if fabs(value_of(literal, self.x)) <= FRACTIONAL and literal ^ 1 not in members:
                    if prober.is_binary(literal // 2) and prober.probe(literal, self.budget):
                        self.vote(literal, len(members))
                        members.append(literal)
        for k in range(trail.first + 1, trail.last):
            self.votes[prober.deductions[k].end] = 0
        return members

    cdef int vote(self, Py_ssize_t member, Py_ssize_t earlier_members) except -1:
        cdef Trail trail = self.prober.trails[member]
        cdef Py_ssize_t literal, k
        for k in range(trail.first + 1, trail.last):
            if (literal := excluded(self.prober, k)) >= 0:
                self.votes[literal] += self.votes[literal] == earlier_members
        return spend(self.budget, 3 * (trail.last - trail.first))
