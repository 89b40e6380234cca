# Counts the bits of a machine word. The first two are not defined for the word 0.

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(unsigned long long bits) noexcept nogil
    int leading_zeros "__builtin_clzll"(unsigned long long bits) noexcept nogil


cdef inline int count_ones(unsigned long long bits) noexcept nogil:
    """In pairs, nibbles and bytes, as the baseline of x86-64 has no instruction for it."""
    bits -= bits >> 1 & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + (bits >> 2 & 0x3333333333333333ULL)
    return ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56
