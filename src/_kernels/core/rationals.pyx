"""Vectors of exact numbers: in machine words where they fit, with the others kept by reference."""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.ref cimport Py_DECREF, Py_INCREF, PyObject
from libc.math cimport INFINITY, isinf
from libc.stdlib cimport free, llabs

from knapcut._kernels.core.buffers cimport reallocate

import math
import operator

import numpy as np
from gmpy2 import mpq

cdef long long SHORT = 1LL << 62  # so that a sum of two products fits 128 bits

cdef enum Operation:
    ADD
    SUBTRACT
    MULTIPLY
    DIVIDE

cdef tuple OPERATORS = (operator.add, operator.sub, operator.mul, operator.truediv)


cdef Rationals zeros(Py_ssize_t size):
    cdef Rationals vector = Rationals.__new__(Rationals)
    vector.resize(size)
    return vector


cdef object to_object(Ratio value):
    if value.bottom == 1:
        return value.top
    if value.bottom < 0:
        return <object> <PyObject*> value.top
    return mpq(value.top, value.bottom) if value.bottom else value.top * INFINITY


cdef object wide_to_int(wide value):
    if value == <long long> value:
        return <long long> value
    return (<object> <long long> (value >> 64) << 64) + <object> <unsigned long long> value


cdef double long_to_double(Ratio value) except? -1 nogil:
    with gil:
        try:
            return float(to_object(value))
        except OverflowError:
            return sign_of(value) * INFINITY


cdef int compare_long(Ratio first, Ratio second) except -2 nogil:
    if not is_finite(first) or not is_finite(second):
        return first.top if is_finite(second) else -second.top
    with gil:
        left, right = to_object(first), to_object(second)
        return (left > right) - (left < right)


