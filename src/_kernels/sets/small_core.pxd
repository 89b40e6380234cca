from knapcut._kernels.sets.profits cimport Format, Given
from knapcut._kernels.sets.reduction cimport Reduction
from knapcut._kernels.sets.word_row cimport WordRow


# Adds the core's best solution to x and returns True, if a short search in doubles proves it.
cdef bint solve_small_core(
    Reduction reduction, WordRow row, const Given* profits, Format format, Py_ssize_t* x
) noexcept nogil
