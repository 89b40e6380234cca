"""What the floating-point methods of separation ask of a set."""


cdef class Oracle:
    def __cinit__(self):
        self.weights, self.lower, self.upper = Doubles(), Doubles(), Doubles()

    cdef int begin_description(self, double capacity, bint is_down_closed) except -1 nogil:
        self.is_knapsack, self.capacity, self.is_down_closed = True, capacity, is_down_closed
        self.weights.reserve(self.dimension)
        self.lower.reserve(self.dimension)
        return self.upper.reserve(self.dimension)

    cdef int exceed(
        self, const double* objective, double level, double* found, Budget budget
    ) except -1 nogil:
        return GAVE_UP

    cdef int repair(self, double* point) except -1 nogil:
        return 0
