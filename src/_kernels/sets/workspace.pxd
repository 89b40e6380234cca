cimport cython

from knapcut._kernels.sets.separator cimport Separator


@cython.final
cdef class Workspace:
    cdef list separators

    cdef Separator separator(self, int number_type)


cdef enum:
    MOST_WORK_TO_KEEP = 5_000_000  # a workspace for later; a longer call may have taken much memory


cdef Workspace borrow()
cdef int give_back(Workspace workspace, long long work) except -1
