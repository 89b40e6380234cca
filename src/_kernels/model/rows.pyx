"""Sparse rows of exact numbers, and the variables that they are about."""

cimport cython
from libc.math cimport NAN
from libc.stdlib cimport llabs
from libc.string cimport memcmp, memcpy

from knapcut._kernels.core.budget cimport Budget
from knapcut._kernels.core.products cimport Products
from knapcut._kernels.core.rationals cimport (
    common_divisor, compare, is_whole, nearest_double, to_object, wide, zeros,
)

import math

import numpy as np


cdef to_array(Indices indices, Py_ssize_t count):
    result = np.empty(count, dtype=np.intp)
    cdef Py_ssize_t[::1] view = result
    if count:
        memcpy(&view[0], indices.at, count * sizeof(Py_ssize_t))
    return result


@cython.final
cdef class Rows:
    """An immutable sequence of pairs (columns, values), each with a lower and an upper side."""

    def __cinit__(self, Py_ssize_t width):
        self.width, self.start, self.column = width, Indices(), Indices()
        self.values, self.lower, self.upper = zeros(0), zeros(0), zeros(0)
        self.start.reserve(2)
        self.start.at[0] = 0

    cdef Py_ssize_t add_entry(self, Py_ssize_t column) except -1 nogil:
        cdef Py_ssize_t place = self.values.size
        self.column.reserve(place + 1)
        self.values.resize(place + 1)
        self.column.at[place] = column
        return place

    cdef int end_row(self) except -1 nogil:
        self.start.reserve(self.height + 2)
        self.lower.resize(self.height + 1)
        self.upper.resize(self.height + 1)
        self.lower.at[self.height], self.upper.at[self.height] = Ratio(-1, 0), Ratio(1, 0)
        self.height += 1
        self.start.at[self.height] = self.values.size
        return 0

    cdef int drop_unfinished(self) except -1 nogil:
        return self.values.resize(self.start.at[self.height])

    cdef int add_row(self, Rows other, Py_ssize_t i) except -1:
        if not 0 <= i < other.height:
            raise IndexError("no such row")
        cdef Py_ssize_t first = other.start.at[i], count = other.start.at[i + 1] - first, k
        cdef Py_ssize_t place = self.values.size
        self.column.reserve(place + count)
        self.values.resize(place + count)
        for k in range(count):
            self.column.at[place + k] = other.column.at[first + k]
            if other.values.has_long:
                self.values.copy(place + k, other.values.at[first + k])
            else:
                self.values.at[place + k] = other.values.at[first + k]
        self.end_row()
        self.lower.copy(self.height - 1, other.lower.at[i])
        return self.upper.copy(self.height - 1, other.upper.at[i])

    cpdef Rows only(self, Py_ssize_t i):
        cdef Rows single = Rows(self.width)
        single.add_row(self, i)
        return single

    @staticmethod
    def from_entries(
        Py_ssize_t width, row_numbers, columns, Rationals values, Rationals lower, Rationals upper
    ):
        """Entries may come in any order. Those at one place add up, and zeros are left out."""
        keys = np.asarray(row_numbers, np.int64) * width + np.asarray(columns, np.int64)
        cdef const Py_ssize_t[::1] order = np.argsort(keys, kind="stable")
        cdef const long long[::1] key = keys.view(np.longlong)
        cdef Rows rows = Rows(width)
        cdef Py_ssize_t count = order.shape[0], place, i, k = 0
        if values.size != count or lower.size != upper.size:
            raise ValueError("the arrays differ in length")
        rows.column.reserve(count)
        for i in range(lower.size):
            while k < count and i * width <= key[order[k]] < (i + 1) * width:
                place = rows.add_entry(key[order[k]] - i * width)
                rows.values.copy(place, values.at[order[k]])
                k += 1
                while k < count and key[order[k]] == key[order[k - 1]]:
                    total = to_object(rows.values.at[place]) + to_object(values.at[order[k]])
                    rows.values.set(place, total)
                    k += 1
                if not rows.values.at[place].top:
                    rows.values.resize(place)
            rows.end_row()
        if k < count:
            raise IndexError("an entry is in no row")
        rows.lower, rows.upper = lower, upper
        return rows

    @staticmethod
    def single(Py_ssize_t width, columns, values, upper):
        """One row with an upper side, from increasing columns and nonzero values."""
        cdef Rows rows = Rows(width)
        cdef Py_ssize_t column, earlier = -1
        for column, value in zip(columns, values, strict=True):
            if not earlier < column < width:
                raise IndexError("the columns must increase")
            rows.values.set(rows.add_entry(column), value)
            earlier = column
        rows.end_row()
        rows.upper.set(0, upper)
        return rows

    @staticmethod
    def stacked(Py_ssize_t width, parts):
        cdef Rows rows = Rows(width), part
        cdef Py_ssize_t i
        for part in parts:
            if part.width > width:
                raise ValueError("the rows are too wide")
            for i in range(part.height):
                rows.add_row(part, i)
        return rows

    def with_numbers(self, Rationals values, Rationals lower, Rationals upper):
        """The same pattern, with other nonzero values and other sides."""
        if (values.size, lower.size, upper.size) != (self.values.size, self.height, self.height):
            raise ValueError("the arrays differ in length")
        cdef Rows rows = Rows(self.width)
        rows.height, rows.start, rows.column = self.height, self.start, self.column
        rows.values, rows.lower, rows.upper = values, lower, upper
        return rows

    def renumbered(self, Py_ssize_t width, const Py_ssize_t[::1] columns):
        """The same rows, where column j has become `columns[j]`. Their order must stay."""
        cdef Rows rows = self.with_numbers(self.values, self.lower, self.upper)
        cdef Py_ssize_t k
        if columns.shape[0] != self.width or (self.width and columns[self.width - 1] >= width):
            raise ValueError("the columns do not match the rows")
        rows.width, rows.column = width, Indices()
        rows.column.reserve(self.values.size)
        for k in range(self.values.size):
            rows.column.at[k] = columns[self.column.at[k]]
        return rows

    @property
    def starts(self):
        return to_array(self.start, self.height + 1)

    @property
    def columns(self):
        return to_array(self.column, self.values.size)

    @property
    def row_numbers(self):
        """Of each entry."""
        return np.repeat(np.arange(self.height), np.diff(self.starts))

    def __len__(self):
        return self.height

    def __getitem__(self, Py_ssize_t i):
        cdef Py_ssize_t k
        if not 0 <= i < self.height:
            raise IndexError("no such row")
        return (
            tuple([self.column.at[k] for k in range(self.start.at[i], self.start.at[i + 1])]),
            tuple([
                to_object(self.values.at[k]) for k in range(self.start.at[i], self.start.at[i + 1])
            ]),
        )

    def __eq__(self, other):
        if type(other) is not Rows:
            return NotImplemented
        cdef Rows rows = other
        return (
            (self.width, self.upper, self.lower, self.values)
            == (rows.width, rows.upper, rows.lower, rows.values)
            and is_same(self.start, rows.start, self.height + 1)
            and is_same(self.column, rows.column, self.values.size)
        )

    def __hash__(self):
        cdef size_t mixed = hash(self.values) + 31 * <size_t> hash(self.upper)
        cdef Py_ssize_t k
        for k in range(self.values.size):
            mixed = mixed * 1000003 + self.column.at[k]
        return <Py_ssize_t> (mixed >> 1)

    def times(self, Rationals point not None, Budget budget=None, chosen=None):
        """The activities at a point: of the chosen rows, and 0 for the others."""
        cdef const unsigned char[::1] wanted = None if chosen is None else chosen.view(np.uint8)
        cdef Products products = Products(self.height, point)
        cdef Rationals activities = zeros(self.height)
        cdef Py_ssize_t i, k
        if point.size < self.width or (wanted is not None and wanted.shape[0] != self.height):
            raise ValueError("the arrays do not match the rows")
        for i in range(self.height):
            if wanted is None or wanted[i]:
                for k in range(self.start.at[i], self.start.at[i + 1]):
                    if point.at[self.column.at[k]].top:
                        products.add(i, self.values.at[k], self.column.at[k])
                products.write(i, activities, i)
                settle(products, self.start.at[i + 1] - self.start.at[i], budget)
        return activities

    def combination(self, Rationals multipliers, Budget budget=None):
        """The sum of the rows, each times its multiplier."""
        cdef Products products = Products(self.width, multipliers)
        cdef Rationals sums = zeros(self.width)
        cdef Py_ssize_t i, k
        if multipliers.size != self.height:
            raise ValueError("the multipliers do not match the rows")
        for i in range(self.height):
            if multipliers.at[i].top:
                for k in range(self.start.at[i], self.start.at[i + 1]):
                    products.add(self.column.at[k], self.values.at[k], i)
                settle(products, 5, budget)
        for k in range(self.width):
            products.write(k, sums, k)
            settle(products, 5, budget)
        return sums

    def depth(self, const double[::1] point):
        """About by how much a point violates the first row, per unit of its largest value."""
        cdef double activity = 0, largest = 0, value
        cdef Py_ssize_t k
        if point.shape[0] < self.width or not self.height:
            raise ValueError("the point does not match the rows")
        for k in range(self.start.at[1]):
            value = nearest_double(self.values.at[k])
            activity += value * point[self.column.at[k]]
            largest = max(largest, abs(value))
        activity -= nearest_double(self.upper.at[0])
        return activity / (largest or 1) if largest < 1e300 else NAN

    def submatrix(self, const Py_ssize_t[::1] numbers, const unsigned char[::1] is_kept):
        """Some rows on the kept columns, as a dict of dicts."""
        cdef dict matrix = {}, entries
        cdef Py_ssize_t place, i, k
        if is_kept.shape[0] < self.width:
            raise ValueError("the columns do not match the rows")
        for place in range(numbers.shape[0]):
            i = numbers[place]
            if not 0 <= i < self.height:
                raise IndexError("no such row")
            entries = matrix[i] = {}
            for k in range(self.start.at[i], self.start.at[i + 1]):
                if is_kept[self.column.at[k]]:
                    entries[self.column.at[k]] = to_object(self.values.at[k])
        return matrix

    def made_whole(self):
        """Each row times the least positive integer that makes its values and sides whole; and
        those integers.
        """
        cdef Rationals scales = zeros(self.height)
        cdef Py_ssize_t i
        for i in range(self.height):
            write_scale(self, i, scales)
        return self.scaled(scales), scales

    def scaled(self, Rationals factors):
        """Each row times its positive factor."""
        cdef Py_ssize_t i
        for i in range(factors.size):
            if factors.at[i].top != factors.at[i].bottom:
                values = self.values * factors[self.row_numbers]
                return self.with_numbers(values, self.lower * factors, self.upper * factors)
        return self