cdef inline bint read_word(value, long long* word) except -1:
    cdef int overflow = 0
    word[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
    return not overflow and -SHORT < word[0] < SHORT


@cython.final
cdef class Rationals:
    """An immutable sequence of ints, mpqs and infinities. An array as an index selects."""

    def __init__(self, values=()):
        cdef list entries = values if type(values) is list else list(values)
        cdef Py_ssize_t k
        self.resize(len(entries))
        for k in range(self.size):
            if k and entries[k] is entries[k - 1]:
                self.copy(k, self.at[k - 1])
            else:
                self.set(k, entries[k])

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.size if self.has_long else 0):
            if self.at[k].bottom < 0:
                Py_DECREF(<object> <PyObject*> self.at[k].top)
        free(self.at)

    cdef int resize(self, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t k, room = max(size, self.room + self.room // 2)
        if size > self.room:
            self.at, self.room = <Ratio*> reallocate(self.at, room * sizeof(Ratio)), room
        for k in range(size, self.size if self.has_long else 0):
            self.copy(k, Ratio(0, 1))
        for k in range(self.size, size):
            self.at[k] = Ratio(0, 1)
        self.size = size
        return 0

    cdef int copy(self, Py_ssize_t k, Ratio value) except -1 nogil:
        if value.bottom < 0 or self.at[k].bottom < 0:
            with gil:
                if value.bottom < 0:
                    Py_INCREF(<object> <PyObject*> value.top)
                    self.has_long = True
                if self.at[k].bottom < 0:
                    Py_DECREF(<object> <PyObject*> self.at[k].top)
        self.at[k] = value
        return 0

    cdef int set(self, Py_ssize_t k, object value) except -1:
        cdef Ratio ratio = Ratio(0, 1)
        if type(value) is float:
            if not isinf(<double> value):
                raise TypeError("a finite float is no exact number")
            return self.copy(k, Ratio(1 if value > 0 else -1, 0))
        if type(value) is int:
            if read_word(value, &ratio.top):
                return self.copy(k, ratio)
        elif read_word(value.denominator, &ratio.bottom) and read_word(value.numerator, &ratio.top):
            return self.copy(k, ratio)
        if ratio.bottom == 1:
            value = int(value)
            ratio.bottom = LONG_POSITIVE_WHOLE if value > 0 else LONG_NEGATIVE_WHOLE
        else:
            value = mpq(value)
            ratio.bottom = LONG_POSITIVE_FRACTION if value > 0 else LONG_NEGATIVE_FRACTION
        ratio.top = <long long> <PyObject*> value
        return self.copy(k, ratio)

    cdef int set_fraction(self, Py_ssize_t k, wide top, wide bottom) except -1 nogil:
        """The denominator must be positive."""
        cdef long long divisor = 1
        if 1 < bottom < SHORT and -SHORT < top < SHORT:  # dividing words is far quicker
            divisor = common_divisor(<long long> bottom, llabs(<long long> top))
            return self.copy(k, Ratio(<long long> top // divisor, <long long> bottom // divisor))
        if 1 < bottom < SHORT:
            divisor = common_divisor(<long long> bottom, llabs(<long long> (top % bottom)))
            top, bottom = top // divisor, bottom // divisor
        if bottom < SHORT and -SHORT < top < SHORT:
            return self.copy(k, Ratio(<long long> top, <long long> bottom))
        with gil:
            whole = wide_to_int(top)
            return self.set(k, whole if bottom == 1 else mpq(whole, wide_to_int(bottom)))

    @staticmethod
    def full(Py_ssize_t size, value):
        cdef Rationals vector = zeros(size)
        cdef Py_ssize_t k
        if size:
            vector.set(0, value)
        if vector.has_long:
            for k in range(1, size):
                vector.copy(k, vector.at[0])
        else:
            for k in range(1, size):
                vector.at[k] = vector.at[0]
        return vector

    @staticmethod
    def from_terms(Py_ssize_t size, dict terms):
        cdef Rationals vector = zeros(size)
        for k, value in terms.items():
            vector.set(checked(k, size), value)
        return vector

    @staticmethod
    def joined(parts):
        cdef Rationals vector = zeros(sum(map(len, parts))), part
        cdef Py_ssize_t filled = 0, k
        for part in parts:
            for k in range(part.size):
                vector.copy(filled + k, part.at[k])
            filled += part.size
        return vector

    def __len__(self):
        return self.size

    def __iter__(self):
        return iter(self.tolist())

    def __getitem__(self, index):
        cdef const Py_ssize_t[::1] places
        cdef Rationals chosen
        cdef Py_ssize_t k
        if type(index) is slice:
            index = np.arange(*index.indices(self.size))
        elif type(index) is not np.ndarray:
            return to_object(self.at[checked(index, self.size)])
        places = as_places(index)
        chosen = zeros(places.shape[0])
        for k in range(chosen.size):
            chosen.copy(k, self.at[checked(places[k], self.size)])
        return chosen

    def __eq__(self, other):
        cdef Py_ssize_t k
        if type(other) is not Rationals:
            return NotImplemented
        if self.size != (<Rationals> other).size:
            return False
        for k in range(self.size):
            if compare(self.at[k], (<Rationals> other).at[k]):
                return False
        return True

    def __hash__(self):
        cdef size_t mixed = 0, top
        cdef Py_ssize_t k
        for k in range(self.size):
            top = hash(to_object(self.at[k])) if self.at[k].bottom < 0 else self.at[k].top
            mixed = (mixed * 1000003 + top) * 1000003 + <size_t> self.at[k].bottom
        return <Py_ssize_t> (mixed >> 1)

    def __reduce__(self):
        return Rationals, (self.tolist(),)

    def __repr__(self):
        return f"Rationals({self.tolist()})"

    def tolist(self):
        cdef list entries = []
        cdef Py_ssize_t k
        for k in range(self.size):
            if k and self.at[k].top == self.at[k - 1].top and (
                self.at[k].bottom == self.at[k - 1].bottom
            ):
                entries.append(entries[k - 1])
            else:
                entries.append(to_object(self.at[k]))
        return entries

    def terms(self):
        """The nonzero numbers, by their index."""
        cdef Py_ssize_t k
        return {k: to_object(self.at[k]) for k in range(self.size) if self.at[k].top}

    def replaced(self, index, Rationals values):
        """A copy with the values at the places of an array of indices or of truth values."""
        cdef const Py_ssize_t[::1] places = as_places(index)
        cdef Rationals vector = Rationals.joined([self])
        cdef Py_ssize_t k
        require_size(values, places.shape[0])
        for k in range(values.size):
            vector.copy(checked(places[k], self.size), values.at[k])
        return vector

    def where(self, condition, Rationals other):
        """These numbers where the condition holds, and the others elsewhere."""
        cdef const unsigned char[::1] holds = condition.view(np.uint8)
        cdef Rationals vector = zeros(self.size)
        cdef Py_ssize_t k
        require_size(self, holds.shape[0])
        require_size(other, self.size)
        for k in range(self.size):
            vector.copy(k, self.at[k] if holds[k] else other.at[k])
        return vector

    def floats(self):
        result = np.empty(self.size)
        cdef double[::1] view = result
        cdef Py_ssize_t k
        for k in range(self.size):
            view[k] = nearest_double(self.at[k])
        return result

    def signs(self, Rationals other=None):
        """Of these numbers, or of their differences from the others."""
        result = np.empty(self.size, dtype=np.int8)
        cdef signed char[::1] view = result
        cdef Py_ssize_t k
        if other is not None:
            require_size(other, self.size)
        for k in range(self.size):
            view[k] = sign_of(self.at[k]) if other is None else compare(self.at[k], other.at[k])
        return result

    def find(self, value):
        """The first index of a number, or -1."""
        cdef Rationals wanted = Rationals([value])
        cdef Py_ssize_t k
        for k in range(self.size):
            if compare(self.at[k], wanted.at[0]) == 0:
                return k
        return -1

    def finite(self):
        return has_property(self, False)

    def whole(self):
        return has_property(self, True)

    def rounded(self, condition, int direction):
        """Rounded up (1) or down (-1) where the condition holds."""
        cdef const unsigned char[::1] holds = condition.view(np.uint8)
        cdef Rationals vector = self
        cdef Py_ssize_t k
        require_size(self, holds.shape[0])
        for k in range(self.size):
            if holds[k] and is_finite(self.at[k]) and not is_whole(self.at[k]):
                vector = Rationals.joined([self]) if vector is self else vector
                vector.set(k, (math.ceil if direction > 0 else math.floor)(to_object(self.at[k])))
        return vector

    def __neg__(self):
        return combined(self, -1, MULTIPLY)

    def __add__(self, other):
        return combined(self, other, ADD)

    def __sub__(self, other):
        return combined(self, other, SUBTRACT)

    def __mul__(self, other):
        return combined(self, other, MULTIPLY)

    def __truediv__(self, other):
        return combined(self, other, DIVIDE)


cdef inline Py_ssize_t checked(Py_ssize_t k, Py_ssize_t size) except -1:
    if not 0 <= k < size:
        raise IndexError("no such number")
    return k


cdef int require_size(Rationals vector, Py_ssize_t size) except -1:
    if vector is None or vector.size != size:
        raise ValueError("the vectors differ in length")
    return 0


cdef as_places(index):
    if index.dtype == np.bool_:
        return np.flatnonzero(index)
    return np.ascontiguousarray(index, np.intp)


cdef has_property(Rationals vector, bint whole):
    result = np.empty(vector.size, dtype=np.bool_)
    cdef unsigned char[::1] view = result.view(np.uint8)
    cdef Py_ssize_t k
    for k in range(vector.size):
        view[k] = is_whole(vector.at[k]) if whole else is_finite(vector.at[k])
    return result


cdef Rationals combined(Rationals vector, other, Operation operation):
    """Entry by entry, with a vector or with one number. Only the first may hold infinities."""
    cdef Py_ssize_t stride = type(other) is Rationals, k
    cdef Rationals operands = other if stride else Rationals([other]), result = zeros(vector.size)
    cdef Ratio first, second
    cdef wide across
    require_size(operands, vector.size if stride else 1)
    for k in range(vector.size):
        first, second = vector.at[k], operands.at[k * stride]
        if not is_finite(second) or (operation == DIVIDE and not second.top):
            raise ArithmeticError("the result is undefined")
        if not is_finite(first):
            first.top *= 1 if operation <= SUBTRACT else sign_of(second)
            result.at[k] = first if first.top else Ratio(0, 1)
        elif not second.top if operation <= SUBTRACT else second.top == second.bottom == 1:
            result.copy(k, first)
        elif operation >= MULTIPLY and not (first.top and second.top):
            continue
        elif not (is_short(first) and is_short(second)):
            result.set(k, OPERATORS[<int> operation](mpq(to_object(first)), to_object(second)))
        elif operation == MULTIPLY:
            across = <wide> first.bottom * second.bottom
            result.set_fraction(k, <wide> first.top * second.top, across)
        elif operation == DIVIDE:
            across = <wide> first.bottom * second.top * sign_of(second)
            result.set_fraction(k, <wide> first.top * second.bottom * sign_of(second), across)
        else:
            across = <wide> second.top * first.bottom * (1 if operation == ADD else -1)
            across += <wide> first.top * second.bottom
            result.set_fraction(k, across, <wide> first.bottom * second.bottom)
    return result
