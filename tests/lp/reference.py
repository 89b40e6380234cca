"""Independent checks in plain fractions, and seeded random linear programs."""

import math
from fractions import Fraction

from knapcut._core.cut import Cut
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._model import Model


def solve_exactly(lp, deadline=None, work=None):
    return lp.decide(Budget(deadline or Deadline(), work), with_basis=True)


def exact(number):
    if isinstance(number, float):
        return number
    return Fraction(int(number.numerator), int(number.denominator))


def constraints(lp):
    """Every bound, row and cut as (coefficients by column, lower, upper)."""
    for j, bounds in enumerate(zip(lp.lower, lp.upper, strict=True)):
        yield {j: Fraction(1)}, *map(exact, bounds)
    for row in lp.model.rows:
        terms = dict(zip(row.indices, map(exact, row.values), strict=True))
        yield terms, exact(row.lower), exact(row.upper)
    for cut in lp.cuts:
        yield dict(zip(cut.indices, cut.values, strict=True)), -math.inf, cut.rhs


def check_bound(lp, bound, farkas=False):
    """Recomputes a bound from its multipliers alone."""
    model, claimed, bound = lp.model, bound.value, bound.exact()
    best = min if model.sense == "min" else max
    if farkas and any(lower > upper for _, lower, upper in constraints(lp)):
        return
    assert {cut for cut, _ in bound.cut_multipliers} <= set(lp.cuts)
    reduced = [0 if farkas else exact(cost) for cost in model.objective]
    rows = [(model.rows[i], y) for i, y in bound.row_multipliers.items()]
    terms = [(y, row.lower, row.upper) for row, y in rows]
    terms += [(y, -math.inf, cut.rhs) for cut, y in bound.cut_multipliers]
    for row, y in [*rows, *bound.cut_multipliers]:
        for j, value in zip(row.indices, row.values, strict=True):
            reduced[j] -= exact(y) * exact(value)
    assert reduced == list(map(exact, bound.reduced_costs))
    value = 0 if farkas else exact(model.offset)
    for y, lower, upper in [*terms, *zip(reduced, lp.lower, lp.upper, strict=True)]:
        if y:
            value += exact(y) * exact(lower if (y > 0) == (best is min) else upper)
    assert value == exact(bound.value)
    assert best(value, exact(claimed)) == exact(claimed)
    assert not farkas or (value and best(value, 0) == 0)


def dot(terms, point):
    return sum(value * exact(point[j]) for j, value in terms.items())


def _pivot(table, basis, row, column):
    table[row] = [value / table[row][column] for value in table[row]]
    for i, line in enumerate(table):
        if i != row and line[column]:
            table[i] = [a - line[column] * b for a, b in zip(line, table[row], strict=True)]
    basis[row] = column


def _minimize(table, basis, goal, width):
    """Bland's rule on a dense table. Returns False if the goal row is unbounded."""
    while (column := next((j for j in range(width) if table[goal][j] < 0), None)) is not None:
        rows = [i for i in range(len(basis)) if table[i][column] > 0]
        if not rows:
            return False
        row = min(rows, key=lambda i: (table[i][-1] / table[i][column], basis[i]))
        _pivot(table, basis, row, column)
    return True


def dense_simplex(lp):
    """The status and value by the textbook two-phase method, on x = plus - minus."""
    size, sign = len(lp.lower), 1 if lp.model.sense == "min" else -1
    lines = [
        ([factor * terms.get(j, 0) for j in range(size)], factor * side)
        for terms, lower, upper in constraints(lp)
        for factor, side in ((-1, lower), (1, upper))
        if not isinstance(side, float)
    ]
    count = len(lines)
    lines += [([sign * exact(cost) for cost in lp.model.objective], 0), ([0] * size, 0)]
    table = []
    for i, (line, side) in enumerate(lines):
        slacks = [int(i == k) for k in range(count)]
        artificial = -1 if i < count else i - count
        table.append(list(map(Fraction, [*line, *(-a for a in line), *slacks, artificial, side])))
    width = 2 * size + count
    basis = list(range(2 * size, width))
    worst = min(range(count), key=lambda i: table[i][-1], default=None)
    if worst is not None and table[worst][-1] < 0:
        _pivot(table, basis, worst, width)
        _minimize(table, basis, -1, width + 1)
        if table[-1][-1]:
            return "infeasible", None
        if width in basis:
            row = basis.index(width)
            _pivot(table, basis, row, next(j for j in range(width) if table[row][j]))
    if not _minimize(table, basis, -2, width):
        return "unbounded", None
    return "optimal", -sign * table[-2][-1] + exact(lp.model.offset)


def random_model(random, spread=0, noise=0):
    """A small degenerate program and cuts for it.

    Rows and columns are scaled by up to 10**±spread, and single numbers by up to 10**±noise.
    """

    def power(most):
        return Fraction(10) ** random.randint(-most, most)

    def number():
        value = Fraction(random.randint(-4, 4), random.choice([1, 1, 1, 3, 10]))
        return value * (power(noise) if random.random() < 0.3 else 1)

    def interval(centre, unit):
        if random.random() < 0.05:
            centre += number() * unit
        widths = [0, 0, 1, 3, None, None, -1 if random.random() < 0.03 else 2]
        below, above = random.choice(widths), random.choice(widths)
        return (
            -math.inf if below is None else centre - below * unit,
            math.inf if above is None else centre + above * unit,
        )

    def line(unit):
        return [number() * unit / column if random.random() < 0.7 else 0 for column in units]

    def activity(coefficients):
        return sum(a * x for a, x in zip(coefficients, point, strict=True))

    units = [power(spread) for _ in range(random.randint(0, 5))]
    point = [number() * unit for unit in units]
    bounds = [interval(x, unit) for x, unit in zip(point, units, strict=True)]
    row_units = [power(spread) for _ in range(random.randint(0, 5))]
    matrix = [line(unit) for unit in row_units]
    sides = [interval(activity(a), unit) for a, unit in zip(matrix, row_units, strict=True)]
    model = Model(
        line(power(spread)),
        matrix,
        [lower for lower, _ in sides],
        [upper for _, upper in sides],
        [lower for lower, _ in bounds],
        [upper for _, upper in bounds],
        [random.random() < 0.5 for _ in units],
        sense=random.choice(["min", "max"]),
        offset=number(),
    )
    cuts = [line(1) for _ in range(random.randint(0, 2))]
    return model, [Cut(cut, activity(cut) + random.randint(-1, 3)) for cut in cuts]
