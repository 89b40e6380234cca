"""Points that miss a model by a hair: the notes on them, and widened rows."""

import itertools
import math
import re
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._core.numbers import Rationals, to_deadline
from knapcut._lp.near_miss import near_miss_notes
from knapcut._search.standing import Standing
from knapcut._search.tree.completion import Completion
from tests.search.checks import certified


def lot_sizing(demands, floats="exact"):
    """Amounts made, stocks and setups. A setup costs 300, and a unit of stock costs 1."""
    count, rows, sides = len(demands), {}, []
    for t, demand in enumerate(demands):
        rows[f"balance{t}"] = {t: 1, count + t: -1} | ({count + t - 1: 1} if t else {})
        rows[f"setup{t}"] = {t: 1, 2 * count + t: -sum(demands[t:])}
        sides += [(demand, demand), (-math.inf, 0)]
    return kc.Model(
        [0] * count + [1] * count + [300] * count,
        list(rows.values()),
        *zip(*sides, strict=True),
        upper=[math.inf] * 2 * count + [1] * count,
        integer=[False] * 2 * count + [True] * count,
        row_names=list(rows),
        floats=floats,
    )


def wagner_whitin(demands):
    best = [0]
    for end in range(1, len(demands) + 1):
        holding = (sum(k * d for k, d in enumerate(demands[t:end])) for t in range(end))
        best.append(min(cost + 300 + more for cost, more in zip(best, holding, strict=True)))
    return best[-1]


@pytest.fixture(autouse=True)
def time_to_search(monkeypatch):
    monkeypatch.setattr("knapcut._search.solve.NEAR_MISS_SECONDS", 3)


def test_lot_sizing_as_intended_and_as_given(tmp_path):
    model = lot_sizing([10.1, 20.2], "intended")
    answer = kc.solve(model)
    assert answer.objective == Fraction("320.2")
    assert answer.notes == (
        'floats="intended" moved 1 number by 3e-15, from -30.299999999999997 to -30.3; '
        'floats="exact" moves none',
    )
    certified(model, answer, tmp_path)
    answer = kc.solve(lot_sizing([10.1, 20.2]))
    assert answer.objective == 600
    assert "objective 320.2 misses by only 3e-15, at the row setup0" in answer.notes[0]


@pytest.mark.parametrize("places", [1, 2, None])
def test_lot_sizing_is_right_or_has_a_note(places):
    random, notes = Random(places or 0), 0
    for _ in range(15):
        demands = [random.uniform(5, 60) for _ in range(random.randint(2, 7))]
        demands = [round(demand, places) for demand in demands] if places else demands
        optimum = wagner_whitin([Fraction(repr(demand)) for demand in demands])
        if places:
            assert kc.solve(lot_sizing(demands, "intended")).objective == optimum
        answer = kc.solve(model := lot_sizing(demands))
        assert bool(answer.notes) == (answer.objective > optimum + Fraction(1, 1000))
        assert kc.solve(model.widened()).objective == pytest.approx(optimum, abs=1e-4)
        notes += len(answer.notes)
    assert notes


@pytest.mark.parametrize("method", ["auto", "branch-and-cut", "lagrangian", "search-and-cut"])
def test_each_method_names_the_row(method):
    model = kc.Model(
        [3, 3, 4],
        [[0.300000001, 0.7, 0.8]],
        row_upper=1,
        upper=1,
        integer=True,
        sense="max",
        row_names=["room"],
    )
    answer = kc.solve(model, method)
    assert answer.objective == 4
    assert (
        "better point with the objective 6 misses by only 1e-09, at the row room"
        in answer.notes[-1]
    )


def test_a_bound_is_named_too():
    answer = kc.solve(kc.Model([-1], upper=0.29 * 100, integer=True))
    assert answer.objective == -28
    assert "objective -29 misses by only 4e-15, at a bound of x0" in answer.notes[0]


