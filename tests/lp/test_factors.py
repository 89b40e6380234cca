from random import Random

import numpy as np
import pytest
from gmpy2 import mpq

from knapcut import Model
from knapcut._core.errors import LimitReached
from knapcut._core.numbers import Rationals
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.lp.modular_lu import PRIME
from knapcut._lp import factors
from knapcut._lp.factors import Factors


def factor(matrix, budget=None):
    height, width = len(matrix), len(matrix[0])
    rows = Model([0] * width, matrix)._arrays.rows
    return Factors(rows, np.ones(height, bool), np.ones(width, bool), budget or Budget())


def rank(matrix):
    lines, count = [list(map(mpq, line)) for line in matrix], 0
    while lines:
        line = lines.pop()
        j = next((j for j, a in enumerate(line) if a), None)
        if j is not None:
            count += 1
            lines = [[a - o[j] / line[j] * b for a, b in zip(o, line, strict=True)] for o in lines]
    return count


def check_solves(matrix, found, random):
    def side(chosen):
        indices = np.flatnonzero(chosen).tolist()
        return {i: mpq(random.randint(-9, 9) ** random.choice([1, 41]), 7) for i in indices}

    b, c = side(found.rows), side(found.columns)
    x = found.solve(Rationals.from_terms(len(found.rows), b), Budget())
    y = found.solve_transposed(Rationals.from_terms(len(found.columns), c), Budget())
    x, y = (each.in_lowest_terms(Budget()).terms() for each in (x, y))
    assert x.keys() <= c.keys()
    assert y.keys() <= b.keys()
    assert all(sum(matrix[i][j] * value for j, value in x.items()) == b[i] for i in b)
    assert all(sum(matrix[i][j] * value for i, value in y.items()) == c[j] for j in c)


@pytest.mark.parametrize(("least", "most"), [(10**9, 0), (0, 10**9), (0, 30)])
def test_any_shape_and_rank_on_every_path(least, most, monkeypatch):
    monkeypatch.setattr(factors, "LEAST_PADIC_ENTRIES", least)
    monkeypatch.setattr(factors, "MOST_PADIC_CELLS", most)
    random = Random(most)
    awkward = [PRIME, -PRIME, PRIME - 1, 1 - PRIME, PRIME + 1, PRIME**2, -(2**63), 1]
    entries = [
        lambda: random.choice([-1, 1]),
        lambda: random.randint(-(2**200), 2**200),
        lambda: random.choice(awkward),
    ]
    for _ in range(150):
        entry, density = random.choice(entries), random.choice([0.2, 0.5, 1])
        height, width = random.randint(1, 10), random.randint(1, 10)
        matrix = [
            [entry() * (random.random() < density) for _ in range(width)] for _ in range(height)
        ]
        if random.random() < 0.3:
            matrix.append([a - 2 * b for a, b in zip(matrix[0], matrix[-1], strict=True)])
        found = factor(matrix)
        assert found.rows.sum() == found.columns.sum() == rank(matrix)
        check_solves(matrix, found, random)


def test_long_rows_of_the_largest_digits_do_not_overflow():
    random = Random(1)
    matrix = [[sign * (PRIME - random.randint(1, 99)) for _ in range(80)] for sign in [1, -1] * 40]
    found = factor(matrix)
    assert found.rows.sum() == 80
    check_solves(matrix, found, random)


@pytest.mark.parametrize("size", [5, 40])
def test_a_budget_stops_factoring_and_solving(size):
    random = Random(size)
    matrix = [[random.randint(1, 10**9) for _ in range(size)] for _ in range(size)]
    with pytest.raises(LimitReached):
        factor(matrix, Budget(work=10_000))
    for solve in (factor(matrix).solve, factor(matrix).solve_transposed):
        with pytest.raises(LimitReached):
            solve(Rationals.from_terms(size, {0: 1}), Budget(Deadline(0)))


def test_fractions_of_thousands_of_digits_and_then_short_ones():
    random = Random(2)
    matrix = [[random.randint(-(2**300), 2**300) for _ in range(24)] for _ in range(24)]
    found = factor(matrix)
    check_solves(matrix, found, random)
    assert found._nucleus._denominator.bit_length() > 7000
    third_column = Rationals([line[2] for line in matrix])
    assert found.solve(third_column, Budget()).in_lowest_terms(Budget()).terms() == {2: 1}
