"""Random small models, and their solutions and closures by enumeration."""

import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import knapcut as kc
from tests.enumeration import INF, Instance, dot

EXAMPLE = Path(__file__).parents[1] / "examples" / "depots.lp"


def random_model(random, size=5, height=3, upper=(1, 1, 2, 3), continuous=0.0, fractions=True):
    """Rows of every kind around a hidden point, which is usually feasible."""
    integer = [random.random() >= continuous for _ in range(size)]
    lower = [random.choice((0, 0, 0, -1)) if max(upper) > 1 else 0 for _ in range(size)]
    uppers = [low + random.choice(upper) for low in lower]
    hidden = [random.randint(low, high) for low, high in zip(lower, uppers, strict=True)]
    matrix, row_lower, row_upper = [], [], []
    for _ in range(height):
        unit = random.choice((1, 1, Fraction(1, 10), Fraction(1, 3))) if fractions else 1
        matrix.append([unit * random.choice((0, *range(-7, 15))) for _ in range(size)])
        activity = dot(matrix[-1], hidden) + unit * random.choice((0, 0, 0, 0, 1, -2))
        below, above = random.choice(((INF, 2), (INF, 5), (INF, 0), (3, INF), (0, 0), (2, 3)))
        row_lower.append(activity - unit * below)
        row_upper.append(activity + unit * above)
    unit = random.choice((1, Fraction(1, 4))) if fractions else 1
    objective = [unit * random.randint(-9, 9) for _ in range(size)]
    options = {
        "sense": random.choice(("min", "max")),
        "offset": random.choice((0, Fraction(-7, 2))),
    }
    return kc.Model(objective, matrix, row_lower, row_upper, lower, uppers, integer, **options)


def random_binary_model(random, size=8, height=3):
    return random_model(random, size, height, upper=(1,))


def grouped_model(random, size=8, continuous=0.0):
    """Knapsacks, and at-most-one rows in several forms that overlap."""
    integer = [j > 0 or random.random() >= continuous for j in range(size)]
    upper = [random.choice((1, 1, 3)), *[1] * (size - 1)]
    rows = []
    for _ in range(random.randint(2, 4)):
        members, scale = (
            random.sample(range(1, size), random.randint(2, 4)),
            random.choice((1, 1, -3)),
        )
        row, sides = dict.fromkeys(members, scale), [-INF, scale]
        if random.random() < 0.2:
            row[members[0]], sides = -scale, [-INF, 0]
        elif random.random() < 0.3:
            sides[0] = scale
        rows.append((row, *(sides if scale > 0 or sides[0] == scale else (sides[1], INF))))
    for _ in range(random.randint(1, 2)):
        sign = random.choice((1, 1, -1))
        weights = [sign * random.choice((0, -4, *range(3, 20))) for _ in range(size)]
        rows.append((dict(enumerate(weights)), -INF, Fraction(sum(weights), random.randint(3, 5))))
    costs = [sign * weight + random.randint(-3, 6) for weight in map(abs, weights)]
    return kc.Model(costs, *zip(*rows, strict=True), 0, upper, integer, sense="max")


def exact(value):
    return (
        value
        if isinstance(value, float)
        else Fraction(int(value.numerator), int(value.denominator))
    )


def sides(model):
    """Each inequality of the model, as a knapsack on all variables."""
    bounds = [list(map(exact, model.lower)), list(map(exact, model.upper)), model.integer]
    for row in model.rows:
        dense = [0] * len(model.objective)
        for j, value in zip(row.indices, row.values, strict=True):
            dense[j] = exact(value)
        for sign, side in ((1, row.upper), (-1, row.lower)):
            if abs(side) < INF:
                yield Instance([sign * value for value in dense], sign * exact(side), *bounds)


def solutions(model):
    """All of them; for one continuous variable, both ends of its range."""
    free = [j for j, whole in enumerate(model.integer) if not whole]
    assert len(free) <= 1
    ranges = [
        range(math.ceil(low), math.floor(high) + 1) if whole else [0]
        for low, high, whole in zip(model.lower, model.upper, model.integer, strict=True)
    ]
    rows = list(sides(model))
    for x in itertools.product(*ranges):
        candidates = [x]
        for j in free:
            ends = {exact(model.lower[j]), exact(model.upper[j])}
            ends |= {
                Fraction(r.capacity - dot(r.weights, x)) / r.weights[j]
                for r in rows
                if r.weights[j]
            }
            candidates = [
                (*x[:j], end, *x[j + 1 :])
                for end in ends
                if model.lower[j] <= end <= model.upper[j]
            ]
        yield from (y for y in candidates if all(dot(r.weights, y) <= r.capacity for r in rows))


def best_value(model, points):
    values = [dot(map(exact, model.objective), x) + exact(model.offset) for x in points]
    return (min if model.sense == "min" else max)(values, default=None)


def closure_by_vertices(model, knapsacks=None):
    """x is a convex combination of the vertices of each row's hull. None if there is no such x."""
    size, sign = len(model.objective), 1 if model.sense == "min" else -1
    knapsacks = knapsacks or sides(model)
    hulls = [np.array(list(each.points()), dtype=float).reshape(-1, size) for each in knapsacks]
    matrix, start = np.zeros(((size + 1) * len(hulls), size + sum(map(len, hulls)))), size
    for k, points in enumerate(hulls):
        block = matrix[k * (size + 1) : (k + 1) * (size + 1)]
        block[:size, :size] = -np.eye(size)
        block[:, start : start + len(points)] = np.vstack([points.T, np.ones(len(points))])
        start += len(points)
    costs = np.zeros(matrix.shape[1])
    costs[:size] = sign * np.array(model.objective, dtype=float)
    bounds = [(None, None)] * size + [(0, None)] * (len(costs) - size)
    found = linprog(costs, A_eq=matrix, b_eq=([0] * size + [1]) * len(hulls), bounds=bounds)
    return sign * found.fun + float(model.offset) if found.status == 0 else None


def check_result(model, result, points):
    """No cut removes one of the points, and the bound does not pass them."""
    for cut in result.cuts:
        coefficients = cut.coefficients
        assert all(dot(coefficients, x) <= cut.rhs for x in points), cut
    if points:
        sign = 1 if model.sense == "min" else -1
        assert sign * result.lp_bound <= sign * result.bound <= sign * best_value(model, points)


def mixed_model(random, size=5):
    while True:
        model = random_model(random, size, continuous=0.2)
        if sum(model.integer) == size - 1:
            return model


def hard_model(random, size=60, height=10):
    """Dense knapsacks on which no closure ends soon."""
    rows = [[random.randint(1, 10**6) for _ in range(size)] for _ in range(height)]
    profits = [
        sum(column) // height + random.randint(0, 10**5) for column in zip(*rows, strict=True)
    ]
    return kc.Model(
        profits, rows, row_upper=[sum(r) // 2 for r in rows], upper=1, integer=True, sense="max"
    )
