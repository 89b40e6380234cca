cdef class NodeCount:
    cdef readonly long long total
    cdef readonly double limit
    cdef long long unreported_work
    cdef object report

    cdef int count(self, long long work) except -1 nogil
