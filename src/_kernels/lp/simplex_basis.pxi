# The basis, and the vectors that follow from it.

cdef double FAR = 1e9  # a longer move to a bound would drown the other values in rounding errors
cdef double LEAST_TOLERANCE_SHARE = 1.0 / 16  # scaling may tighten a tolerance to this
cdef double NOISE = 1e-13  # of a bound or a cost: what sums of such numbers are off by
cdef double NEGLIGIBLE_SHIFT = 2e-10
cdef Py_ssize_t MOST_UPDATES = 200  # with more, their rounding errors would add up


cdef inline double value_of(Simplex lp, Py_ssize_t j) noexcept nogil:
    cdef const Variable* variable = &lp.variables[j]
    return lp.values.at[variable.place] if variable.status == BASIC else variable.value


cdef inline double times_column(Simplex lp, const double* vector, Py_ssize_t j) noexcept nogil:
    return vector[j - lp.width] if j >= lp.width else lp.columns.dot(j, vector)


cdef inline double reduced_cost(Simplex lp, Py_ssize_t j) noexcept nogil:
    return lp.variables[j].cost - times_column(lp, lp.duals.at, j)


cdef inline void add_column(Simplex lp, Py_ssize_t j, double factor, double* vector) noexcept nogil:
    if j >= lp.width:
        vector[j - lp.width] += factor
    else:
        lp.work += lp.columns.add_to(j, factor, vector)


cdef inline double dual_tolerance(Simplex lp, const Variable* variable) noexcept nogil:
    cdef double share = min(max(fabs(variable.unit), LEAST_TOLERANCE_SHARE), 1)
    return lp.looseness * (DUAL_TOLERANCE * share + NOISE * fabs(variable.cost))


cdef inline void set_limits(Simplex lp, Py_ssize_t place) noexcept nogil:
    cdef const Variable* variable = &lp.variables[lp.basics.at[place]]
    cdef double room = lp.tolerance * min(max(1 / fabs(variable.unit), LEAST_TOLERANCE_SHARE), 1)
    lp.lowest.at[place] = variable.lower - lp.looseness * (room + NOISE * fabs(variable.lower))
    lp.highest.at[place] = variable.upper + lp.looseness * (room + NOISE * fabs(variable.upper))


cdef void set_looseness(Simplex lp, double looseness) noexcept nogil:
    cdef Py_ssize_t place
    if looseness != lp.looseness:
        lp.looseness = looseness
        for place in range(lp.height):
            set_limits(lp, place)


cdef bint has_crossed_bounds(Simplex lp) noexcept nogil:
    cdef Py_ssize_t j
    lp.has_crossed_bounds = False
    for j in range(lp.width + lp.height):
        lp.has_crossed_bounds |= not lp.variables[j].lower <= lp.variables[j].upper
    return lp.has_crossed_bounds


cdef inline void forget_values(Simplex lp) noexcept nogil:
    lp.has_values = lp.is_dual_feasible = False


cdef void forget_factors(Simplex lp) noexcept nogil:
    """The edge weights stay with their variables."""
    cdef Py_ssize_t place
    for place in range(lp.height if lp.has_factors else 0):
        lp.variables[lp.basics.at[place]].weight = lp.weights.at[place]
    lp.has_factors = False
    forget_values(lp)


cdef int factor_basis(Simplex lp) except -1 nogil:
    """Slacks take the places of columns that depend on others. Returns 0 if the budget runs out."""
    cdef Py_ssize_t* chosen = lp.order.at
    cdef Py_ssize_t count = 0, place, j, k
    spend(lp.budget, list_columns(lp))
    cdef long long before = lp.budget.spent + lp.factors.work
    lp.elimination.begin(lp.height)
    for j in range(lp.width):
        chosen[count] = j
        count += lp.variables[j].status == BASIC
    for place in range(lp.height):
        lp.elimination.is_closed.at[place] = lp.variables[lp.width + place].status == BASIC
        lp.basics.at[place] = lp.width + place
    if not lp.elimination.run(lp.columns, chosen, count, lp.budget):
        return 0
    lp.factors.take(lp.elimination)
    for k in range(count):
        if lp.elimination.row_of.at[k] >= 0:
            lp.basics.at[lp.elimination.row_of.at[k]] = chosen[k]
        else:
            lp.variables[chosen[k]].status = AT_LOWER
    for place in range(lp.height):
        j = lp.basics.at[place]
        lp.variables[j].status, lp.variables[j].place = BASIC, place
        lp.weights.at[place] = lp.variables[j].weight
    lp.factor_work = lp.budget.spent + lp.factors.work - before + lp.entries + 20 * lp.width
    lp.has_factors, lp.lost_work = True, 0
    return 1


