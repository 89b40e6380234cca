# The dual simplex method: steepest edges, and a ratio test that flips bounds.

cdef long long MOST_IDLE_PIVOTS = 15  # in a row that gain nothing; then the costs are perturbed
cdef double PERTURBATION = 5e-7  # of a cost; more breaks ties sooner, and leaves more to mend
cdef double HARRIS = 5e-10  # by which a reduced cost may get the wrong sign, for a larger pivot
cdef double LEAST_PIVOT_SHARE = 0.1  # of the largest pivot that a shorter step would have had
cdef double MOST_WEIGHT_ERROR = 4  # an edge that is this much longer than thought is chosen anew


cdef struct Step:  # what the ratio test has chosen
    Py_ssize_t entering  # a place among the candidates, or -1 if the step has no end
    Py_ssize_t flips  # the first so many in `order` go to their other bounds


cdef inline Py_ssize_t leaving_place(Simplex lp) noexcept nogil:
    return choose_leaving(
        lp.values.at, lp.lowest.at, lp.highest.at, lp.weights.at, lp.products.at, lp.height
    )


cdef int run_dual(Simplex lp, double cutoff, long long most_pivots) except -1 nogil:
    """Returns an Ending, for the costs as it has shifted them."""
    cdef long long idle_pivots = 0, pivots
    cdef Py_ssize_t place
    cdef double earlier
    cdef int ending
    while True:
        if not (lp.has_values or renew(lp)):
            return STOPPED
        if lp.has_imbalance:
            rebalance(lp)
        if (place := leaving_place(lp)) < 0:
            charge(lp)
            return OPTIMAL
        if not lp.is_dual_feasible:
            make_dual_feasible(lp)
            continue
        if charge(lp) or lp.pivots >= most_pivots or lp.value > cutoff:
            return CUT_OFF if lp.value > cutoff else STOPPED
        earlier, pivots = lp.value, lp.pivots
        if (ending := dual_pivot(lp, place)) != GO_ON:
            return ending
        idle_pivots = idle_pivots + lp.pivots - pivots if lp.value <= earlier else 0
        if idle_pivots > MOST_IDLE_PIVOTS and lp.has_values:
            perturb(lp)
            idle_pivots = 0


cdef int dual_pivot(Simplex lp, Py_ssize_t place) except -1 nogil:
    """Returns an Ending; or GO_ON, with or without a pivot."""
    cdef double believed = lp.weights.at[place], weight = find_inverse_row(lp, place)
    if not (isfinite(weight) and isfinite(lp.values.at[place])):
        return start_afresh(lp)
    lp.weights.at[place] = weight
    if weight > MOST_WEIGHT_ERROR * believed:
        return GO_ON
    cdef const Variable* leaving = &lp.variables[lp.basics.at[place]]
    cdef bint to_upper = lp.values.at[place] > leaving.upper
    cdef double miss = fabs(lp.values.at[place] - (leaving.upper if to_upper else leaving.lower))
    lp.ray_sign = 1 if to_upper else -1
    find_candidates(lp)
    cdef Step step = ratio_test(lp, miss)
    if step.entering < 0:
        return INFEASIBLE if is_ray_sound(lp, miss) else start_afresh(lp)
    cdef Candidate entering = lp.candidates[step.entering]
    find_column(lp, entering.variable)
    if not is_accurate(lp, place, entering.entry):
        return start_afresh(lp)
    flip(lp, step.flips)
    if lp.variables[entering.variable].reduced * entering.entry * lp.ray_sign < 0:
        shift_cost(lp, entering.variable, -lp.variables[entering.variable].reduced)
    exchange(lp, place, to_upper, entering, weight)
    return GO_ON


cdef int start_afresh(Simplex lp) noexcept nogil:
    """After a numerical failure. New factors may help, unless these were new."""
    cdef bint is_new = lp.factors.updates == 0
    forget_factors(lp)
    return TROUBLE if is_new else GO_ON


cdef bint is_ray_sound(Simplex lp, double miss) noexcept nogil:
    """Whether the miss is clearly more than all moves together make up, small entries included."""
    cdef const Variable* variable
    cdef Py_ssize_t k
    for k in range(lp.candidate_count):
        variable = &lp.variables[lp.candidates[k].variable]
        if toward_bound(lp, lp.candidates[k]) > 0:
            miss -= fabs(lp.candidates[k].entry) * min(variable.upper - variable.lower, 1e6)
    return miss > (1000 if lp.factors.updates else 10) * lp.tolerance