def test_a_point_that_was_turned_down_is_named_at_a_limit():
    standing = Standing(model := kc.Model([1], [[1 / 3]], 1, integer=True))
    standing.offer(Rationals([4]))
    assert not Completion(standing, to_deadline(None)).offer(Rationals([3]).floats())
    [note] = near_miss_notes(model, to_deadline(0), standing.x, standing.turned_down)
    assert "objective 3 misses by only 1e-16, at the row r0" in note


@pytest.mark.parametrize(
    "model",
    [
        kc.Model([1], [[1 / 3]], 1, 1, integer=True),
        kc.Model([1], lower=0.1 + 0.2, upper=0.3),
        kc.Model([1], lower=28.5, upper=0.29 * 100, integer=True),
        kc.Model([1, 1], [[1, 1], [1, 0], [0, 1]], [1, 0, 0], [1, 0.3333333, 0.6666666]),
        kc.Model([1, 0], [[1, -1e9 / 3], [1, 0]], [0, 1e9], [0, 1e9], integer=[False, True]),
    ],
)
def test_the_widening_that_a_note_names_is_enough(model, tmp_path):
    answer = kc.solve(model)
    assert answer.status == "infeasible"
    wider = model.widened(re.fullmatch(r".*widen the rows by (\S+)", answer.notes[0])[1])
    answer = kc.solve(wider)
    assert (answer.status, answer.notes[0][:21]) == ("optimal", "the rows were widened")
    certified(wider, answer, tmp_path)


def test_widened_rows_take_exactly_the_points_within_the_tolerance():
    random, tolerance = Random(5), Fraction(1, 20)
    for _ in range(60):
        weights = [Fraction(random.randint(-40, 40), random.choice([1, 7, 30])) for _ in range(3)]
        side, integer = Fraction(random.randint(-30, 30), 10), random.random() < 0.5
        wider = kc.Model([0] * 3, [weights], side, side, -2, 2, integer).widened(tolerance)
        for x in itertools.product(range(-3, 4), repeat=3):
            miss = abs(sum(w * v for w, v in zip(weights, x, strict=True)) - side)
            is_near = miss <= tolerance * max(1, abs(side)) and max(map(abs, x)) <= 2
            assert wider.is_feasible(x) == is_near


def test_widening_leaves_coarse_rows_of_integers_alone():
    model = kc.Model([1, 1], [[1, 1], [2.5, 3]], [1, 0], [1, 4.5], upper=[1, 2.5], integer=True)
    assert model.widened() == model
    with pytest.raises(kc.InputError, match="tolerance: expected a tolerance"):
        model.widened(-1)


def test_a_setup_is_not_hidden_by_large_running_costs():
    first, second = (pounds / 2.20462 for pounds in (34000, 43000))
    rows = [
        [1, 0, -1, 0, 0],
        [0, 1, 1, 0, 0],
        [1, 0, 0, -(first + second), 0],
        [0, 1, 0, 0, -second],
    ]
    sides = [first, second, -math.inf, -math.inf], [first, second, 0, 0]
    upper, integer = [math.inf] * 3 + [1, 1], [False] * 3 + [True] * 2
    model = kc.Model([1500, 1500, 0.001, 300, 300], rows, *sides, 0, upper, integer)
    answer = kc.solve(model)
    assert answer.x[3:] == (1, 1)
    assert "a better point" in answer.notes[0]
    assert kc.solve(model.widened()).x[3:] == (1, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_side_just_short_of_a_whole_amount_is_named_without_a_search(sign):
    sides = {"row_upper" if sign > 0 else "row_lower": sign * 525.3699999999953}
    model = kc.Model([-1, -1], [[sign * 300.12, sign * 225.25]], **sides, upper=1, integer=True)
    [note] = near_miss_notes(model, to_deadline(0), Rationals([1, 0]))
    assert "the row r0 is only 4.7e-12 short" in note
    assert kc.solve(model.widened(1e-9)).objective == -2