cdef inline bint are_factors_worn(Simplex lp) noexcept nogil:
    return lp.factors.updates >= MOST_UPDATES or lp.lost_work > lp.factor_work


cdef int renew(Simplex lp) except -1 nogil:
    """Works out whatever is missing, from the statuses. Returns 0 if the budget runs out."""
    cdef Py_ssize_t place, j
    if not (lp.has_factors or factor_basis(lp)):
        return 0
    lp.movable_count = lp.movable_entries = 0
    for j in range(lp.width + lp.height):
        if lp.variables[j].status != BASIC:
            rest(lp, j)
    for place in range(lp.height):
        set_limits(lp, place)
    memset(lp.values.at, 0, (lp.height + 1) * sizeof(double))
    memset(lp.duals.at, 0, (lp.height + 1) * sizeof(double))
    refine_values(lp)
    refine_duals(lp)
    lp.has_values = True
    return 1


cdef inline void rest(Simplex lp, Py_ssize_t j) noexcept nogil:
    """Puts a variable at the bound that its status asks for, or else at the other."""
    cdef Variable* variable = &lp.variables[j]
    variable.status = nearest_status(variable, variable.status == AT_UPPER)
    variable.value = bound_of(variable)
    if variable.status != FIXED:
        enlist(lp, j)


cdef inline Status nearest_status(const Variable* variable, bint wants_upper) noexcept nogil:
    if variable.lower == variable.upper:
        return FIXED
    if variable.upper < INFINITY and (wants_upper or variable.lower == -INFINITY):
        return AT_UPPER
    return AT_LOWER if variable.lower > -INFINITY else FREE


cdef inline double bound_of(const Variable* variable) noexcept nogil:
    if variable.status == FREE:
        return 0
    return variable.upper if variable.status == AT_UPPER else variable.lower


cdef inline void enlist(Simplex lp, Py_ssize_t j) noexcept nogil:
    if j < lp.width:
        lp.movable.at[lp.movable_count], lp.variables[j].place = j, lp.movable_count
        lp.movable_count += 1
        lp.movable_entries += lp.columns.length(j)


cdef inline void delist(Simplex lp, Py_ssize_t j) noexcept nogil:
    if j < lp.width:
        lp.movable_count -= 1
        lp.movable.at[lp.variables[j].place] = lp.movable.at[lp.movable_count]
        lp.variables[lp.movable.at[lp.movable_count]].place = lp.variables[j].place
        lp.movable_entries -= lp.columns.length(j)


cdef void refine_values(Simplex lp) noexcept nogil:
    """One step of iterative refinement, which from zeros is the plain solve."""
    cdef Py_ssize_t j
    cdef double value
    memset(lp.imbalance.at, 0, (lp.height + 1) * sizeof(double))
    for j in range(lp.width + lp.height):
        if (value := value_of(lp, j)) != 0:
            add_column(lp, j, value, lp.imbalance.at)
    rebalance(lp)
    lp.work += 3 * (lp.width + lp.height)


cdef void rebalance(Simplex lp) noexcept nogil:
    cdef double* imbalance = lp.imbalance.at
    cdef double* values = lp.values.at
    cdef Py_ssize_t place
    lp.factors.solve(imbalance, False)
    for place in range(lp.height):
        values[place] -= imbalance[place]
        imbalance[place] = 0
    lp.has_imbalance = False


