"""The nodes of all the searches that one method runs."""

from libc.math cimport INFINITY

cdef long long WORK_BETWEEN_REPORTS = 30_000_000  # each takes the GIL and some Python


cdef class NodeCount:
    """It calls `report(total)` now and then during a search, and as soon as it is at the limit.
    That may raise an exception, which ends the search.
    """

    def __init__(self, report=None, double limit=INFINITY):
        self.report, self.limit = report, limit

    cdef int count(self, long long work) except -1 nogil:
        """One node, and the work since the last one."""
        self.total += 1
        self.unreported_work += work
        if self.total >= self.limit or self.unreported_work > WORK_BETWEEN_REPORTS:
            with gil:
                self.add(0)
        return 0

    def add(self, long long nodes):
        """Counts those of another solver's search, and reports."""
        self.total, self.unreported_work = self.total + nodes, 0
        if self.report is not None:
            self.report(self.total)