cdef inline double toward_bound(Simplex lp, Candidate candidate) noexcept nogil:
    """How far a unit move of a candidate takes the leaving variable towards its bound."""
    cdef Status status = lp.variables[candidate.variable].status
    return fabs(candidate.entry) if status == FREE else candidate.entry * lp.ray_sign * <int> status


cdef inline double slack_of(const Variable* variable) noexcept nogil:
    """How far its reduced cost is from the wrong sign."""
    return 0 if variable.status == FREE else max(variable.reduced * <int> variable.status, 0)


cdef Py_ssize_t list_breakpoints(Simplex lp, double miss) noexcept nogil:
    """The candidates that the step may reach, by their ratios. It cannot pass one whose move alone
    makes up the miss.
    """
    cdef Py_ssize_t* order = lp.order.at
    cdef double* ratios = lp.ratios.at
    cdef const Variable* variable
    cdef double longest = INFINITY, size, slack
    cdef Py_ssize_t helpful = 0, count = 0, place, k
    for k in range(lp.candidate_count):
        order[helpful] = k
        helpful += toward_bound(lp, lp.candidates[k]) > LEAST_ENTRY
    for place in range(helpful):
        k = order[place]
        variable, size = &lp.variables[lp.candidates[k].variable], fabs(lp.candidates[k].entry)
        if (slack := slack_of(variable)) <= longest * size:
            order[count], ratios[k], count = k, slack / size, count + 1
            if size * (variable.upper - variable.lower) >= miss:
                longest = min(longest, (slack + HARRIS) / size)
    helpful, count = count, 0
    for place in range(helpful):
        order[count] = order[place]
        count += ratios[order[place]] <= longest
    sort_by_key(order, order + count, count, ratios)
    lp.work += 15 * count
    return count


cdef Step ratio_test(Simplex lp, double miss) noexcept nogil:
    """Passes one group of ratios that tie within Harris's tolerance after another, for as long as
    flipping their bounds leaves some of the miss. The last group with a large pivot gives that.
    """
    cdef Py_ssize_t count = list_breakpoints(lp, miss), first = 0, end = 0, best
    cdef const Variable* variable
    cdef double largest = 0, bound, size, best_size
    cdef Step step = Step(-1, 0)
    while miss > lp.tolerance or step.entering < 0:
        if end == count:
            return Step(-1, 0)
        first, bound, best, best_size = end, INFINITY, -1, 0
        while end < count and (end == first or lp.ratios.at[lp.order.at[end]] <= bound):
            variable = &lp.variables[lp.candidates[lp.order.at[end]].variable]
            size = fabs(lp.candidates[lp.order.at[end]].entry)
            bound = min(bound, (slack_of(variable) + HARRIS) / size)
            miss -= size * (variable.upper - variable.lower)
            if size > best_size:
                best, best_size = lp.order.at[end], size
            end += 1
        largest = max(largest, best_size)
        if best_size >= min(LEAST_PIVOT_SHARE * largest, 1):
            step = Step(best, first)
    return step


cdef void flip(Simplex lp, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j, k
    for k in range(count):
        j = lp.candidates[lp.order.at[k]].variable
        lp.variables[j].status = <Status> -<int> lp.variables[j].status
        move_to_bound(lp, j)
    if count:
        rebalance(lp)


cdef inline double perturbation(Simplex lp, const Variable* variable) noexcept nogil:
    """A small random cost, which keeps the variable at its bound."""
    if variable.status == FREE:
        return 0
    lp.random = lp.random * 6364136223846793005ULL + 1442695040888963407ULL
    cdef double factor = 1 + (lp.random >> 40) / <double> (1 << 24)
    return <int> variable.status * factor * PERTURBATION * (1 + sqrt(fabs(variable.given_cost)))


cdef void perturb(Simplex lp) noexcept nogil:
    """Breaks the ties among reduced costs of 0, on which the method could go round for ever."""
    cdef const Variable* variable
    cdef Py_ssize_t j
    for j in range(lp.width + lp.height):
        variable = &lp.variables[j]
        if variable.status != BASIC and variable.status != FIXED:
            if slack_of(variable) < PERTURBATION:
                shift_cost(lp, j, perturbation(lp, variable))
    lp.work += 4 * (lp.width + lp.height)
