# Most rows hold no fractional variable, or have slack to spare. That takes one pass in doubles.

cdef double WHOLE = 1e-9  # the LP solver's tolerance
cdef double FINE_ROW = 1e6  # with larger whole numbers, that tolerance can hide a violated row


cdef int may_be_cut(const Task* task, const double* weights, const double* point) except -1 nogil:
    """Fractional values can be rounded at random, keeping their means, so that the weight changes
    by less than the heaviest of them. Slack absorbs that; so do continuous variables that can move
    both ways.
    """
    cdef double slack = task.capacity, size = 0, heaviest = 0, x, room
    cdef Py_ssize_t k, j
    for k in range(task.side.length):
        x = point[task.place[k]]
        if x != 0:
            slack, size = slack - weights[k] * x, size + fabs(weights[k] * x)
            if task.side.is_integer[task.side.column[k]] and fabs(x - nearest_whole(x)) > WHOLE:
                heaviest = max(heaviest, fabs(weights[k]))
    if task.side.constraints != NULL:  # its groups are disjoint, and each can trade two weights
        heaviest *= 2
    if (heaviest == 0 and not task.is_fine) or slack > heaviest + WHOLE * size:
        return False
    for k in range(task.side.length if task.is_mixed else 0):
        j, x = task.side.column[k], point[task.place[k]]
        if not task.side.is_integer[j]:
            room = x - nearest_double(task.side.lower[j])
            room = min(room, nearest_double(task.side.upper[j]) - x)
            slack += fabs(weights[k]) * max(room, 0)
    return not slack > heaviest + WHOLE * size


cdef inline double nearest_whole(double x) noexcept nogil:
    return <double> <long long> (x + (0.5 if x > 0 else -0.5)) if fabs(x) < 1e15 else x


cdef unsigned long long fingerprint(const Task* task, const Query* query) noexcept nogil:
    """Of the question. A collision could only make a closure converge early."""
    cdef unsigned long long mixed = 0, bits
    cdef Py_ssize_t k
    memcpy(&mixed, &query.tolerance, 8)
    for k in range(task.side.length):
        memcpy(&bits, &query.point[task.place[k]], 8)
        mixed = (mixed ^ (mixed >> 29) ^ bits) * 0x9E3779B97F4A7C15ULL
    return mixed | 1
