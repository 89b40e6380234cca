"""Bit-packed lists of points, and linear functions over them (Boyd, Section 3).

A linear function becomes one table of 256 partial sums for each byte of a point. With whole
coefficients whose sums stay below 2^53, these doubles are exact.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor
from libc.stdlib cimport free
from libc.string cimport memset

from knapcut._kernels.core.budget cimport Budget, spend
from knapcut._kernels.core.buffers cimport Doubles, Indices, reallocate
from knapcut._kernels.sets.oracle cimport FOUND_NONE, FOUND_POINT, GAVE_UP, Oracle
from knapcut._kernels.core.simd cimport add_entries, count_above

import numpy as np

cdef enum:
    BLOCK = 256

cdef double EXACT_RANGE = 2.0 ** 50  # below it, doubles add whole numbers without error


@cython.final
cdef class Points:
    def __cinit__(self, const Py_ssize_t[::1] spans):
        cdef Py_ssize_t used = 8, bits, j
        self.dimension = spans.shape[0]
        self.span, self.place, self.shift, self.mask = Indices(), Indices(), Indices(), Indices()
        self.span.reserve(self.dimension)
        self.place.reserve(self.dimension)
        self.shift.reserve(self.dimension)
        self.mask.reserve(self.dimension)
        for j in range(self.dimension):
            if not 0 <= spans[j] <= 255:
                raise ValueError("a span must be from 0 to 255")
            bits = max(1, (<object> spans[j]).bit_length())
            if used + bits > 8:
                self.width, used = self.width + 1, 0
            self.span.at[j], self.place.at[j] = spans[j], self.width - 1
            self.shift.at[j], self.mask.at[j] = used, (1 << bits) - 1
            used += bits
        self.width = max(self.width, 1)

    def __dealloc__(self):
        free(self.data)

    cdef byte* new_point(self) except NULL nogil:
        if self.count == self.room:
            self.data = <byte*> reallocate(self.data, (2 * self.room + 16) * self.width)
            self.room = 2 * self.room + 16
        self.count += 1
        return self.data + (self.count - 1) * self.width

    cdef inline void write(self, byte* point, Py_ssize_t j, Py_ssize_t value) noexcept nogil:
        point[self.place.at[j]] &= ~(self.mask.at[j] << self.shift.at[j])
        point[self.place.at[j]] |= value << self.shift.at[j]

    cdef inline Py_ssize_t read(self, const byte* point, Py_ssize_t j) noexcept nogil:
        return point[self.place.at[j]] >> self.shift.at[j] & self.mask.at[j]

    cdef void add_to_tables(self, double* tables, Py_ssize_t j, double weight) noexcept nogil:
        cdef double* table = tables + 256 * self.place.at[j]
        cdef int shift = self.shift.at[j], mask = self.mask.at[j], content
        for content in range(256):
            table[content] += weight * (content >> shift & mask)

    def extend(self, const byte[:, ::1] coordinates):
        cdef Py_ssize_t k, j
        cdef byte* point
        if coordinates.shape[1] != self.dimension:
            raise ValueError("the points have another dimension")
        for k in range(coordinates.shape[0]):
            point = self.new_point()
            memset(point, 0, self.width)
            for j in range(self.dimension):
                self.write(point, j, coordinates[k, j] & self.mask.at[j])

    def coordinates(self, const Py_ssize_t[::1] chosen):
        """The chosen points, one to a row."""
        result = np.empty((chosen.shape[0], self.dimension), dtype=np.uint8)
        cdef byte[:, ::1] view = result
        cdef Py_ssize_t k, j
        for k in range(chosen.shape[0]):
            if not 0 <= chosen[k] < self.count:
                raise IndexError("no such point")
            for j in range(self.dimension):
                view[k, j] = self.read(self.data + chosen[k] * self.width, j)
        return result

    def near_best(self, const double[::1] weights, double margin):
        """The numbers of the points within `margin` of the best; of just one, if that is 0."""
        cdef Scanner scanner = Scanner(self)
        cdef Indices near = Indices()
        cdef Py_ssize_t count = 0, j, k
        cdef double top
        if weights.shape[0] != self.dimension or self.count == 0:
            raise ValueError("the weights have another dimension, or there are no points")
        with nogil:
            for j in range(self.dimension):
                self.add_to_tables(scanner.tables.at, j, weights[j])
            top = scanner.maximize(self.data, self.count)
            for k in range(self.count if margin > 0 else 0):
                if scanner.score(self.data + k * self.width) >= top - margin:
                    near.reserve(count + 1)
                    near.at[count] = k
                    count += 1
        return np.array([near.at[k] for k in range(count)] or [scanner.best], dtype=np.intp)


@cython.final
cdef class Scanner:
    """The tables of one linear function."""

    cdef Doubles tables
    cdef Py_ssize_t width, best

    def __cinit__(self, Points points):
        self.tables, self.width = Doubles(), points.width
        self.tables.reserve(256 * self.width)
        self.clear()

    cdef void clear(self) noexcept nogil:
        memset(self.tables.at, 0, 256 * self.width * sizeof(double))

    cdef inline double score(self, const byte* point) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t place
        for place in range(self.width):
            total += self.tables.at[256 * place + point[place]]
        return total

    cdef double maximize(self, const byte* data, Py_ssize_t count) noexcept nogil:
        """Works on blocks, a byte at a time, so that the sums do not wait for each other."""
        cdef double totals[BLOCK]
        cdef double top = -INFINITY
        cdef const double* table
        cdef const byte* column
        cdef Py_ssize_t width = self.width, start = 0, size, place, k
        while start < count:
            size = min(<Py_ssize_t> BLOCK, count - start)
            memset(totals, 0, size * sizeof(double))
            for place in range(width):
                table, column = self.tables.at + 256 * place, data + start * width + place
                add_entries(totals, table, column, width, size)
            for k in range(size if count_above(totals, size, top) else 0):
                if totals[k] > top:
                    top, self.best = totals[k], start + k
            start += size
        return top


@cython.final
cdef class PointFace(Oracle):
    """The points that agree with a target wherever it sits at a bound, as an oracle.

    `order` lists all coordinates: first the `moving` ones, then the others as they are to be
    lifted. Each of those is at its span if `at_span` says so, else at 0. Every point waits in the
    bucket of the last coordinate on which it disagrees, so that lifting reads it just once.
    """

    cdef Points points, face
    cdef Scanner scanner
    cdef Indices order, at_span, bucket_end, members
    cdef readonly Py_ssize_t count

    def __init__(
        self, Points points, const Py_ssize_t[::1] order, Py_ssize_t moving, const byte[::1] at_span
    ):
        cdef Py_ssize_t k
        if sorted(order) != list(range(points.dimension)) or at_span.shape[0] != points.dimension:
            raise ValueError("the order must list every coordinate once")
        self.points, self.dimension = points, min(moving, points.dimension)
        self.order, self.at_span = Indices(), Indices()
        self.bucket_end, self.members = Indices(), Indices()
        self.order.reserve(points.dimension)
        self.at_span.reserve(points.dimension)
        for k in range(points.dimension):
            self.order.at[k], self.at_span.at[k] = order[k], at_span[order[k]]
        self.face = Points(np.array([points.span.at[j] for j in order[:moving]], dtype=np.intp))
        self.scanner = Scanner(self.face)
        cdef Indices scratch = Indices()
        with nogil:
            self.fill_buckets(scratch)
            self.copy_face()

    cdef int fill_buckets(self, Indices scratch) except -1 nogil:
        """Bucket 0 is the face, and bucket b > 0 belongs to order[dimension + b - 1]."""
        cdef Py_ssize_t width = self.points.width, count = self.points.count
        cdef Py_ssize_t buckets = self.points.dimension - self.dimension + 1
        cdef Py_ssize_t bucket, place, content, anchor, j, k, total = 0
        scratch.reserve(256 * width + count)
        self.bucket_end.reserve(buckets)
        self.members.reserve(count + 1)
        cdef Py_ssize_t* tables = scratch.at
        cdef Py_ssize_t* bucket_of = scratch.at + 256 * width
        cdef Py_ssize_t* ends = self.bucket_end.at
        memset(tables, 0, 256 * width * sizeof(Py_ssize_t))
        memset(ends, 0, buckets * sizeof(Py_ssize_t))
        for bucket in range(1, buckets):
            j = self.order.at[self.dimension + bucket - 1]
            anchor = self.points.span.at[j] * self.at_span.at[self.dimension + bucket - 1]
            for content in range(256):
                if content >> self.points.shift.at[j] & self.points.mask.at[j] != anchor:
                    tables[256 * self.points.place.at[j] + content] = bucket
        for k in range(count):
            bucket = 0
            for place in range(width):
                bucket = max(bucket, tables[256 * place + self.points.data[k * width + place]])
            bucket_of[k] = bucket
            ends[bucket] += 1
        for bucket in range(buckets):
            ends[bucket], total = total, total + ends[bucket]
        for k in range(count):
            self.members.at[ends[bucket_of[k]]] = k
            ends[bucket_of[k]] += 1
        self.count = ends[0]
        return 0

    cdef int copy_face(self) except -1 nogil:
        cdef const byte* source
        cdef byte* copy
        cdef Py_ssize_t k, j
        for k in range(self.count):
            source = self.points.data + self.members.at[k] * self.points.width
            copy = self.face.new_point()
            memset(copy, 0, self.face.width)
            for j in range(self.dimension):
                self.face.write(copy, j, self.points.read(source, self.order.at[j]))
        return 0

    cdef void unpack(self, Py_ssize_t k, double* point) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dimension):
            point[j] = self.face.read(self.face.data + k * self.face.width, j)

    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        cdef Py_ssize_t j
        if spend(budget, 100 * self.dimension + self.count * self.face.width):
            return GAVE_UP
        self.scanner.clear()
        for j in range(self.dimension):
            self.face.add_to_tables(self.scanner.tables.at, j, objective[j])
        if not self.scanner.maximize(self.face.data, self.count) > level:
            return FOUND_NONE
        self.unpack(self.scanner.best, found)
        return FOUND_POINT

    cdef int repair(self, double* point) except -1 nogil:
        if self.count > 0:
            self.unpack(0, point)
        return self.count > 0

    def lift(self, list coefficients):
        """Whole coefficients for all coordinates and a right-hand side that hold for every point.

        If the face is empty, it starts from 0 <= -1. Returns None if the numbers grow too large.
        """
        cdef Scanner scanner = Scanner(self.points)
        lifted = np.zeros(self.points.dimension + 1)
        cdef double[::1] view = lifted
        cdef Py_ssize_t k
        cdef bint fits
        for k in range(self.dimension):
            view[self.order.at[k]] = coefficients[k]
        with nogil:
            fits = self.lift_into(&view[0], scanner)
        whole = lifted.astype(np.int64).tolist() if fits else None
        return whole and (whole[:self.points.dimension], whole[self.points.dimension])

    cdef bint lift_into(self, double* lifted, Scanner scanner) noexcept nogil:
        cdef double rhs = -1 if self.count == 0 else -INFINITY, size = 1, rate, slack
        cdef Py_ssize_t position, distance, j, k
        cdef const byte* point
        for position in range(self.dimension):
            j = self.order.at[position]
            self.points.add_to_tables(scanner.tables.at, j, lifted[j])
            size += 2 * fabs(lifted[j]) * self.points.span.at[j]
        for k in range(self.count):
            rhs = max(rhs, scanner.score(self.points.data + self.members.at[k] * self.points.width))
        for position in range(self.dimension, self.points.dimension):
            j, rate = self.order.at[position], INFINITY
            for k in range(
                self.bucket_end.at[position - self.dimension],
                self.bucket_end.at[position - self.dimension + 1],
            ):
                point = self.points.data + self.members.at[k] * self.points.width
                distance = self.points.read(point, j)
                if self.at_span.at[position]:
                    distance = self.points.span.at[j] - distance
                slack = rhs - scanner.score(point)
                # Below 2^50, the rounding of a quotient cannot carry it past a whole number.
                rate = min(rate, slack if distance == 1 else floor(slack / distance))
            rate = 0 if rate == INFINITY else rate
            lifted[j] = -rate if self.at_span.at[position] else rate
            rhs += lifted[j] * self.points.span.at[j] * self.at_span.at[position]
            self.points.add_to_tables(scanner.tables.at, j, lifted[j])
            size += 2 * fabs(rate) * self.points.span.at[j]
        lifted[self.points.dimension] = rhs
        return size < EXACT_RANGE
