# Changes to the shape of the LP, and its scaling. Units are powers of two, so they lose nothing.
#
# A slack is minus its row's activity, so its unit is negative.

cdef double NO_BOUND = 1e20
cdef double LEAST_VALUE = 1e-12  # a smaller entry of the matrix is dropped
cdef double MOST_UNSCALED_SPREAD = 100  # of the entries; within it, the columns keep their units
cdef int SCALING_PASSES = 3  # later ones change little
cdef int MOST_SCALING_EXPONENT = 16  # beyond it, the tolerances would mean too little to the caller


cdef inline double row_unit(Simplex lp, Py_ssize_t i) noexcept nogil:
    return -lp.variables[lp.width + i].unit


cdef int resize(Simplex lp, Py_ssize_t width, Py_ssize_t height) except -1 nogil:
    cdef Py_ssize_t size = width + height + 1, room = size + size // 2
    if size > lp.room:
        lp.variables = <Variable*> reallocate(lp.variables, room * sizeof(Variable))
        lp.candidates = <Candidate*> reallocate(lp.candidates, room * sizeof(Candidate))
        lp.room = room
    lp.basics.reserve(size)
    lp.movable.reserve(size)
    lp.used_rows.reserve(height + 1)
    lp.order.reserve(3 * size)
    lp.ratios.reserve(size)
    lp.values.reserve(height + 1)
    lp.lowest.reserve(height + 1)
    lp.highest.reserve(height + 1)
    lp.weights.reserve(height + 1)
    lp.duals.reserve(height + 1)
    lp.imbalance.reserve(height + 1)
    lp.inverse_row.reserve(height + 1)
    lp.entering.reserve(height + 1)
    lp.products.reserve(height + 1)
    if width >= lp.sums.room:
        lp.sums.reserve(width + 1)
        memset(lp.sums.at, 0, lp.sums.room * sizeof(double))
    lp.width, lp.height = width, height
    return 0


cdef inline Variable new_variable(Status status, double unit) noexcept nogil:
    return Variable(
        reduced=0, lower=0, upper=0, status=status, place=0, value=0, cost=0, given_cost=0,
        unit=unit, weight=1,
    )


cdef int insert_columns(Simplex lp, Py_ssize_t count) except -1:
    cdef Py_ssize_t first = lp.width, j
    forget_factors(lp)
    resize(lp, first + count, lp.height)
    memmove(lp.variables + lp.width, lp.variables + first, lp.height * sizeof(Variable))
    for j in range(first, lp.width):
        lp.variables[j] = new_variable(AT_LOWER, 1)
    lp.has_columns = False
    return 0


cdef inline int add_entry(Simplex lp, Py_ssize_t i, Py_ssize_t j, double value) except -1:
    if fabs(value) > LEAST_VALUE:
        lp.rows.push(i, j, value * lp.variables[j].unit / row_unit(lp, i))
        lp.entries, lp.has_columns = lp.entries + 1, False
    return 0


cdef int append_rows(
    Simplex lp, const Py_ssize_t[::1] starts, const Py_ssize_t[::1] columns,
    const double[::1] values,
) except -1:
    """Each is scaled to a largest entry of about 1."""
    cdef Py_ssize_t first = lp.height, i, k
    cdef double largest
    forget_factors(lp)
    if first == 0:
        scale_columns(lp, starts, columns, values)
    resize(lp, lp.width, first + starts.shape[0] - 1)
    lp.rows.resize(lp.height)
    lp.has_columns = False
    for i in range(first, lp.height):
        largest = 0
        for k in range(starts[i - first], starts[i - first + 1]):
            largest = max(largest, fabs(values[k]) * lp.variables[columns[k]].unit)
        lp.variables[lp.width + i] = new_variable(BASIC, -power_of_two(largest, 60))
        lp.rows.open(i, starts[i - first + 1] - starts[i - first])
        for k in range(starts[i - first], starts[i - first + 1]):
            add_entry(lp, i, columns[k], values[k])
    return 0


cdef inline double power_of_two(double size, int most_exponent) noexcept nogil:
    """The nearest one; or 1, for the size 0."""
    cdef int exponent = 1
    if 0 < size < INFINITY:
        frexp(size * sqrt(2), &exponent)
    return ldexp(1, max(-most_exponent, min(exponent - 1, most_exponent)))


