# Copies profits from an array or a list of plain numbers. Each function returns 0 for anything
# else, and leaves it to Python to convert it or to say what is wrong with it.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.string cimport memcpy

from knapcut._kernels.sets.profits cimport DOUBLES, SINGLES, WORDS

cdef struct Source:  # the memory of an array
    const char* start
    Py_ssize_t row_stride, stride, width

cdef object ARRAY = np.ndarray
cdef long long LARGEST_WORD = 1LL << 62
cdef size_t EXPONENT_BITS = 0x7FF0000000000000ULL


cdef int read_profits(Pricing pricing, profits, int dimensions) except -1:
    cdef Py_buffer buffer
    if type(profits) is not ARRAY:
        is_sequence = type(profits) is list or type(profits) is tuple
        return dimensions == 1 and is_sequence and read_sequence(pricing, profits)
    try:
        PyObject_GetBuffer(profits, &buffer, PyBUF_RECORDS_RO)
    except ValueError:  # dates have no buffer
        return 0
    try:
        return buffer.ndim == dimensions and read_array(pricing, profits, &buffer)
    finally:
        PyBuffer_Release(&buffer)


cdef int make_room(Pricing pricing) except -1:
    """For one problem."""
    pricing.verdicts = <Verdict*> reallocate(NULL, sizeof(Verdict) + 16 * pricing.size)
    pricing.profits, pricing.count, pricing.per_ticket = <Given*> (pricing.verdicts + 1), 1, 1
    pricing.x = <Py_ssize_t*> (pricing.profits + pricing.size)
    return 0


cdef int make_room_for_matrix(Pricing pricing, matrix) except -1:
    cdef Py_ssize_t count = len(matrix)
    pricing.verdicts = <Verdict*> reallocate(NULL, count * (sizeof(Verdict) + 8 * pricing.size))
    pricing.profits = <Given*> (pricing.verdicts + count)
    pricing.count, pricing.matrix = count, matrix
    pricing.per_ticket = max(min(ENTRIES_PER_TICKET // pricing.size, count // 64), 1)
    pricing.points = np.zeros((count, pricing.size), dtype=np.int64)
    cdef Py_ssize_t[:, ::1] points = pricing.points
    pricing.x = &points[0, 0]
    return 0


cdef int read_array(Pricing pricing, array, Py_buffer* buffer) except -1:
    cdef char code = 0 if buffer.format[1] else buffer.format[0]
    if buffer.shape[buffer.ndim - 1] != pricing.size or buffer.len == 0 or code not in b"dflqi":
        return 0
    pricing.format = DOUBLES if code == c"d" else SINGLES if code == c"f" else WORDS
    pricing.source = Source(
        <const char*> buffer.buf, buffer.strides[0], buffer.strides[buffer.ndim - 1],
        buffer.itemsize,
    )
    if buffer.ndim == 2:
        return not make_room_for_matrix(pricing, array)
    make_room(pricing)
    return read_vector(pricing, 0, pricing.profits)


cdef bint read_vector(Pricing pricing, Py_ssize_t place, Given* profits) noexcept nogil:
    cdef const char* source = pricing.source.start + place * pricing.source.row_stride
    cdef Py_ssize_t stride = pricing.source.stride, width = pricing.source.width
    cdef Py_ssize_t size = pricing.size, j
    cdef size_t faults = 0
    cdef float single
    cdef int half_word
    if width == stride == 8:
        memcpy(profits, source, 8 * size)
    elif width == 8:
        for j in range(size):
            memcpy(&profits[j], source + j * stride, 8)
    elif pricing.format == SINGLES:
        for j in range(size):
            memcpy(&single, source + j * stride, 4)
            profits[j].real = single
    else:
        for j in range(size):
            memcpy(&half_word, source + j * stride, 4)
            profits[j].word = half_word
    if pricing.format == WORDS:
        for j in range(size):
            faults |= <size_t> profits[j].word + LARGEST_WORD
    else:  # the exponent of an infinity or a NaN carries into the sign
        for j in range(size):
            faults |= (<size_t> profits[j].word & EXPONENT_BITS) + (1ULL << 52)
    return not faults >> 63


cdef int read_sequence(Pricing pricing, profits) except -1:
    """Beside floats, an int must be short enough to be the shortest decimal of its double."""
    cdef Py_ssize_t j = 0
    cdef long long word, largest = LARGEST_WORD
    cdef int overflow = 0
    if len(profits) != pricing.size:
        return 0
    pricing.format = WORDS
    for profit in profits:
        if type(profit) is not int:
            pricing.format, largest = DOUBLES, 1LL << 49
            break
    make_room(pricing)
    for profit in profits:
        if type(profit) is int:
            word = PyLong_AsLongLongAndOverflow(profit, &overflow)
            if overflow or not -largest < word < largest:
                return 0
            if pricing.format == WORDS:
                pricing.profits[j].word = word
            else:
                pricing.profits[j].real = word
        elif type(profit) is float and fabs(<double> profit) < INFINITY:
            pricing.profits[j].real = <double> profit
        else:
            return 0
        j += 1
    return 1
