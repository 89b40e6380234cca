# A knapsack in standard form, with profits.

@cython.final
cdef class Problem:
    cdef Py_ssize_t size
    cdef Numbers weight, profit, upper  # the upper bound of a riser is stored as 0
    cdef Indices is_sinker, is_riser
    cdef number capacity

    def __cinit__(self):
        self.weight, self.profit, self.upper = Numbers(), Numbers(), Numbers()
        self.is_sinker, self.is_riser = Indices(), Indices()

    cdef int reserve(self, Py_ssize_t count) except -1 nogil:
        self.weight.reserve(count)
        self.profit.reserve(count)
        self.upper.reserve(count)
        self.is_sinker.reserve(count)
        return self.is_riser.reserve(count)

    cdef int load(self, form) except -1:
        """Copies a StandardKnapsack, with zero profits."""
        cdef list weights = form.weights, lowers = form.lowers, uppers = form.uppers
        cdef Py_ssize_t j
        self.size = len(weights)
        if len(lowers) != self.size or len(uppers) != self.size:
            raise ValueError("weights and bounds differ in length")
        self.reserve(self.size)
        self.capacity = from_python(form.capacity)
        for j in range(self.size):
            self.weight.at[j] = from_python(weights[j])
            self.profit.at[j] = 0
            self.is_sinker.at[j] = lowers[j] is None
            self.is_riser.at[j] = uppers[j] is None
            self.upper.at[j] = from_python(uppers[j] or 0)
        return 0

    cdef int append(self, Problem other, Py_ssize_t j) except -1 nogil:
        """Adds variable j of another problem."""
        self.reserve(self.size + 1)
        self.weight.at[self.size] = other.weight.at[j]
        self.profit.at[self.size] = other.profit.at[j]
        self.upper.at[self.size] = other.upper.at[j]
        self.is_sinker.at[self.size] = other.is_sinker.at[j]
        self.is_riser.at[self.size] = other.is_riser.at[j]
        self.size += 1
        return 0

    cdef inline product lead(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Positive if variable i is more efficient than variable j."""
        return cross(self.profit.at[i], self.weight.at[j], self.profit.at[j], self.weight.at[i])

    cdef double finite_weight(self) noexcept nogil:
        """About the size of the capacity plus the weight of all finite upper bounds."""
        cdef double total = fabs(to_double(self.capacity))
        cdef Py_ssize_t j
        for j in range(self.size):
            total += to_double(self.weight.at[j]) * to_double(self.upper.at[j])
        return total
