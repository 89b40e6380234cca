"""Exact products with a matrix of integer rows."""

from gmpy2 import lcm, mpq, mpz

from knapcut._kernels.budget cimport Budget, spend

cdef object ZERO = mpq(0)


cdef object common_denominator(dict vector):
    denominator = mpz(1)
    for value in vector.values():
        if denominator % value.denominator:
            denominator = lcm(denominator, value.denominator)
    return denominator


def combine_rows(list rows, dict multipliers, Py_ssize_t size, Budget budget):
    """The nonzero entries of the sum of `multipliers[i] * rows[i]`, or None if stopped."""
    cdef list sums = [None] * size
    cdef tuple indices, values
    cdef Py_ssize_t entry, column
    cdef dict combined = {}
    denominator = common_denominator(multipliers)
    cdef long long words = denominator.bit_length() // 64
    for row, multiplier in multipliers.items():
        weight = multiplier.numerator * (denominator // multiplier.denominator)
        indices, values = rows[row]
        if spend(budget, (len(indices) + 4) * (80 + 4 * words)):
            return None
        for entry in range(len(indices)):
            column = indices[entry]
            term = weight * values[entry]
            sums[column] = term if sums[column] is None else sums[column] + term
    for column in range(size):
        if sums[column]:
            if spend(budget, 200 + words * (200 + 2 * words)):
                return None
            combined[column] = mpq(sums[column], denominator)
    return combined


def row_activities(list rows, dict point, Py_ssize_t size, selected, Budget budget):
    """The nonzero values of `rows[i] · point` for the selected i, or None if stopped."""
    cdef list numerators = [None] * size
    cdef tuple indices, values
    cdef Py_ssize_t entry
    cdef dict activities = {}
    denominator = common_denominator(point)
    cdef long long words = denominator.bit_length() // 64
    for column, value in point.items():
        if value:
            numerators[column] = value.numerator * (denominator // value.denominator)
    for row in selected:
        indices, values = rows[row]
        total = None
        for entry in range(len(indices)):
            numerator = numerators[<Py_ssize_t>indices[entry]]
            if numerator is not None:
                term = numerator * values[entry]
                total = term if total is None else total + term
                budget.spent += 80 + 4 * words
        if total:
            activities[row] = mpq(total, denominator)
            budget.spent += 200 + words * (200 + 2 * words)
        if spend(budget, 50 + 10 * len(indices)):
            return None
    return activities


def least_value(dict coefficients, list lower, list upper):
    """The minimum of a sparse linear form over a box, or None if there is none."""
    cdef dict by_denominator = {}  # adding fractions one by one would take a gcd for each
    for index, coefficient in coefficients.items():
        if not coefficient:
            continue
        bound = lower[index] if coefficient > 0 else upper[index]
        if type(bound) is float:
            return None
        if bound:
            denominator = coefficient.denominator
            term = coefficient.numerator * bound
            by_denominator[denominator] = by_denominator.get(denominator, ZERO) + term
    return sum([total / denominator for denominator, total in by_denominator.items()], ZERO)


def subtract_multiple(dict target, factor, dict vector):
    """`target -= factor * vector`, in place, keeping no zeros."""
    for index, value in vector.items():
        difference = target.get(index, ZERO) - factor * value
        if difference:
            target[index] = difference
        else:
            target.pop(index, None)


def add_rows(list sums, list rows, factors):
    """Adds `factor * rows[i]` to a dense vector of integers, for each pair (i, factor)."""
    cdef tuple indices, values
    cdef Py_ssize_t entry, column
    for row, factor in factors:
        indices, values = rows[row]
        for entry in range(len(indices)):
            column = indices[entry]
            sums[column] += factor * values[entry]
