"""How kernels learn that they must stop: a deadline, a work allowance, or Ctrl-C."""

from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from knapcut._core.errors import Limit, LimitReached

cdef long long WORK_BETWEEN_POLLS = 50_000  # a look at the clock then costs a thousandth
cdef double SECONDS_BETWEEN_SIGNAL_CHECKS = 0.05  # each takes the GIL, which may mean a wait


cdef double now() noexcept nogil:
    cdef timespec moment
    clock_gettime(CLOCK_MONOTONIC, &moment)
    return moment.tv_sec + 1e-9 * moment.tv_nsec


cdef int check_signals() except -1 with gil:
    return PyErr_CheckSignals()


cdef class Deadline:
    """A moment `seconds` from now, shared by all the threads of one call."""

    def __init__(self, seconds=None):
        self.seconds = INFINITY if seconds is None else seconds
        self.restart()

    def restart(self):
        """Grants the full time again, unless the deadline was cancelled."""
        self.end = now() + self.seconds

    cdef bint passed(self) noexcept nogil:
        if self.whole is not None and self.whole.passed():
            return True
        return self.cancelled or (self.end != INFINITY and now() >= self.end)

    def expired(self):
        return self.passed()

    def remaining(self):
        return 0.0 if self.passed() else max(0.0, self.end - now())

    def check(self):
        """Raises LimitReached once the deadline has passed."""
        if self.passed():
            raise LimitReached(self.cause())

    def watch(self, items):
        """Yields the items of a long loop. Raises LimitReached once the deadline has passed."""
        for item in items:
            if self.passed():
                raise LimitReached(self.cause())
            yield item

    def cause(self):
        if self.whole is not None and self.whole.passed():
            return self.whole.cause()
        return Limit.INTERRUPTION if self.cancelled else Limit.TIME

    def part(self, double share):
        """A deadline after a share of the remaining time."""
        return self.within(share * self.remaining())

    def within(self, double seconds):
        """A deadline after at most this time. Cancelling this one ends it too."""
        cdef Deadline earlier = Deadline(min(seconds, self.remaining()))
        earlier.whole = self
        return earlier

    def cancel(self):
        """Makes the deadline pass at once, which stops the kernels in other threads."""
        self.cancelled = True


cdef class Budget:
    """One thread's allowance of work under a deadline.

    Work is counted, not timed, so a result cut short by the allowance is reproducible.
    """

    def __init__(self, Deadline deadline=None, work=None):
        self.deadline = Deadline() if deadline is None else deadline
        self.allowance = LLONG_MAX if work is None else min(work, LLONG_MAX)
        self.full_allowance = self.allowance

    cdef int poll(self) except -1 nogil:
        cdef double moment = now()
        if moment - self.last_signal_check > SECONDS_BETWEEN_SIGNAL_CHECKS:
            if self.last_signal_check:
                check_signals()
            self.last_signal_check = moment
        if self.spent >= self.allowance or self.deadline.passed():
            self.exhausted = True
        else:
            self.next_poll = min(self.allowance, self.spent + WORK_BETWEEN_POLLS)
        return self.exhausted

    cdef void restrict(self, long long work) noexcept nogil:
        """Allows at most this much more work, until `restore`."""
        self.allowance = self.spent + min(work, self.allowance - self.spent)
        self.next_poll = 0

    cdef void restore(self) noexcept nogil:
        if self.allowance != self.full_allowance:
            self.allowance, self.next_poll, self.exhausted = self.full_allowance, 0, False

    cdef void renew(self, long long work) noexcept nogil:
        """Starts on another task."""
        self.allowance = self.full_allowance = work
        self.spent, self.next_poll, self.exhausted = 0, 0, False

    cpdef int require(self, long long work) except -1:
        """Charges work done in Python. Raises LimitReached if the caller must stop."""
        if spend(self, work):
            raise self.limit()
        return 0

    def limit(self):
        """The exception for a kernel that has stopped. With time and work left, it lacks memory."""
        if self.deadline.passed():
            return LimitReached(self.deadline.cause())
        return LimitReached(Limit.WORK if self.spent >= self.allowance else Limit.MEMORY)
