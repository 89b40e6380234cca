"""Sparse LU factors in doubles, by Markowitz's rule with a threshold (Suhl and Suhl).

Most of a simplex basis is triangular, and needs no arithmetic. In the nucleus that is left, each
pivot is one that causes little fill, among those that are not much smaller than the largest of
their column. Once the nucleus is dense, an array takes over.
"""

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

from knapcut._kernels.core.budget cimport spend
from knapcut._kernels.lp.sparse_lists cimport Entry

cdef double THRESHOLD = 0.1  # of a column's largest entry; more is stabler, and causes more fill
cdef double LEAST_PIVOT = 1e-11  # a column with no larger entry depends on the others
cdef double TINY = 1e-14  # what cancellation has left of an entry
cdef int MOST_SEARCHED = 4  # rows and columns for one pivot; more seldom save any fill
cdef double DENSE = 0.35  # of the nucleus; from here on, it would soon fill up in any order


cdef struct Pivot:
    Py_ssize_t row, column, fill


@cython.final
cdef class ByLength:
    def __cinit__(self):
        self.next, self.previous = Indices(), Indices()


cdef int clear(ByLength lists, Py_ssize_t members, Py_ssize_t longest) except -1 nogil:
    cdef Py_ssize_t k
    lists.next.reserve(members + longest + 1)
    lists.previous.reserve(members + longest + 1)
    lists.members = members
    for k in range(members + longest + 1):
        lists.next.at[k] = lists.previous.at[k] = k
    return 0


cdef inline void unlink(ByLength lists, Py_ssize_t k) noexcept nogil:
    lists.next.at[lists.previous.at[k]] = lists.next.at[k]
    lists.previous.at[lists.next.at[k]] = lists.previous.at[k]


