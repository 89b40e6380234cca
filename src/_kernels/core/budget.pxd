cdef class Deadline:
    cdef double seconds
    cdef double end  # on the monotonic clock; infinite without a time limit
    cdef readonly bint cancelled
    cdef Deadline whole  # the deadline that this one is a part of, or None

    cdef bint passed(self) noexcept nogil


cdef class Budget:
    cdef readonly Deadline deadline
    cdef readonly long long spent
    cdef long long allowance, full_allowance
    cdef long long next_poll  # the value of `spent` at which the clock is read again
    cdef double last_signal_check
    cdef readonly bint exhausted

    cdef int poll(self) except -1 nogil
    cdef void restrict(self, long long work) noexcept nogil
    cdef void restore(self) noexcept nogil
    cdef void renew(self, long long work) noexcept nogil
    cpdef int require(self, long long work) except -1


cdef inline int spend(Budget budget, long long work) except -1 nogil:
    """Charges `work` (about nanoseconds). Returns 1 if the kernel must stop; raises on Ctrl-C."""
    budget.spent += work
    return budget.poll() if budget.spent >= budget.next_poll else 0