cdef void refine_duals(Simplex lp) noexcept nogil:
    """One step of iterative refinement on the duals. The reduced costs and the value follow."""
    cdef double* residuals = lp.products.at
    cdef Py_ssize_t place, j
    for place in range(lp.height):
        residuals[place] = reduced_cost(lp, lp.basics.at[place])
    residuals[lp.height] = lp.value = 0
    lp.factors.solve_transposed(residuals)
    for place in range(lp.height):
        lp.duals.at[place] = lp.duals.at[place] + residuals[place]
    for j in range(lp.width + lp.height):
        if lp.variables[j].status == BASIC:
            lp.variables[j].reduced = 0
        elif lp.variables[j].status != FIXED:
            lp.variables[j].reduced = reduced_cost(lp, j)
        lp.value += lp.variables[j].cost * value_of(lp, j)
    lp.work += lp.movable_entries + lp.factors.upper.used + 5 * (lp.width + lp.height)


cdef inline void shift_cost(Simplex lp, Py_ssize_t j, double change) noexcept nogil:
    """Of a nonbasic variable, which changes no dual."""
    cdef Variable* variable = &lp.variables[j]
    variable.cost += change
    variable.reduced += change
    lp.value += change * variable.value
    lp.largest_shift = max(lp.largest_shift, fabs(variable.cost - variable.given_cost))


cdef void remove_shifts(Simplex lp) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(lp.width + lp.height):
        lp.variables[j].cost = lp.variables[j].given_cost
    lp.largest_shift = 0


cdef inline void move_to_bound(Simplex lp, Py_ssize_t j) noexcept nogil:
    """That of its status. The basic variables follow later, for all such moves at once."""
    cdef Variable* variable = &lp.variables[j]
    cdef double step = bound_of(variable) - variable.value
    if step != 0:
        add_column(lp, j, step, lp.imbalance.at)
        variable.value, lp.has_imbalance = bound_of(variable), True
        lp.value += step * variable.reduced
        lp.has_values &= fabs(step) < FAR


cdef void follow_bounds(Simplex lp, Py_ssize_t j) noexcept nogil:
    cdef Variable* variable = &lp.variables[j]
    if variable.status == BASIC:
        set_limits(lp, variable.place)
        return
    if variable.status == FIXED:
        variable.reduced = reduced_cost(lp, j)
    else:
        delist(lp, j)
    variable.status = nearest_status(variable, variable.value >= variable.upper)
    if variable.status != FIXED:
        enlist(lp, j)
        follow_reduced_cost(lp, j)
    move_to_bound(lp, j)


cdef inline bint is_improving(Simplex lp, const Variable* variable) noexcept nogil:
    """For a variable that can move."""
    cdef double gain = -variable.reduced * <int> variable.status
    gain = fabs(variable.reduced) if variable.status == FREE else gain
    return gain > 0 and gain > dual_tolerance(lp, variable)


cdef inline void follow_reduced_cost(Simplex lp, Py_ssize_t j) noexcept nogil:
    """Gives it the bound that its reduced cost points at, or else shifts its cost."""
    cdef Variable* variable = &lp.variables[j]
    if not is_improving(lp, variable):
        return
    if variable.upper - variable.lower < FAR:
        variable.status = <Status> -<int> variable.status
    else:
        shift_cost(lp, j, perturbation(lp, variable) - variable.reduced)


cdef void make_dual_feasible(Simplex lp) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(lp.width + lp.height):
        if lp.variables[j].status != BASIC and lp.variables[j].status != FIXED:
            follow_reduced_cost(lp, j)
            move_to_bound(lp, j)
    lp.is_dual_feasible = True


cdef bint is_confirmed(Simplex lp) noexcept nogil:
    """Follows an optimum of the dual method. Returns whether its values are still feasible."""
    cdef bint is_shifted = lp.largest_shift > NEGLIGIBLE_SHIFT
    if lp.is_careful:
        refine_values(lp)
    if lp.is_careful or is_shifted:
        remove_shifts(lp)
        refine_duals(lp)
        lp.is_dual_feasible = False
    return not lp.is_careful or leaving_place(lp) < 0
