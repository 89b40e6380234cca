from knapcut._kernels.core.rationals cimport Rationals

# Entry k becomes digits * 10^exponent.
cdef int set_decimal(Rationals vector, Py_ssize_t k, long long digits, int exponent) except -1 nogil
# The denominator of the first convergent of a positive number that is within `allowed` of it, or 0
# if that would pass `largest`.
cdef double least_denominator(double size, double allowed, double largest) noexcept nogil
