# What branching on each variable has gained so far.

cdef double LEAST_GAIN = 1e-6  # of the mean gain: a product is then decided by its other factor
cdef double INFERENCE_WEIGHT = 1e-4  # they decide only where gains tell nothing


@cython.final
cdef class Pseudocosts:
    """By end. `records` holds the sums of gains per unit, their counts, and the deductions."""

    cdef double[:, ::1] records
    cdef double total, count

    def __init__(self, records):
        if len(records) != 3:
            raise ValueError("expected three records for each end")
        self.records, self.total, self.count = records, records[0].sum(), records[1].sum()

    cdef void learn(self, Py_ssize_t end, double gain, double distance) noexcept nogil:
        if distance > 0 and isfinite(gain):
            gain = max(gain, 0) / max(distance, 1e-3)
            self.records[0, end], self.total = self.records[0, end] + gain, self.total + gain
            self.records[1, end], self.count = self.records[1, end] + 1, self.count + 1

    cdef void learn_inferences(self, Py_ssize_t end, double deductions) noexcept nogil:
        self.records[2, end] += 0.2 * (deductions - self.records[2, end])

    cdef double mean(self) noexcept nogil:
        return self.total / self.count if self.total > 0 else 1

    cdef double trials(self, Py_ssize_t j) noexcept nogil:
        return min(self.records[1, 2 * j], self.records[1, 2 * j + 1])

    cdef double gain(self, Py_ssize_t end, double distance) noexcept nogil:
        cdef double count = self.records[1, end]
        return distance * (self.records[0, end] / count if count else self.mean())

    cdef double score(self, Py_ssize_t j, double down, double up) noexcept nogil:
        cdef double mean = self.mean()
        cdef double inferences = (1 + self.records[2, 2 * j]) * (1 + self.records[2, 2 * j + 1])
        return sqrt(max(down / mean, LEAST_GAIN) * max(up / mean, LEAST_GAIN)) + (
            INFERENCE_WEIGHT * inferences / (100 + inferences)
        )
