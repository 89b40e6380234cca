"""Wolfe's method for the point of a hull that is nearest to a target. It only proposes points.

Row generation alone tails off: its duals swing widely, and each swing costs an oracle call and many
pivots. The nearest point moves steadily, and a step costs about one pivot. It ends with few points,
from which the separation LP needs little more.

A target lies close to the knapsack's row, where the hull is far thinner than in any other
direction. So the weight counts as one more coordinate, with a large scale.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memmove, memset

from knapcut._kernels.core.budget cimport spend
from knapcut._kernels.core.simd cimport combine_columns, multiply_columns
from knapcut._kernels.sets.dense_simplex cimport dot
from knapcut._kernels.sets.oracle cimport FOUND_POINT
from knapcut._kernels.sets.separator cimport tuning

cdef double LEAST_VARIANCE = 1e-4  # a coordinate that is nearer to its bound gets no larger scale
cdef double ARRIVED = 1e-4  # a squared distance; going on would leave shares too small to trust
cdef double DEPENDENT = 1e-13  # of a point's squared length: what is left of it is rounding error
cdef Py_ssize_t STEPS_PER_DIMENSION = 12  # it mostly ends within three


@cython.final
cdef class NearestPoint:
    def __cinit__(self):
        self.points, self.images, self.factor = Doubles(), Doubles(), Doubles()
        self.shares, self.affine = Doubles(), Doubles()
        self.nearest, self.scale, self.objective = Doubles(), Doubles(), Doubles()

    cdef int approach(self, Oracle oracle, const double* target, Budget budget) except -1 nogil:
        cdef double distance = INFINITY, earlier
        cdef Py_ssize_t _step
        begin(self, oracle, target)
        memcpy(point_at(self, 0), target, self.dimension * sizeof(double))
        if not (oracle.repair(point_at(self, 0)) and take_point(self, oracle, target)):
            return 0
        for _step in range(STEPS_PER_DIMENSION * self.dimension):
            move_nearer(self)
            earlier, distance = distance, dot(self.nearest.at, self.nearest.at, self.dimension + 1)
            if self.count > self.dimension or not ARRIVED < distance < earlier:
                break
            if spend(budget, 100 + 2 * self.count * self.dimension):
                break
            if not ask(self, oracle, target, distance, budget):
                break
            if not take_point(self, oracle, target):
                break
        return 0


cdef inline double* point_at(NearestPoint search, Py_ssize_t k) noexcept nogil:
    return search.points.at + k * search.stride


cdef inline double* image_at(NearestPoint search, Py_ssize_t k) noexcept nogil:
    return search.images.at + k * search.stride


cdef inline double* row_at(NearestPoint search, Py_ssize_t k) noexcept nogil:
    return search.factor.at + k * search.stride


cdef int begin(NearestPoint search, Oracle oracle, const double* target) except -1 nogil:
    """A coordinate is measured by how far it varies over the points that make up the target."""
    cdef Py_ssize_t dimension = oracle.dimension, stride = (dimension + 5) // 4 * 4, j
    cdef double spread = 0, variance, reach
    search.dimension, search.stride, search.count = dimension, stride, 0
    search.points.reserve(stride * stride)
    search.images.reserve(stride * stride)
    search.factor.reserve(stride * stride)
    search.shares.reserve(stride)
    search.affine.reserve(stride)
    search.nearest.reserve(stride)
    search.scale.reserve(stride)
    search.objective.reserve(stride)
    for j in range(dimension):
        reach = fabs(target[j]) + 1
        variance = min(target[j] - oracle.lower.at[j], reach)
        variance = max(variance * min(oracle.upper.at[j] - target[j], reach), LEAST_VARIANCE)
        search.scale.at[j] = 1 / sqrt(variance)
        spread += variance * oracle.weights.at[j] ** 2
    cdef double slack = fabs(oracle.capacity - dot(oracle.weights.at, target, dimension))
    search.row_scale = 1 / (sqrt(spread / dimension) / tuning.row_stretch + slack + 1e-100)
    return 0


cdef int ask(
    NearestPoint search, Oracle oracle, const double* target, double distance, Budget budget
) except -1 nogil:
    """For a point that is well beyond the nearest one, as seen from the target. Returns 0 if there
    is none, and so the target is outside.
    """
    cdef const double* nearest = search.nearest.at
    cdef double* objective = search.objective.at
    cdef double* point = point_at(search, search.count)
    cdef double on_row = nearest[search.dimension] * search.row_scale, level = 0
    cdef Py_ssize_t j
    for j in range(search.dimension):
        objective[j] = -nearest[j] * search.scale.at[j] - on_row * oracle.weights.at[j]
        level += objective[j] * target[j]
        level -= objective[j] * oracle.lower.at[j] if is_dropped(oracle, objective, j) else 0
    level -= tuning.nearest_share * distance
    if oracle.exceed(objective, level, point, budget) != FOUND_POINT:
        return 0
    for j in range(search.dimension):
        point[j] = oracle.lower.at[j] if is_dropped(oracle, objective, j) else point[j]
    return 1


cdef inline bint is_dropped(Oracle oracle, const double* objective, Py_ssize_t j) noexcept nogil:
    return oracle.is_down_closed and objective[j] < 0 and oracle.lower.at[j] > -INFINITY


cdef bint take_point(NearestPoint search, Oracle oracle, const double* target) noexcept nogil:
    """The one after the last. Returns False if it is in the affine hull of the others."""
    cdef Py_ssize_t count = search.count, dimension = search.dimension, j, k
    cdef const double* point = point_at(search, count)
    cdef double* image = image_at(search, count)
    cdef double* row = row_at(search, count)
    memset(image, 0, search.stride * sizeof(double))
    for j in range(dimension):
        image[j] = point[j] - target[j]
    image[dimension] = search.row_scale * dot(oracle.weights.at, image, dimension)
    for j in range(dimension):
        image[j] *= search.scale.at[j]
    multiply_columns(row, search.images.at, image, count + 1, search.stride)
    for k in range(count):
        row[k] = (row[k] + 1 - dot(row_at(search, k), row, k)) / row_at(search, k)[k]
    cdef double length = row[count] + 1, rest = length - dot(row, row, count)
    if not rest > DEPENDENT * length:
        return False
    row[count], search.shares.at[count] = sqrt(rest), count == 0
    search.count += 1
    return True


cdef void move_nearer(NearestPoint search) noexcept nogil:
    """Towards the nearest point of the affine hull. A point whose share falls to 0 leaves."""
    cdef double* shares = search.shares.at
    cdef const double* affine = search.affine.at
    cdef Py_ssize_t leaving = 0, k
    cdef double step
    while leaving >= 0:
        find_affine_shares(search)
        step, leaving = 1, -1
        for k in range(search.count if search.count > 1 else 0):
            if affine[k] <= 0 and shares[k] <= step * (shares[k] - affine[k]):
                step, leaving = shares[k] / (shares[k] - affine[k]) if shares[k] > 0 else 0, k
        for k in range(search.count):
            shares[k] += step * (affine[k] - shares[k])
        if leaving >= 0:
            remove_point(search, leaving)
    combine_columns(search.nearest.at, search.images.at, shares, search.count, search.stride)


cdef void find_affine_shares(NearestPoint search) noexcept nogil:
    """They solve L L' u = 1, up to a factor."""
    cdef double* affine = search.affine.at
    cdef const double* row
    cdef double total = 0, share
    cdef Py_ssize_t i, k
    for k in range(search.count):
        affine[k] = (1 - dot(row_at(search, k), affine, k)) / row_at(search, k)[k]
    for k in range(search.count - 1, -1, -1):
        row = row_at(search, k)
        share = affine[k] / row[k]
        for i in range(k):
            affine[i] -= share * row[i]
        affine[k], total = share, total + share
    for k in range(search.count):
        affine[k] /= total


cdef void remove_point(NearestPoint search, Py_ssize_t place) noexcept nogil:
    """Without its row, each later one has an entry above the diagonal, which a rotation removes."""
    cdef Py_ssize_t later = search.count - 1 - place, stride = search.stride, i, k
    cdef double length, cosine, sine
    cdef double* row
    memmove(point_at(search, place), point_at(search, place + 1), later * stride * sizeof(double))
    memmove(image_at(search, place), image_at(search, place + 1), later * stride * sizeof(double))
    memmove(row_at(search, place), row_at(search, place + 1), later * stride * sizeof(double))
    memmove(search.shares.at + place, search.shares.at + place + 1, later * sizeof(double))
    search.count -= 1
    for k in range(place, search.count):
        row = row_at(search, k)
        length = sqrt(row[k] ** 2 + row[k + 1] ** 2)
        cosine, sine = row[k] / length, row[k + 1] / length
        for i in range(k, search.count):
            row = row_at(search, i)
            row[k], row[k + 1] = (
                cosine * row[k] + sine * row[k + 1], cosine * row[k + 1] - sine * row[k]
            )
