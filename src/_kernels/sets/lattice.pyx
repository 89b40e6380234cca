"""Knapsacks with a few long ranges, by branching on flat directions (Lenstra).

The points worth a given profit form a polytope. If it holds no whole point, it is flat along some
whole direction, and few slices across that direction cover it. Directions come from reducing a
basis against vertices of the polytope. Any unimodular basis lists every whole point, so doubles
affect only the speed.
"""

cimport cython

from knapcut._kernels.core.budget cimport Budget

from math import isqrt, prod

from gmpy2 import mpz

from knapcut._core.errors import LimitReached
from knapcut._kernels.sets.basis_reduction import reducing_change

include "polytope.pxi"

cdef int FEW_SLICES = 3  # trying these costs less than looking for a flatter direction
cdef int MOST_FAILURES = 3  # of reductions; each still adds vertices, which guide the next


@cython.final
cdef class LatticeSearch:
    """For positive weights and profits, and counts from 0 to the spans. The first `rigid` counts
    are whole; the others have the weight 1, so that their best values are whole by themselves.
    """

    cdef list profits, directions
    cdef Polytope relaxation
    cdef Budget budget
    cdef object steps, target
    cdef readonly object ceiling  # on the profit

    def __init__(self, list weights, list profits, list spans, Py_ssize_t rigid, capacity, ceiling):
        self.profits, self.ceiling = list(map(mpz, profits)), ceiling
        self.relaxation = Polytope.box(list(map(mpz, spans))).within(weights, 0, capacity)
        self.directions = [[mpz(i == j) for j in range(rigid)] for i in range(rigid)]

    def run(self, target, Budget budget, long long turn):
        """Works for about a turn, and may lower the ceiling. Returns the whole counts of a point
        that meets the target, or None. Targets must not fall.
        """
        cdef long long end = budget.spent + turn
        self.target, self.budget = target, budget
        self.steps = self.steps or self.bisect()
        try:
            while self.ceiling >= target and budget.spent < end:
                counts, profit = next(self.steps) or (None, 0)
                if counts is not None and profit >= target:
                    return counts
        except LimitReached:
            self.steps = None
        return None

    def bisect(self):
        """A polytope is quickly searched if it is empty or full, so the distance from the LP bound
        is first bisected on a logarithmic scale.
        """
        vertex = self.relaxation.maximize(self.profits, self.budget)
        bound = int(whole_dot(self.profits, vertex) // self.relaxation.divisor)
        self.ceiling, found = min(self.ceiling, bound), None
        while True:
            yield found
            near, far = bound - self.ceiling, bound - self.target
            if far > 2 * near:
                wanted = bound - isqrt((near + 1) * far)
            else:
                wanted = bound - ((near + far) // 2 if found else far)
            wanted = min(wanted, self.ceiling)
            region = self.relaxation.within(self.profits, wanted, bound + 1)
            self.directions = self.flattened(region, self.directions)
            found = yield from self.search(region, self.directions, True)
            if not found:
                self.ceiling = wanted - 1

    def search(self, Polytope region, list directions, bint is_flattened):
        """Returns the whole counts of a point of the region with its best profit, or None."""
        yield
        if not directions:
            vertex = region.maximize(self.profits, self.budget)
            counts = [int(vertex[k] // region.divisor) for k in range(len(self.directions))]
            return counts, whole_dot(self.profits, vertex) // region.divisor
        direction = directions[0]
        first, last = slices(direction, self.extremes(region, direction))
        tried = 0
        while tried <= last - first:
            if tried == FEW_SLICES and last - first >= 2 * FEW_SLICES and not is_flattened:
                return (yield from self.search(region, self.flattened(region, directions), True))
            value = (first + last) // 2 + ((tried + 1) // 2 if tried % 2 else -(tried // 2))
            part = region.within(direction, value, value)
            if found := (yield from self.search(part, directions[1:], False)):
                return found
            tried += 1
        return None

    cdef list extremes(self, Polytope region, list direction):
        """The lowest and the highest vertex, each with its divisor. No region here is empty."""
        return [
            (region.maximize(form, self.budget), region.divisor)
            for form in ([-entry for entry in direction], direction)
        ]

    cdef list flattened(self, Polytope region, list directions):
        """Another basis of the directions, with those first along which the region is flat.

        Each reduction gains up to 22 bits. They go on while the box around the region shrinks.
        """
        cdef list vertices = [], best = directions, counts, change
        cdef Py_ssize_t size = len(directions), failures = 0, k
        least_volume = None
        while size > 1:
            vertices, counts = vertices[max(len(vertices) - 4 * size, 0) :], []
            for k in range(size):
                vertices += (ends := self.extremes(region, directions[k]))
                first, last = slices(directions[k], ends)
                if first > last:
                    return [directions[k], *directions[:k], *directions[k + 1 :]]
                counts.append(last - first + 1)
            failures += least_volume is not None and 2 * prod(counts) > least_volume
            if least_volume is None or prod(counts) < least_volume:
                least_volume = prod(counts)
                best = [directions[k] for _, k in sorted(zip(counts, range(size)))]
            if failures == MOST_FAILURES:
                break
            change = reducing_change(spreads(directions, vertices), self.budget)
            columns = [list(column) for column in zip(*directions)]
            directions = [[whole_dot(row, column) for column in columns] for row in change]
            self.budget.require(WORK_PER_PRODUCT * 6 * size * size * len(columns))
            if max([max(map(abs, row)) for row in change]) <= 2:
                return directions
        return best


cdef tuple slices(list direction, list extremes):
    """The first and the last whole value of a direction, from its lowest and highest vertex."""
    (low, low_divisor), (high, high_divisor) = extremes
    return -(-whole_dot(direction, low) // low_divisor), whole_dot(direction, high) // high_divisor


cdef list spreads(list directions, list vertices):
    """For each direction, how far along it the vertices lie from their mean, on one scale."""
    cdef list rows = [], row
    for direction in directions:
        row = [(whole_dot(direction, vertex) << 16) // divisor for vertex, divisor in vertices]
        mean = sum(row) // len(row)
        rows.append([value - mean for value in row])
    scale = 1 << max(16, max([max(map(abs, row)) for row in rows]).bit_length() - 400)
    return [[int(value) / scale for value in row] for row in rows]
