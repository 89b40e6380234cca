"""Sparse Gaussian elimination in rationals: singletons first, then Markowitz's rule."""

from heapq import heapify, heappop, heappush

from gmpy2 import mpq

from knapcut._kernels.core.budget cimport Budget, spend

cdef object ZERO = mpq(0)
cdef Py_ssize_t COLUMNS_SEARCHED = 4  # for a Markowitz pivot; more seldom saves fill


cpdef long long operation_cost(value) except -1:
    """The work of a multiplication and a subtraction on fractions as long as `value`."""
    cdef long long length = value.numerator.bit_length() // 64
    cdef long long words = value.denominator.bit_length() // 64
    return 300 + 10 * length + words * (800 + 8 * words)


cdef class Step:
    cdef object row, column, pivot
    cdef dict rest  # the pivot row's other entries, by column
    cdef dict factors  # the multiple of the pivot row that was taken from each other row


cdef int subtract(dict target, factor, dict vector, Budget budget) except -1:
    for index, value in vector.items():
        target[index] = target.get(index, ZERO) - factor * value
    return spend(budget, 100 + len(vector) * operation_cost(factor))


cdef object remainder(side, scale, dict coefficients, dict known, Budget budget):
    """`side * scale - coefficients · known`, where a side of None is 0."""
    cdef long long terms = 0
    value = ZERO if side is None else side * scale
    for index, coefficient in coefficients.items():
        other = known.get(index)
        if other is not None:
            value = value - coefficient * other
            terms += 1
    spend(budget, 40 + 30 * len(coefficients) + (terms * operation_cost(value) if terms else 0))
    return value


cdef class RationalLU:
    """Factors a largest nonsingular submatrix of `rows`, a dict of dicts that it consumes.

    The matrix may have any shape and rank. Solves treat the other rows and columns as absent.
    """

    cdef readonly dict rows  # what is still to be eliminated
    cdef dict columns  # the rows of each column's entries, as the keys of a dict
    cdef list queue  # a heap of (entry count, column), in which stale pairs are skipped
    cdef list singleton_rows
    cdef list steps

    def __init__(self, dict rows):
        self.rows = rows
        self.columns = {}
        self.steps = []
        for row, entries in rows.items():
            for column in <dict>entries:
                if column in self.columns:
                    self.columns[column][row] = None
                else:
                    self.columns[column] = {row: None}
        self.queue = [(len(members), column) for column, members in self.columns.items()]
        heapify(self.queue)
        self.singleton_rows = [row for row, entries in rows.items() if len(entries) == 1]

    def eliminate(self, Budget budget, most_updates=None):
        """Pivots until nothing is left, or each pivot would update over `most_updates` entries.

        Returns False if the budget stopped it, which leaves the factors unusable.
        """
        while (choice := self.choose_pivot()) is not None:
            updates, row, column = choice
            if most_updates is not None and updates > most_updates:
                break
            if self.pivot(row, column, budget):
                return False
        return True

    def pivots(self):
        cdef Step step
        return [(step.row, step.column) for step in self.steps]

    cdef tuple choose_pivot(self):
        cdef list searched = []
        cdef tuple best = None
        while self.singleton_rows:
            row = self.singleton_rows.pop()
            if len(self.rows.get(row, ())) == 1:
                return 0, row, next(iter(self.rows[row]))
        while self.queue and len(searched) < COLUMNS_SEARCHED and (best is None or best[0]):
            count, column = pair = heappop(self.queue)
            if not count or count != len(self.columns.get(column, ())) or pair in searched:
                continue
            searched.append(pair)
            for row in <dict>self.columns[column]:
                updates = (count - 1) * (len(self.rows[row]) - 1)
                if best is None or updates < best[0]:
                    best = updates, row, column
        for pair in searched:
            heappush(self.queue, pair)
        return best

    cdef int pivot(self, row, column, Budget budget) except -1:
        cdef Step step = Step()
        cdef dict members = self.columns.pop(column)
        step.row, step.column, step.factors = row, column, {}
        step.rest = self.rows.pop(row)
        step.pivot = mpq(step.rest.pop(column))
        del members[row]
        for other in members:
            if self.update_row(other, step, budget):
                return 1
        for touched in step.rest:
            members = self.columns[touched]
            del members[row]
            heappush(self.queue, (len(members), touched))
        self.steps.append(step)
        return spend(budget, 2000 + 400 * len(step.rest))

    cdef int update_row(self, row, Step step, Budget budget) except -1:
        cdef dict entries = self.rows[row]
        factor = step.factors[row] = entries.pop(step.column) / step.pivot
        for column, value in step.rest.items():
            old = entries.get(column)
            if old is None:
                entries[column] = -factor * value
                self.columns[column][row] = None
            elif new := old - factor * value:
                entries[column] = new
            else:
                del entries[column]
                del self.columns[column][row]
        if len(entries) == 1:
            self.singleton_rows.append(row)
        return spend(budget, (1 + len(step.rest)) * operation_cost(factor))

    def solve(self, dict right_side, Budget budget, solve_rest):
        """The nonzeros of a multiple of x, by column, with `matrix · x = right_side`; and the
        factor of that multiple, which spares it long gcds. None if stopped.

        `solve_rest` does the same for the matrix left in `rows`.
        """
        cdef dict side = dict(right_side), solution
        cdef Step step
        for step in self.steps:
            if step.factors and (value := side.get(step.row)):
                if subtract(side, value, step.factors, budget):
                    return None
        solution, scale = solve_rest(side, budget)
        for step in reversed(self.steps):
            if value := remainder(side.get(step.row), scale, step.rest, solution, budget):
                solution[step.column] = value / step.pivot
            if budget.exhausted:
                return None
        return solution, scale

    def solve_transposed(self, dict right_side, Budget budget, solve_rest):
        """Like `solve`, for y by row, with `y · matrix = right_side`."""
        cdef dict side = dict(right_side), forward = {}, solution
        cdef Step step
        for step in self.steps:
            if value := side.get(step.column):
                value = forward[step.row] = value / step.pivot
                if subtract(side, value, step.rest, budget):
                    return None
        solution, scale = solve_rest(side, budget)
        for step in reversed(self.steps):
            if value := remainder(forward.get(step.row), scale, step.factors, solution, budget):
                solution[step.row] = value
            if budget.exhausted:
                return None
        return solution, scale
