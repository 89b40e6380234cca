cimport cython

from knapcut._kernels.sets.separator cimport Separator


@cython.final
cdef class Workspace:
    cdef list separators

    cdef Separator separator(self, int number_type)


cdef Workspace borrow()
cdef int give_back(Workspace workspace, long long work) except -1
