"""The loops over a knapsack's variables that `StandardForm` and `Face` need."""

from bisect import insort

import numpy as np

from knapcut._kernels.vectors import round_inward


cdef inline plain(value):
    """An int where the number is whole."""
    return value if type(value) is int or value.denominator != 1 else int(value.numerator)


def shift_and_turn(form, weights, capacity, lower, upper):
    """Fills in a StandardForm's bounds, origin, columns and signs.

    Returns the size of each column's weight, its lower and upper bound, and the capacity left.
    """
    cdef list lows = [], highs = [], origins = [], columns = [], signs = []
    cdef list sizes = [], lowers = [], spans = []
    cdef bint crossed = False, rises, has_light, has_heavy
    cdef Py_ssize_t j = 0
    for weight, low, high, is_integer in zip(weights, lower, upper, form.integer):
        if is_integer:
            low, high = round_inward(low, high)
        weight = plain(weight)
        rises = weight >= 0
        light, heavy = (low, high) if rises else (high, low)
        has_light, has_heavy = type(light) is not float, type(heavy) is not float
        origin = light if has_light else heavy if has_heavy else 0
        lows.append(low)
        highs.append(high)
        origins.append(origin)
        if origin:
            capacity -= weight * origin
        span = high - low if has_light and has_heavy else None
        if span is not None and span <= 0:
            crossed |= span < 0
        elif weight:
            columns.append(j)
            signs.append(1 if rises else -1)
            sizes.append(weight if rises else -weight)
            lowers.append(0 if has_light else None)
            spans.append(0 if has_heavy and not has_light else span)
        j += 1
    form.lower, form.upper, form.origin, form.has_crossed_bounds = lows, highs, origins, crossed
    form.columns, form.rates = columns, signs
    return sizes, lowers, spans, capacity


def first_outside(x, list lower, list upper):
    """The first coordinate that is outside its bounds, or -1."""
    cdef Py_ssize_t j = 0
    for value in x:
        if value < lower[j] or value > upper[j]:
            return j
        j += 1
    return -1


def fractional_places(list z, columns, integer):
    """The places k at which z is not whole, although variable `columns[k]` is an integer."""
    cdef Py_ssize_t k
    return [
        k
        for k in range(len(z))
        if type(z[k]) is not int and z[k].denominator != 1 and integer[columns[k]]
    ]


def equal_places(list values, list bounds):
    """Where the values are at their bounds, which may be None, as an array of truth values."""
    result = np.zeros(len(values), dtype=np.bool_)
    cdef unsigned char[::1] view = result.view(np.uint8)
    cdef Py_ssize_t k
    for k in range(len(values)):
        view[k] = bounds[k] is not None and values[k] == bounds[k]
    return result


def scatter_terms(list coefficients, columns, list rates, list origin):
    """Standard coefficients in the given variables, sparse, and their value at the origin."""
    cdef list indices = [], values = []
    cdef Py_ssize_t k
    shift = 0
    for k in range(len(coefficients)):
        if coefficients[k]:
            j, value = columns[k], rates[k] * coefficients[k]
            indices.append(j)
            values.append(value)
            if origin[j]:
                shift += value * origin[j]
    return indices, values, shift


def kinds_of(knapsack):
    """Which variables of a standard knapsack are fluids, sinkers, risers and slacks; and its
    first sink, or -1.
    """
    cdef list weights = knapsack.weights, lowers = knapsack.lowers, uppers = knapsack.uppers
    kinds = np.zeros((4, len(weights)), dtype=np.bool_)
    cdef unsigned char[:, ::1] view = kinds.view(np.uint8)
    cdef bint fluid, sinker, riser
    cdef Py_ssize_t first_sink = -1, k
    for k in range(len(weights) - 1, -1, -1):
        fluid, sinker, riser = weights[k] == 1, lowers[k] is None, uppers[k] is None
        view[0, k], view[1, k], view[2, k] = fluid, sinker, riser
        view[3, k] = fluid and riser and not sinker
        first_sink = k if fluid and sinker and not riser else first_sink
    return kinds, first_sink


def split_by_face(knapsack, Py_ssize_t sink, at_lower, at_upper):
    """The moving, full and empty variables, the followers, and the weight held at upper bounds."""
    cdef list weights = knapsack.weights, lowers = knapsack.lowers, uppers = knapsack.uppers
    cdef const unsigned char[::1] is_low = at_lower.view(np.uint8)
    cdef const unsigned char[::1] is_high = at_upper.view(np.uint8)
    cdef list moving = [], full = [], empty = [], followers = []
    cdef bint sink_moves = False, is_fluid
    cdef Py_ssize_t k
    held = 0
    for k in range(len(weights)):
        is_fluid = weights[k] == 1
        if is_high[k]:
            held += weights[k] * uppers[k]
        if is_fluid and uppers[k] is None and lowers[k] is not None:
            continue  # a slack
        if sink >= 0 and is_fluid and uppers[k] is not None and (lowers[k] is None or is_high[k]):
            sink_moves |= not is_high[k]
            if k != sink:
                followers.append(k)
        else:
            (full if is_high[k] else empty if is_low[k] else moving).append(k)
    if sink >= 0:
        insort(moving if sink_moves else full, sink)
    return moving, full, empty, followers, held


def gather_point(x, list columns, list rates, list origin):
    """A point in the standard variables."""
    cdef list z = []
    cdef Py_ssize_t k
    for k in range(len(columns)):
        j, rate = columns[k], rates[k]
        value = x[j] - origin[j] if origin[j] else x[j]
        z.append(value if type(rate) is int and rate == 1 else rate * value)
    return z
