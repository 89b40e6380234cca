"""A relaxation's rows with a point: the floating-point side of rounding sums of them.

sets/generic/rounded_sums does the exact side.
"""

cimport cython
from libc.math cimport fabs, floor, frexp, ldexp, rint

from knapcut._kernels.core.buffers cimport Doubles, Indices
from knapcut._kernels.core.rationals cimport Rationals, nearest_double
from knapcut._kernels.model.rows cimport Rows, Variables
from knapcut._kernels.sets.rounding cimport FloatRow, RoundingSearch
from knapcut._kernels.sets.separator cimport MIR

cdef double NOISE = 1e-11  # of the LP solver's multipliers, beside the largest term of their sum
cdef double LARGEST_DENOMINATOR = 1e6  # of all multipliers; a larger one can fit by chance
cdef int MULTIPLIER_BITS = 42  # their rounding errors are then far below a cut's resolution
cdef double LEAST_DEPTH = 1e-6  # above the LP solver's tolerance


@cython.final
cdef class Located:
    """Cuts get coefficients of about `bits` bits. `whole` marks the integer variables."""

    def __init__(
        self, Rows rows not None, Rationals scales not None, Variables variables not None, whole,
        point, lower, upper, row_sizes, double bits,
    ):
        size = rows.width + rows.height
        if not size == len(variables) == len(whole) == len(point) == len(lower) == len(upper):
            raise ValueError("the arrays do not match the variables")
        if not rows.height == scales.size == len(row_sizes):
            raise ValueError("the arrays do not match the rows")
        self.rows, self.scales, self.variables, self.bits = rows, scales, variables, bits
        self.whole, self.point, self.row_sizes = whole.view("uint8"), point, row_sizes
        self.lower, self.upper, self.rounding = lower, upper, RoundingSearch(MIR, False)
        self.used, self.numerators = Indices(), Doubles()
        self.positions, self.packed, self.packed_flags = Indices(), Doubles(), Doubles()
        self.used.reserve(rows.height)
        self.numerators.reserve(rows.height)

    cdef int read_multipliers(self, const double[::1] multipliers) except -1:
        """Makes them whole. Short fractions are recognized, so that what should cancel does.
        Returns 0 if they are of no use.
        """
        cdef Py_ssize_t i, k
        cdef double largest = 0, longest = 0, size
        cdef int exponent
        if multipliers.shape[0] != self.rows.height:
            raise ValueError("the multipliers do not match the rows")
        for i in range(self.rows.height):
            if not (size := fabs(multipliers[i]) * self.row_sizes[i]) < 1e100:
                return 0
            largest = max(largest, size)
        self.used_count, self.work = 0, self.work + 3 * self.rows.height
        for i in range(self.rows.height if largest > 1e-100 else 0):
            if fabs(multipliers[i]) * self.row_sizes[i] > NOISE * largest:
                self.used.at[self.used_count], longest = i, max(longest, self.row_sizes[i])
                self.used_count += 1
        self.are_short = self.find_denominator(multipliers, largest)
        if not self.are_short:
            frexp(longest / largest, &exponent)
            self.unit = ldexp(1, MULTIPLIER_BITS + exponent)
        for k in range(self.used_count):
            i = self.used.at[k]
            size = nearest_double(self.scales.at[i]) if self.are_short else 1
            self.numerators.at[k] = rint(multipliers[i] * size * self.unit)
        return self.used_count > 0 and self.unit >= 1

    cdef bint find_denominator(self, const double[::1] multipliers, double largest) except -1:
        """Each multiplier extends the common one by a convergent of its continued fraction."""
        cdef Py_ssize_t i, k
        cdef double scale, size, rest, bottom, earlier, allowed
        self.unit = 1
        for k in range(self.used_count):
            i = self.used.at[k]
            scale = nearest_double(self.scales.at[i])
            size = rest = fabs(multipliers[i]) * scale * self.unit
            allowed = NOISE * largest / self.row_sizes[i] * scale * self.unit
            bottom, earlier = 1, 0
            if not size < 1e15:
                return False
            while fabs(size * bottom - rint(size * bottom)) > allowed * bottom:
                rest = 1 / (rest - floor(rest))
                bottom, earlier = floor(rest) * bottom + earlier, bottom
                if not bottom * self.unit <= LARGEST_DENOMINATOR:
                    return False
            self.unit *= bottom
        return True

    cdef int reserve(self, Py_ssize_t count) except -1:
        self.positions.reserve(count)
        self.packed_flags.reserve(count // sizeof(double) + 1)
        return self.packed.reserve(4 * count)

    cdef int search(self, Py_ssize_t count, Py_ssize_t pivot, int thoroughness) except -1:
        """For a rounding of the sum in `positions` and `packed`. The pivot is a place, or -1."""
        cdef double* packed = self.packed.at
        cdef unsigned char* integer = <unsigned char*> self.packed_flags.at
        cdef Py_ssize_t j, k
        for k in range(count):
            j = self.positions.at[k]
            packed[count + k], integer[k] = self.point[j], self.whole[j]
            packed[2 * count + k], packed[3 * count + k] = self.lower[j], self.upper[j]
            if not fabs(packed[k]) < 1e100:
                return 0
        cdef bint is_found = self.rounding.search(
            FloatRow(
                count, packed, 0, packed + count, packed + 2 * count, packed + 3 * count, integer
            ),
            pivot, thoroughness, LEAST_DEPTH,
        )
        self.work += self.rounding.work + 10 * count
        return is_found