cdef inline int settle(Products products, long long work, Budget budget) except -1:
    if budget is not None:
        budget.require(products.work + work)
    products.work = 0
    return 0


cdef bint is_same(Indices first, Indices second, Py_ssize_t count) noexcept:
    return count == 0 or memcmp(first.at, second.at, count * sizeof(Py_ssize_t)) == 0


cdef int write_scale(Rows rows, Py_ssize_t i, Rationals scales) except -1:
    cdef Py_ssize_t end = rows.start.at[i + 1], k
    cdef long long scale = 1
    cdef wide larger
    cdef Ratio value
    long_scale = None
    for k in range(rows.start.at[i], end + 2):
        value = rows.values.at[k] if k < end else rows.lower.at[i] if k == end else rows.upper.at[i]
        if not scale % value.bottom if value.bottom > 0 else is_whole(value) or not value.bottom:
            continue
        larger = <wide> (scale // common_divisor(scale, llabs(value.bottom))) * value.bottom
        if 0 < larger < <wide> 1 << 62:
            scale = <long long> larger
        else:
            long_scale = math.lcm(long_scale or 1, to_object(value).denominator)
    if long_scale is None:
        return scales.copy(i, Ratio(scale, 1))
    return scales.set(i, math.lcm(long_scale, scale))


@cython.final
cdef class Variables:
    """Bounds and integrality: one truth value, or an array of them. It rounds bounds inward."""

    def __cinit__(self, Rationals lower not None, Rationals upper not None, integer):
        cdef const unsigned char[::1] flags
        cdef bint has_fractions = False, is_scalar = type(integer) is bool, flag = integer is True
        cdef Py_ssize_t j
        if not is_scalar:
            flags = integer.view(np.uint8)
        if lower.size != upper.size or not (is_scalar or flags.shape[0] == lower.size):
            raise ValueError("the arrays differ in length")
        self.lower, self.upper, self.is_integer = lower, upper, Indices()
        self.is_integer.reserve(lower.size)
        for j in range(lower.size):
            self.is_integer.at[j] = flag if is_scalar else flags[j]
            if self.is_integer.at[j] and not (0 <= lower.at[j].bottom | upper.at[j].bottom <= 1):
                has_fractions = True
        if has_fractions:
            self.lower, self.upper = lower.rounded(self.integer, 1), upper.rounded(self.integer, -1)
        for j in range(lower.size):
            self.is_empty |= compare(self.lower.at[j], self.upper.at[j]) > 0

    def __len__(self):
        return self.lower.size

    @property
    def integer(self):
        return to_array(self.is_integer, self.lower.size) != 0
