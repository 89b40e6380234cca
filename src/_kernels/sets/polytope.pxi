# A small exact LP: a box, cut by ranges on linear forms. The dual simplex method pivots in whole
# numbers (Edmonds). Since all variables have two bounds, it can start from any basis.

cdef long long WORK_PER_PRODUCT = 60
cdef int PIVOTS_BEFORE_BLAND = 50  # his rule is slow, but cannot cycle


@cython.final
cdef class Polytope:
    """`divisor` times basic variable i is `rows[i]` times the nonbasic ones. Variables are
    numbered: first those of the box, and then the forms. No row changes in place.
    """

    cdef list rows, basic, nonbasic, lower, upper
    cdef list resting  # the values of the nonbasic variables
    cdef object divisor

    @staticmethod
    cdef Polytope box(list upper):
        cdef Polytope box = Polytope()
        box.rows, box.basic, box.nonbasic, box.divisor = [], [], list(range(len(upper))), mpz(1)
        box.lower, box.upper, box.resting = [0] * len(upper), upper, [0] * len(upper)
        return box

    cdef Polytope within(self, list form, lower, upper):
        """The part where a form of the first variables lies in a range."""
        cdef Polytope part = Polytope()
        part.rows, part.basic = [*self.rows, self.express(form)], [*self.basic, len(self.lower)]
        part.nonbasic, part.resting = self.nonbasic.copy(), self.resting.copy()
        part.lower, part.upper = [*self.lower, lower], [*self.upper, upper]
        part.divisor = self.divisor
        return part

    cdef list express(self, list form):
        cdef Py_ssize_t size = len(form), k
        cdef list total = [form[j] * self.divisor if j < size else 0 for j in self.nonbasic]
        for j, row in zip(self.basic, self.rows):
            if j < size and form[j]:
                factor = form[j]
                total = [total[k] + factor * (<list> row)[k] for k in range(len(total))]
        return total

    cdef list maximize(self, list form, Budget budget):
        """The form's variables at an optimal vertex, times the divisor; None if there is none."""
        cdef list costs = self.express(form), values
        cdef Py_ssize_t size = len(form), pivots = 0, leaving, entering, k
        cdef int direction
        for k in range(len(costs)):
            if costs[k]:
                self.resting[k] = (self.upper if costs[k] > 0 else self.lower)[self.nonbasic[k]]
        values = [whole_dot(row, self.resting) for row in self.rows]
        while True:
            budget.require(4 * WORK_PER_PRODUCT * len(costs) * (len(self.rows) + 1))
            leaving = self.choose_leaving(values, pivots >= PIVOTS_BEFORE_BLAND)
            if leaving < 0:
                break
            j = self.basic[leaving]
            direction = 1 if values[leaving] < self.lower[j] * self.divisor else -1
            if (entering := self.choose_entering(self.rows[leaving], costs, direction)) < 0:
                return None
            end = (self.lower if direction > 0 else self.upper)[j]
            values = self.values_after(values, leaving, entering, end)
            costs, self.resting[entering] = self.pivot(leaving, entering, costs), end
            pivots += 1
        vertex = dict(zip(self.basic, values))
        for k in range(len(costs)):
            vertex[self.nonbasic[k]] = self.resting[k] * self.divisor
        return [vertex[k] for k in range(size)]

    cdef Py_ssize_t choose_leaving(self, list values, bint takes_first) except -2:
        """The row that is furthest out, in multiples of its range; or -1."""
        cdef Py_ssize_t best = -1, i
        best_excess, best_range = 0, 1
        for i in range(len(values)):
            lower, upper = self.lower[self.basic[i]], self.upper[self.basic[i]]
            excess = max(lower * self.divisor - values[i], values[i] - upper * self.divisor)
            if excess > 0 and (
                best < 0
                or (takes_first and self.basic[i] < self.basic[best])
                or (not takes_first and excess * best_range > best_excess * (upper - lower))
            ):
                best, best_excess, best_range = i, excess, upper - lower
        return best

    cdef Py_ssize_t choose_entering(self, list row, list costs, int direction) except -2:
        cdef Py_ssize_t best = -1, k
        for k in range(len(row)):
            j = self.nonbasic[k]
            if not row[k]:
                continue
            ends = self.upper if (row[k] > 0) == (direction > 0) else self.lower
            if self.resting[k] == ends[j]:
                continue
            lead = 1 if best < 0 else abs(costs[best] * row[k]) - abs(costs[k] * row[best])
            if lead > 0 or (lead == 0 and j < self.nonbasic[best]):
                best = k
        return best

    cdef list values_after(self, list values, Py_ssize_t leaving, Py_ssize_t entering, end):
        """Of the basic variables, times the next divisor, once the leaving one is at an end."""
        cdef list column = [row[entering] for row in self.rows]
        size, change = abs(column[leaving]), end * self.divisor - values[leaving]
        change = change if column[leaving] > 0 else -change
        values = combination(values, size, column, change, self.divisor)
        values[leaving] = self.resting[entering] * size + change
        return values

    cdef list pivot(self, Py_ssize_t leaving, Py_ssize_t entering, list costs):
        """Returns the new costs."""
        cdef list pivot_row = self.rows[leaving], rows = [], row
        sign, size = 1 if pivot_row[entering] > 0 else -1, abs(pivot_row[entering])
        for row in [*self.rows, costs]:
            if len(rows) == leaving:
                rows.append([-sign * entry for entry in row])
                rows[leaving][entering] = sign * self.divisor
            else:
                factor = sign * row[entering]
                row = combination(row, size, pivot_row, -factor, self.divisor)
                row[entering] = factor
                rows.append(row)
        self.basic[leaving], self.nonbasic[entering] = self.nonbasic[entering], self.basic[leaving]
        self.rows, self.divisor = rows, size
        return rows.pop()


cdef list combination(list first, first_factor, list second, second_factor, divisor):
    cdef Py_ssize_t k
    return [
        (first[k] * first_factor + second[k] * second_factor) // divisor for k in range(len(first))
    ]


cdef whole_dot(list first, list second):
    cdef Py_ssize_t k
    total = 0
    for k in range(len(first)):
        if first[k] and second[k]:
            total += first[k] * second[k]
    return total
