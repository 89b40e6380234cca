# The primal simplex method, with Devex's weights and Harris's ratio test.

cdef double MOST_DEVEX_WEIGHT = 1e8  # past it, the weights say nothing any more


cdef inline double merit_of(Simplex lp, Py_ssize_t j) noexcept nogil:
    cdef const Variable* variable = &lp.variables[j]
    if variable.status == BASIC or variable.status == FIXED or not is_improving(lp, variable):
        return 0
    return variable.reduced * variable.reduced / variable.weight


cdef Py_ssize_t choose_entering(Simplex lp) noexcept nogil:
    """-1 if no variable improves the value."""
    cdef Py_ssize_t best = -1, j, k
    cdef double most = 0, merit
    for k in range(lp.movable_count + lp.height):
        j = lp.movable.at[k] if k < lp.movable_count else lp.width + k - lp.movable_count
        if (merit := merit_of(lp, j)) > most:
            best, most = j, merit
    lp.work += 2 * (lp.movable_count + lp.height)
    lp.is_dual_feasible = best < 0
    return best


cdef void reset_devex(Simplex lp) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(lp.width + lp.height):
        lp.variables[j].weight = 1


cdef int run_primal(Simplex lp, long long most_pivots) except -1 nogil:
    """From feasible values. Returns an Ending; after OPTIMAL, the dual method has the last word."""
    cdef Py_ssize_t j
    cdef int ending
    reset_devex(lp)
    while lp.has_values or renew(lp):
        if (j := choose_entering(lp)) < 0:
            return OPTIMAL
        if charge(lp) or lp.pivots >= most_pivots:
            break
        if (ending := primal_pivot(lp, j)) != GO_ON:
            return ending
    return STOPPED


cdef int primal_pivot(Simplex lp, Py_ssize_t j) except -1 nogil:
    """Returns an Ending, or GO_ON. An unbounded LP is left to another solver."""
    cdef Variable* variable = &lp.variables[j]
    cdef double direction = 1 if variable.reduced < 0 else -1, devex = variable.weight
    find_column(lp, j)
    cdef Py_ssize_t place = blocking_place(lp, direction, variable.upper - variable.lower)
    if place < 0 and not variable.upper - variable.lower < INFINITY:
        return start_afresh(lp)
    if place < 0:
        variable.status, lp.pivots = <Status> -<int> variable.status, lp.pivots + 1
        move_to_bound(lp, j)
        rebalance(lp)
        return GO_ON
    cdef double weight = find_inverse_row(lp, place), pivot = lp.entering.at[place]
    if not is_accurate(lp, place, times_column(lp, lp.inverse_row.at, j)):
        return start_afresh(lp)
    find_candidates(lp)
    update_devex(lp, devex / (pivot * pivot))
    cdef Py_ssize_t leaving = lp.basics.at[place]
    exchange(lp, place, direction * pivot < 0, Candidate(j, pivot), weight)
    lp.variables[leaving].weight = max(devex / (pivot * pivot), 1)
    if devex > MOST_DEVEX_WEIGHT:
        reset_devex(lp)
    return GO_ON


cdef Py_ssize_t blocking_place(Simplex lp, double direction, double span) noexcept nogil:
    """Of the basic variables that reach a bound before any passes its tolerance, the one that moves
    fastest. -1 if the entering variable reaches its own other bound by then.
    """
    cdef const double* column = lp.entering.at
    cdef const double* values = lp.values.at
    cdef Py_ssize_t* moving = lp.order.at
    cdef const Variable* basic
    cdef double longest = INFINITY, fastest = 0, rate, room
    cdef Py_ssize_t count = 0, best = -1, place, k
    for place in range(lp.height):
        moving[count] = place
        count += fabs(column[place]) > LEAST_ENTRY
    for k in range(count):
        place = moving[k]
        rate = -direction * column[place]
        room = (lp.highest.at[place] if rate > 0 else lp.lowest.at[place]) - values[place]
        longest = min(longest, max(room / rate, 0))
    for k in range(count if longest < span else 0):
        place = moving[k]
        rate, basic = -direction * column[place], &lp.variables[lp.basics.at[place]]
        room = (basic.upper if rate > 0 else basic.lower) - values[place]
        if fabs(rate) > fastest and room / rate <= longest:
            best, fastest = place, fabs(rate)
    lp.work += lp.height + 6 * count
    return best


cdef inline void update_devex(Simplex lp, double scaled_weight) noexcept nogil:
    cdef Variable* variable
    cdef Py_ssize_t k
    for k in range(lp.candidate_count):
        variable = &lp.variables[lp.candidates[k].variable]
        variable.weight = max(variable.weight, scaled_weight * lp.candidates[k].entry ** 2)