cdef inline void relink(ByLength lists, Py_ssize_t k, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t head = lists.members + length
    unlink(lists, k)
    lists.next.at[k], lists.previous.at[k] = lists.next.at[head], head
    lists.previous.at[lists.next.at[head]] = k
    lists.next.at[head] = k


@cython.final
cdef class Elimination:
    def __cinit__(self):
        self.order, self.row_of, self.pivots = Indices(), Indices(), Doubles()
        self.lower, self.upper = SparseLists(), SparseLists()
        self.columns, self.rows = SparseLists(), SparseLists()
        self.short_columns, self.short_rows = ByLength(), ByLength()
        self.is_closed, self.stamps, self.multipliers = Indices(), Indices(), Doubles()
        self.largest, self.lengths, self.waiting = Doubles(), Indices(), Indices()
        self.dense = Doubles()

    cdef int begin(self, Py_ssize_t height) except -1 nogil:
        self.height, self.rank, self.stamp = height, 0, 0
        self.is_closed.reserve(height + 1)
        self.stamps.reserve(height + 1)
        self.multipliers.reserve(height + 1)
        memset(self.is_closed.at, 0, height * sizeof(Py_ssize_t))
        memset(self.stamps.at, 0, height * sizeof(Py_ssize_t))
        memset(self.multipliers.at, 0, height * sizeof(double))
        return self.lower.clear(height)

    cdef int run(
        self, SparseLists matrix, const Py_ssize_t* chosen, Py_ssize_t count, Budget budget
    ) except -1 nogil:
        cdef Pivot pivot
        if spend(budget, load(self, matrix, chosen, count)):
            return 0
        take_singletons(self)
        open_nucleus(self)
        while self.open_columns > 0:
            pivot = find_pivot(self)
            if pivot.row < 0:
                drop_column(self, pivot.column)
            elif pivot.fill > 16 and self.entries > DENSE * self.open_columns * self.open_columns:
                return finish_densely(self, budget)
            elif spend(budget, eliminate(self, pivot.row, pivot.column)):
                return 0
        return 1


cdef long long load(
    Elimination state, SparseLists matrix, const Py_ssize_t* chosen, Py_ssize_t count
) except -1 nogil:
    """Entries in closed rows belong to U at once. Returns the work."""
    cdef const Entry* entries
    cdef Py_ssize_t length, place, k
    state.order.reserve(count)
    state.row_of.reserve(count)
    state.pivots.reserve(count)
    state.largest.reserve(count)
    state.lengths.reserve(count)
    state.waiting.reserve(count + state.height + 1)
    state.columns.clear(count)
    state.upper.clear(count)
    for k in range(count):
        entries, length = matrix.first(chosen[k]), matrix.length(chosen[k])
        state.columns.open(k, length)
        state.upper.open(k, length)
        for place in range(length):
            if state.is_closed.at[entries[place].index]:
                state.upper.push(k, entries[place].index, entries[place].value)
            else:
                state.columns.push(k, entries[place].index, entries[place].value)
        state.row_of.at[k], state.largest.at[k] = -1, -1
        state.lengths.at[k] = state.columns.length(k)
    state.rows.transpose(state.columns, state.height, 2)
    return 10 * state.height + 40 * count + 8 * state.upper.used


cdef inline void record(
    Elimination state, Py_ssize_t row, Py_ssize_t column, double value
) noexcept nogil:
    state.order.at[state.rank], state.rank = column, state.rank + 1
    state.row_of.at[column], state.pivots.at[column], state.is_closed.at[row] = row, value, True


cdef int move_closed_entries(Elimination state, Py_ssize_t k) except -1 nogil:
    """From a column of the nucleus to U."""
    cdef Entry* entries = state.columns.first(k)
    cdef Py_ssize_t kept = 0, place
    for place in range(state.columns.length(k)):
        if state.is_closed.at[entries[place].index]:
            state.upper.push(k, entries[place].index, entries[place].value)
        else:
            entries[kept], kept = entries[place], kept + 1
    state.columns.spans[k].end = state.columns.spans[k].start + kept
    return 0


cdef int take_singletons(Elimination state) except -1 nogil:
    """A column with one entry in the open rows is its own pivot, and may leave others with one."""
    cdef Py_ssize_t* lengths = state.lengths.at
    cdef Py_ssize_t count = 0, place, other, k
    cdef Entry pivot
    for k in range(state.columns.count):
        state.waiting.at[count] = k
        count += lengths[k] == 1
    while count > 0:
        count -= 1
        k = state.waiting.at[count]
        move_closed_entries(state, k)
        if lengths[k] != 1 or not fabs(state.columns.first(k).value) > LEAST_PIVOT:
            continue
        pivot = state.columns.first(k)[0]
        record(state, pivot.index, k, pivot.value)
        for place in range(state.rows.length(pivot.index)):
            other = state.waiting.at[count] = state.rows.first(pivot.index)[place].index
            lengths[other] -= 1
            count += lengths[other] == 1
    return 0


cdef int open_nucleus(Elimination state) except -1 nogil:
    cdef Py_ssize_t count = state.columns.count, i, k
    state.open_columns, state.entries = count - state.rank, 0
    if state.open_columns == 0:
        return 0
    clear(state.short_columns, count, max(count, state.height))
    clear(state.short_rows, state.height, max(count, state.height))
    for k in range(count):
        if state.row_of.at[k] < 0:
            move_closed_entries(state, k)
            relink(state.short_columns, k, state.columns.length(k))
            state.entries += state.columns.length(k)
    for i in range(state.height):
        if not state.is_closed.at[i]:
            relink(state.short_rows, i, state.rows.length(i))
    return 0


cdef inline double largest_of(Elimination state, Py_ssize_t k) noexcept nogil:
    cdef const Entry* entries = state.columns.first(k)
    cdef double largest = state.largest.at[k]
    cdef Py_ssize_t place
    if largest < 0:
        largest = 0
        for place in range(state.columns.length(k)):
            largest = max(largest, fabs(entries[place].value))
        state.largest.at[k] = largest
    return largest


cdef inline void offer_column(Elimination state, Py_ssize_t k, Pivot* best) noexcept nogil:
    cdef const Entry* entries = state.columns.first(k)
    cdef Py_ssize_t length = state.columns.length(k), fill, place
    cdef double least = THRESHOLD * largest_of(state, k)
    for place in range(length):
        fill = (length - 1) * (state.rows.length(entries[place].index) - 1)
        if fill < best.fill and fabs(entries[place].value) >= least:
            best[0] = Pivot(entries[place].index, k, fill)


cdef inline void offer_row(Elimination state, Py_ssize_t i, Pivot* best) noexcept nogil:
    """The only entry of a row changes no other, so it needs no threshold."""
    cdef Py_ssize_t length = state.rows.length(i), fill, place, k
    cdef double size
    for place in range(length):
        k = state.rows.first(i)[place].index
        if (fill := (length - 1) * (state.columns.length(k) - 1)) < best.fill:
            size = fabs(state.columns.find(k, i).value)
            if size > LEAST_PIVOT and (length == 1 or size >= THRESHOLD * largest_of(state, k)):
                best[0] = Pivot(i, k, fill)


cdef Pivot find_pivot(Elimination state) noexcept nogil:
    """A pivot without a row names a column that has none."""
    cdef Pivot best = Pivot(-1, -1, 1LL << 62)
    cdef Py_ssize_t length = 0, searched = 0, k
    while best.row < 0 or best.fill > (length - 1) * (length - 1):
        k = state.short_columns.members + length
        while (k := state.short_columns.next.at[k]) < state.short_columns.members:
            if not largest_of(state, k) > LEAST_PIVOT:
                return Pivot(-1, k, 0)
            offer_column(state, k, &best)
            if (searched := searched + 1) >= MOST_SEARCHED or best.fill == 0:
                return best
        k = state.short_rows.members + length
        while length > 0 and (k := state.short_rows.next.at[k]) < state.short_rows.members:
            offer_row(state, k, &best)
            if best.row >= 0 and ((searched := searched + 1) >= MOST_SEARCHED or best.fill == 0):
                return best
        length += 1
        if length > max(state.short_columns.members, state.short_rows.members):
            break
    return best


cdef void drop_column(Elimination state, Py_ssize_t k) noexcept nogil:
    """Takes it out of the nucleus. Its own entries stay readable."""
    cdef Py_ssize_t place, i
    unlink(state.short_columns, k)
    state.open_columns -= 1
    state.entries -= state.columns.length(k)
    for place in range(state.columns.length(k)):
        i = state.columns.first(k)[place].index
        state.rows.remove(i, k)
        relink(state.short_rows, i, state.rows.length(i))
    state.lengths.at[k] = -1


cdef long long eliminate(Elimination state, Py_ssize_t row, Py_ssize_t column) except -1 nogil:
    """Returns the work."""
    drop_column(state, column)
    unlink(state.short_rows, row)
    cdef double pivot = state.columns.remove(column, row)
    cdef Py_ssize_t place, k
    cdef long long work = 100
    cdef Entry entry
    record(state, row, column, pivot)
    state.lower.open(row, state.columns.length(column))
    for place in range(state.columns.length(column)):
        entry = state.columns.first(column)[place]
        if fabs(entry.value) > TINY:
            state.multipliers.at[entry.index] = entry.value / pivot
            state.lower.push(row, entry.index, entry.value / pivot)
    for place in range(state.rows.length(row)):
        k = state.rows.first(row)[place].index
        update_column(state, k, row)
        relink(state.short_columns, k, state.columns.length(k))
        work += 20 + 3 * state.columns.length(k)
    for place in range(state.lower.length(row)):
        k = state.lower.first(row)[place].index
        state.multipliers.at[k] = 0
        relink(state.short_rows, k, state.rows.length(k))
    return work + 30 * state.lower.length(row)


cdef inline int update_column(Elimination state, Py_ssize_t k, Py_ssize_t row) except -1 nogil:
    """Subtracts the multiple of the pivot's column that clears its entry in the pivot's row."""
    cdef double factor = state.columns.remove(k, row)
    cdef const double* multipliers = state.multipliers.at
    cdef Py_ssize_t* stamps = state.stamps.at
    cdef Entry* entries = state.columns.first(k)
    cdef Py_ssize_t place, i
    state.entries, state.largest.at[k] = state.entries - 1, -1
    if not fabs(factor) > TINY:
        return 0
    state.upper.push(k, row, factor)
    if state.lower.length(row) == 0:
        return 0
    cdef Py_ssize_t stamp = state.stamp + 1
    state.stamp = stamp
    for place in range(state.columns.length(k)):
        entries[place].value -= factor * multipliers[entries[place].index]
        stamps[entries[place].index] = stamp
    entries = state.lower.first(row)
    for place in range(state.lower.length(row)):
        i = entries[place].index
        if stamps[i] != stamp:
            state.columns.push(k, i, -factor * entries[place].value)
            state.rows.push(i, k, 0)
            state.entries += 1
    return 0


cdef int finish_densely(Elimination state, Budget budget) except -1 nogil:
    """Column by column, with the largest entry as the pivot. Returns 0 if the budget runs out."""
    cdef Py_ssize_t* rows = state.waiting.at
    cdef Py_ssize_t* place_of = state.stamps.at
    cdef Py_ssize_t size = 0, done = 0, place, i, k
    for i in range(state.height):
        if not state.is_closed.at[i] and state.rows.length(i) > 0:
            rows[size], place_of[i], size = i, size, size + 1
    state.dense.reserve(size * (min(size, state.open_columns) + 1))
    cdef double* column
    cdef const Entry* entries
    for k in range(state.columns.count):
        if state.row_of.at[k] >= 0 or state.lengths.at[k] < 0 or done == size:
            continue
        column, entries = state.dense.at + done * size, state.columns.first(k)
        memset(column, 0, size * sizeof(double))
        for place in range(state.columns.length(k)):
            column[place_of[entries[place].index]] = entries[place].value
        if spend(budget, 10 * size + reduce_densely(state, k, done, size)):
            return 0
        done += take_dense_pivot(state, k, done, size)
    return 1


cdef long long reduce_densely(
    Elimination state, Py_ssize_t k, Py_ssize_t done, Py_ssize_t size
) except -1 nogil:
    """Applies the columns of L before it, and so finds its part of U. Returns the work."""
    cdef double* column = state.dense.at + done * size
    cdef const double* earlier
    cdef long long work = 0
    cdef Py_ssize_t step, i
    cdef double factor
    for step in range(done):
        if fabs(factor := column[step]) > TINY:
            state.upper.push(k, state.waiting.at[step], factor)
            earlier, work = state.dense.at + step * size, work + 10 + (size - step) // 3
            for i in range(step + 1, size):
                column[i] -= factor * earlier[i]
    return work


cdef int take_dense_pivot(
    Elimination state, Py_ssize_t k, Py_ssize_t done, Py_ssize_t size
) except -1 nogil:
    """Swaps its row to the place `done`. Returns 0 if the column has none."""
    cdef double* column = state.dense.at + done * size
    cdef Py_ssize_t* rows = state.waiting.at
    cdef Py_ssize_t best = done, step, i
    cdef double* other
    for i in range(done + 1, size):
        best = i if fabs(column[i]) > fabs(column[best]) else best
    if not fabs(column[best]) > LEAST_PIVOT:
        return 0
    for step in range(done + 1):
        other = state.dense.at + step * size
        other[done], other[best] = other[best], other[done]
    rows[done], rows[best] = rows[best], rows[done]
    state.stamps.at[rows[done]], state.stamps.at[rows[best]] = done, best
    record(state, rows[done], k, column[done])
    state.lower.open(rows[done], size - done)
    for i in range(done + 1, size):
        column[i] /= column[done]
        if fabs(column[i]) > TINY:
            state.lower.push(rows[done], rows[i], column[i])
    return 1