cdef int scale_columns(
    Simplex lp, const Py_ssize_t[::1] starts, const Py_ssize_t[::1] columns,
    const double[::1] values,
) except -1:
    """Rows and columns in turn get extreme entries whose geometric mean is 1."""
    cdef double[::1] units = np.ones(lp.width), least, most
    cdef double low, high, size, spread
    cdef Py_ssize_t turn, i, j, k
    for turn in range(SCALING_PASSES):
        least, most, spread = np.full(lp.width, INFINITY), np.zeros(lp.width), 1
        for i in range(starts.shape[0] - 1):
            low, high = INFINITY, 0
            for k in range(starts[i], starts[i + 1]):
                if fabs(values[k]) > LEAST_VALUE:
                    size = fabs(values[k]) * units[columns[k]]
                    low, high = min(low, size), max(high, size)
            spread, size = max(spread, high / low), 1 / sqrt(low * high)
            for k in range(starts[i], starts[i + 1]):
                if fabs(values[k]) > LEAST_VALUE:
                    j = columns[k]
                    least[j] = min(least[j], fabs(values[k]) * size)
                    most[j] = max(most[j], fabs(values[k]) * size)
        if turn == 0 and spread <= MOST_UNSCALED_SPREAD:
            return 0
        for j in range(lp.width):
            units[j] = 1 / sqrt(least[j] * most[j]) if most[j] > 0 else 1
    for j in range(lp.width):
        change_unit(&lp.variables[j], power_of_two(units[j], MOST_SCALING_EXPONENT))
    return 0


cdef inline void change_unit(Variable* variable, double unit) noexcept:
    cdef double ratio = unit / variable.unit
    variable.lower, variable.upper = variable.lower / ratio, variable.upper / ratio
    variable.cost = variable.given_cost = variable.given_cost * ratio
    variable.unit = unit


cdef int drop_rows(Simplex lp, const Py_ssize_t[::1] rows) except -1:
    """Without a tight row the basis has a member too many, which factoring drops."""
    cdef SparseLists kept = SparseLists()
    cdef Py_ssize_t dropped = 0, length, i
    forget_factors(lp)
    kept.reserve(lp.entries)
    kept.resize(lp.height)
    for i in range(lp.height):
        if dropped < rows.shape[0] and rows[dropped] == i:
            dropped += 1
            continue
        lp.variables[lp.width + i - dropped] = lp.variables[lp.width + i]
        kept.open(i - dropped, length := lp.rows.length(i))
        memcpy(kept.first(i - dropped), lp.rows.first(i), length * sizeof(Entry))
        kept.spans[i - dropped].end += length
    lp.height -= dropped
    kept.resize(lp.height)
    lp.rows, lp.entries, lp.has_columns = kept, kept.used, False
    return 0


cdef long long list_columns(Simplex lp) except -1 nogil:
    """Returns the work."""
    if lp.has_columns:
        return 0
    lp.columns.transpose(lp.rows, lp.width, 0)
    lp.has_columns = True
    return 4 * (lp.entries + lp.width)


cdef int copy_state(Simplex lp, Simplex other) except -1 nogil:
    cdef Py_ssize_t height = other.height
    resize(lp, other.width, height)
    memcpy(lp.variables, other.variables, (lp.width + height) * sizeof(Variable))
    lp.has_factors, lp.has_values = other.has_factors, other.has_values
    lp.has_imbalance, lp.is_dual_feasible = other.has_imbalance, other.is_dual_feasible
    lp.has_crossed_bounds, lp.value = other.has_crossed_bounds, other.value
    lp.largest_shift, lp.looseness = other.largest_shift, other.looseness
    lp.factor_work, lp.lost_work = other.factor_work, other.lost_work
    if lp.has_factors:
        lp.factors.copy(other.factors)
        lp.basics.copy(other.basics, height)
        lp.weights.copy(other.weights, height)
    if lp.has_values:
        lp.values.copy(other.values, height + 1)
        lp.lowest.copy(other.lowest, height)
        lp.highest.copy(other.highest, height)
        lp.duals.copy(other.duals, height + 1)
        lp.imbalance.copy(other.imbalance, height + 1)
        lp.movable.copy(other.movable, other.movable_count)
        lp.movable_count, lp.movable_entries = other.movable_count, other.movable_entries
    return 0


cdef tuple unscaled_program(Simplex lp):
    cdef double[::1] costs = np.zeros(lp.width), values = np.zeros(lp.entries)
    cdef double[::1] lower = np.zeros(lp.width + lp.height), upper = np.zeros(lp.width + lp.height)
    cdef Py_ssize_t[::1] starts = np.zeros(lp.height + 1, np.intp)
    cdef Py_ssize_t[::1] columns = np.zeros(lp.entries, np.intp)
    cdef const Variable* variable
    cdef Py_ssize_t i, j, k
    cdef Entry entry
    for j in range(lp.width + lp.height):
        variable = &lp.variables[j]
        lower[j], upper[j] = variable.lower * variable.unit, variable.upper * variable.unit
        if j < lp.width:
            costs[j] = variable.given_cost / variable.unit
        else:
            lower[j], upper[j] = upper[j], lower[j]
    for i in range(lp.height):
        starts[i + 1] = starts[i] + lp.rows.length(i)
        for k in range(lp.rows.length(i)):
            entry = lp.rows.first(i)[k]
            columns[starts[i] + k] = entry.index
            values[starts[i] + k] = entry.value * row_unit(lp, i) / lp.variables[entry.index].unit
    return tuple(map(np.asarray, (costs, lower, upper, starts, columns, values)))
