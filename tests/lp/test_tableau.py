from collections import Counter
from random import Random

from gmpy2 import mpq

from knapcut._cut import Cut
from knapcut._formats import read
from knapcut._kernels.budget import Deadline
from knapcut._lp import Relaxation, Tableau, solve_exactly, tableau_rows
from knapcut._model import Model
from tests.lp.reference import constraints, dot, random_model


def check_tableau(lp, tableau):
    """Each row is an identity in one basic variable; the others sit where they are said to."""
    size, limits = len(lp.lower), list(constraints(lp))
    places = [*tableau.column_places, *tableau.row_places, *(p for _, p in tableau.cut_places)]
    values = [dot(terms, tableau.point) for terms, _, _ in limits]
    for place, value, (_, lower, upper) in zip(places, values, limits, strict=True):
        assert value == {"basic": value, "lower": lower, "upper": upper, "free": 0}[place]
    rows = list(tableau.rows(Deadline(), slacks=True))
    assert len(rows) == len(limits) - size
    assert [row.basic for row in rows] == [v for v, place in enumerate(places) if place == "basic"]
    for row in rows:
        form = row.coefficients | {size + i: m for i, m in row.row_multipliers.items()}
        for cut, multiplier in row.cut_multipliers:
            position = next(k for k, other in enumerate(lp.cuts) if other is cut)
            form[size + len(lp.model.rows) + position] = multiplier
        assert {v: m for v, m in form.items() if places[v] == "basic"} == {row.basic: 1}
        assert row.value == values[row.basic]
        total = Counter()
        for variable, multiplier in form.items():
            for j, value in limits[variable][0].items():
                total[j] += multiplier * value
        assert not any(total.values())


def test_random_tableaus():
    random, checked = Random(1), 0
    for _ in range(200):
        model, cuts = random_model(random, spread=random.choice([0, 30]))
        lp = Relaxation(model)
        lp.add_cuts(cuts)
        if lp.solve(Deadline()) == "optimal":
            check_tableau(lp, Tableau.of(lp, Deadline()))
            solution = solve_exactly(lp, Deadline())
            tableau = Tableau.of(lp, Deadline(), solution)
            check_tableau(lp, tableau)
            assert tableau.point == solution.point
            checked += 1
    assert checked > 100


def test_a_real_tableau(data):
    lp = Relaxation(read(data / "miplib" / "stein45.mps.gz"))
    lp.solve(Deadline())
    check_tableau(lp, Tableau.of(lp, Deadline()))


def test_filters_and_later_changes():
    matrix = [[2, 0, 0], [0, 1, 0], [0, 0, 3]]
    lp = Relaxation(Model([-1] * 3, matrix, row_upper=1, integer=[True, True, False]))
    lp.solve(Deadline())

    def basics(**options):
        return [row.basic for row in tableau_rows(lp, Deadline(), **options)]

    assert basics() == [0, 1, 2]
    assert basics(integer_only=True) == [0, 1]
    assert basics(fractional_only=True) == [0]
    assert not list(tableau_rows(lp, Deadline(0)))
    rows = tableau_rows(lp, Deadline())
    lp.add_cuts([Cut([1, 0, 0], 0)])
    lp.solve(Deadline())
    row = next(rows)
    assert (row.value, row.row_multipliers, row.cut_multipliers) == (mpq(1, 2), {0: mpq(-1, 2)}, ())
