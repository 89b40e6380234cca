"""Exact sums of products, in machine words for as long as they fit."""

cimport cython
from libc.stdlib cimport calloc, free

from knapcut._kernels.core.rationals cimport common_divisor, is_short, to_object, wide_to_int, zeros

from gmpy2 import lcm, mpq, mpz

cdef wide LARGEST_TOP = <wide> 1 << 124
cdef wide LARGEST_BOTTOM = <wide> 1 << 62


cdef inline bint scale(wide* value, long long factor) noexcept nogil:
    """Multiplies by a positive factor, unless the product might be too large."""
    if factor > 1 and (value[0] if value[0] > 0 else -value[0]) >= LARGEST_BOTTOM:
        if (value[0] if value[0] > 0 else -value[0]) >= LARGEST_TOP // factor:
            return False
    value[0] *= factor
    return True


cdef inline bint add_short(Sum* total, Ratio first, Ratio second) noexcept nogil:
    """Returns False, having changed nothing, if the sum does not fit."""
    cdef wide top = <wide> first.top * second.top, earlier = total.top
    cdef wide bottom = <wide> first.bottom * second.bottom
    cdef long long divisor
    if bottom >= LARGEST_BOTTOM:
        return False
    if earlier and bottom != total.bottom:
        divisor = common_divisor(<long long> bottom, total.bottom)
        if not (
            scale(&top, total.bottom // divisor) and scale(&earlier, <long long> bottom // divisor)
        ):
            return False
        bottom *= total.bottom // divisor
    top += earlier
    if bottom >= LARGEST_BOTTOM or not -LARGEST_TOP < top < LARGEST_TOP:
        return False
    total.top, total.bottom = top, <long long> bottom
    return True


@cython.final
cdef class Products:
    """`count` sums. Long numbers are put over one denominator, so that no term needs a gcd."""

    def __cinit__(self, Py_ssize_t count, Rationals vector not None):
        cdef Py_ssize_t j
        self.vector, self.count, self.denominator, self.long_cost = vector, count, 1, 150
        self.sums = <Sum*> calloc(count + 1, sizeof(Sum))
        if self.sums == NULL:
            raise MemoryError
        if vector.has_long:
            self.denominator = mpz(1)
            for j in range(vector.size):
                if vector.at[j].bottom < 0:
                    bottom = to_object(vector.at[j]).denominator
                    if self.denominator % bottom:
                        self.denominator = lcm(self.denominator, bottom)
            self.long_cost += self.denominator.bit_length() // 16

    def __dealloc__(self):
        free(self.sums)

    cdef int add(self, Py_ssize_t k, Ratio factor, Py_ssize_t j) except -1:
        cdef Ratio value = self.vector.at[j]
        self.work += 3
        if not (value.top and factor.top):
            return 0
        if is_short(factor) and is_short(value) and add_short(&self.sums[k], factor, value):
            return 0
        if not (factor.bottom and value.bottom):
            raise ArithmeticError("a term is infinite")
        if self.long_sums is None:
            self.numerators, self.long_sums = [None] * self.vector.size, [0] * self.count
        if self.numerators[j] is None:
            self.numerators[j] = numerator_over(to_object(value), self.denominator)
        self.long_sums[k] += self.numerators[j] * to_object(factor)
        self.work += self.long_cost
        return 0

    cdef int write(self, Py_ssize_t k, Rationals target, Py_ssize_t place) except -1:
        cdef Sum total = self.sums[k]
        if self.long_sums is None or not self.long_sums[k]:
            return target.set_fraction(place, total.top, total.bottom if total.top else 1)
        self.work += self.long_cost * (4 + self.long_cost // 50)
        value = mpq(self.long_sums[k]) / self.denominator
        return target.set(
            place, value + mpq(wide_to_int(total.top), total.bottom) if total.top else value
        )


cdef numerator_over(value, denominator):
    if type(value) is int:
        return value * denominator
    times, rest = divmod(denominator, value.denominator)
    return value * denominator if rest else value.numerator * times


cpdef object dot(Rationals first, Rationals second):
    """Infinite entries are allowed where the other vector has a 0."""
    if first.size != second.size:
        raise ValueError("the vectors differ in length")
    if first.has_long and not second.has_long:
        first, second = second, first
    cdef Products products = Products(1, second)
    cdef Rationals result = zeros(1)
    cdef Py_ssize_t k
    for k in range(first.size):
        if second.at[k].top:
            products.add(0, first.at[k], k)
    products.write(0, result, 0)
    return to_object(result.at[0])
