# What a pivot of either method takes: a row and a column of the tableau, and the exchange.

cdef double MOST_DISAGREEMENT = 1e-7  # of the pivot from its row and from its column, relatively


cdef inline int charge(Simplex lp) except -1 nogil:
    """Passes on the work since the last call. Returns 1 if the method must stop."""
    cdef long long work = lp.work + lp.factors.work
    lp.work = lp.factors.work = 0
    return spend(lp.budget, work)


cdef double find_inverse_row(Simplex lp, Py_ssize_t place) except -1 nogil:
    """Lists the rows that it uses, and returns its squared length."""
    cdef double* row = lp.inverse_row.at
    cdef Py_ssize_t* used = lp.used_rows.at
    cdef Py_ssize_t count = 0, i
    cdef double squares = 0
    lp.factors.inverse_row(place, row)
    for i in range(lp.height):
        used[count] = i
        count += fabs(row[i]) > TINY
    for i in range(count):
        squares += row[used[i]] * row[used[i]]
    lp.used_row_count = count
    return squares


cdef void find_candidates(Simplex lp) noexcept nogil:
    """The row of the tableau, on the variables that can move. Of the three ways to its columns, it
    takes the one that visits the fewest entries.
    """
    cdef const double* row = lp.inverse_row.at
    cdef Candidate* end = lp.candidates
    cdef Py_ssize_t entries = 0, i, k
    cdef Status status
    cdef bint is_sparse
    for k in range(lp.used_row_count):
        i = lp.used_rows.at[k]
        end[0], status = Candidate(lp.width + i, row[i]), lp.variables[lp.width + i].status
        end += status != BASIC and status != FIXED
        entries += lp.rows.length(i)
    if lp.movable_entries + 2 * lp.movable_count <= entries:
        end = price_by_columns(lp, end)
    else:
        for k in range(lp.used_row_count):
            lp.rows.add_to(lp.used_rows.at[k], row[lp.used_rows.at[k]], lp.sums.at)
        is_sparse = 2 * entries < lp.movable_count + lp.width // 8
        end = gather_by_rows(lp, end) if is_sparse else gather_by_columns(lp, end)
    lp.candidate_count = end - lp.candidates
    lp.work += 100 + 2 * lp.height + 5 * lp.candidate_count + min(
        lp.movable_entries + 2 * lp.movable_count, 3 * entries, entries + lp.movable_count
    )


cdef inline Candidate* price_by_columns(Simplex lp, Candidate* end) noexcept nogil:
    cdef const Py_ssize_t* movable = lp.movable.at
    cdef Py_ssize_t k
    for k in range(lp.movable_count):
        end[0] = Candidate(movable[k], lp.columns.dot(movable[k], lp.inverse_row.at))
        end += fabs(end.entry) > TINY
    return end


cdef inline Candidate* gather_by_columns(Simplex lp, Candidate* end) noexcept nogil:
    """Lists the sums of the columns that can move, and clears all sums."""
    cdef const Py_ssize_t* movable = lp.movable.at
    cdef const double* sums = lp.sums.at
    cdef Py_ssize_t k
    for k in range(lp.movable_count):
        end[0] = Candidate(movable[k], sums[movable[k]])
        end += fabs(sums[movable[k]]) > TINY
    memset(lp.sums.at, 0, lp.width * sizeof(double))
    return end


cdef inline Candidate* gather_by_rows(Simplex lp, Candidate* end) noexcept nogil:
    """Does what `gather_by_columns` does, but visits only the entries of the used rows."""
    cdef double* sums = lp.sums.at
    cdef const Entry* entries
    cdef Py_ssize_t place, j, k
    cdef Status status
    for k in range(lp.used_row_count):
        entries = lp.rows.first(lp.used_rows.at[k])
        for place in range(lp.rows.length(lp.used_rows.at[k])):
            j = entries[place].index
            end[0], status, sums[j] = Candidate(j, sums[j]), lp.variables[j].status, 0
            end += (fabs(end.entry) > TINY) & (status != BASIC) & (status != FIXED)
    return end


cdef inline void find_column(Simplex lp, Py_ssize_t j) noexcept nogil:
    memset(lp.entering.at, 0, (lp.height + 1) * sizeof(double))
    add_column(lp, j, 1, lp.entering.at)
    lp.factors.solve(lp.entering.at, True)


cdef inline bint is_accurate(Simplex lp, Py_ssize_t place, double from_row) noexcept nogil:
    """New factors get more trust, since there is nothing better to be had."""
    cdef double allowed = MOST_DISAGREEMENT * (1 if lp.factors.updates else 1000)
    return fabs(lp.entering.at[place] - from_row) < allowed * fabs(from_row)


cdef int exchange(
    Simplex lp, Py_ssize_t place, bint to_upper, Candidate entering, double weight
) except -1 nogil:
    """The basic variable in this place goes to a bound. `weight` is that of its edge."""
    cdef Py_ssize_t j = lp.basics.at[place]
    cdef Variable* old = &lp.variables[j]
    cdef Variable* new = &lp.variables[entering.variable]
    cdef double pivot = lp.entering.at[place], dual_step = new.reduced / entering.entry
    old.status = nearest_status(old, to_upper)
    old.value, old.weight = bound_of(old), weight
    cdef double step = (lp.values.at[place] - old.value) / pivot
    lp.value += step * new.reduced
    move_duals(lp, dual_step)
    old.reduced, new.reduced = -dual_step, 0
    memcpy(lp.products.at, lp.inverse_row.at, (lp.height + 1) * sizeof(double))
    lp.factors.solve(lp.products.at, False)
    move_along_edge(
        lp.values.at, lp.weights.at, lp.entering.at, lp.products.at, step, weight, pivot, lp.height
    )
    delist(lp, entering.variable)
    if old.status != FIXED:
        enlist(lp, j)
    new.status, new.place, lp.basics.at[place] = BASIC, place, entering.variable
    lp.values.at[place], lp.weights.at[place] = new.value + step, max(weight / pivot ** 2, 1e-4)
    set_limits(lp, place)
    lp.factors.update(place, pivot)
    lp.pivots, lp.lost_work = lp.pivots + 1, lp.lost_work + 2 * lp.factors.growth
    lp.has_values &= fabs(step) < FAR
    if are_factors_worn(lp):
        forget_factors(lp)
    return 0


cdef inline void move_duals(Simplex lp, double step) noexcept nogil:
    cdef const Candidate* candidates = lp.candidates
    cdef Variable* variables = lp.variables
    cdef double* duals = lp.duals.at
    cdef Py_ssize_t k
    if step == 0:
        return
    for k in range(lp.candidate_count):
        variables[candidates[k].variable].reduced -= step * candidates[k].entry
    for k in range(lp.used_row_count):
        duals[lp.used_rows.at[k]] += step * lp.inverse_row.at[lp.used_rows.at[k]]
