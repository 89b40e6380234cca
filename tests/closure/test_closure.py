import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._closure import loop, pool
from tests.enumeration import INF
from tests.models import (
    EXAMPLE,
    best_value,
    check_result,
    closure_by_vertices,
    hard_model,
    random_binary_model,
    random_model,
    solutions,
)


@pytest.mark.parametrize("continuous", [0, 0.35])
@pytest.mark.parametrize("prove", [False, True])
def test_the_bound_is_that_of_the_vertex_formulation(continuous, prove):
    random, statuses = Random(f"vertices {continuous} {prove}"), set()
    for _ in range(60):
        model = random_model(random, continuous=continuous)
        result, reference = kc.closure(model, prove=prove), closure_by_vertices(model)
        statuses.add(result.status)
        if reference is None:
            assert result.status == "infeasible"
        else:
            assert result.status == ("proved" if prove else "converged")
            assert float(result.bound) == pytest.approx(reference, abs=1e-6)
    assert len(statuses) == 2


def test_exact_arithmetic_finishes_what_a_loose_tolerance_leaves(monkeypatch):
    monkeypatch.setattr(loop, "TOLERANCE", 0.2)
    monkeypatch.setattr(pool, "SLACK_ROUNDS", 1)
    random = Random("loose")
    for _ in range(30):
        model = random_model(random, continuous=0.2)
        if (reference := closure_by_vertices(model)) is not None:
            assert float(kc.closure(model, prove=True).bound) == pytest.approx(reference, abs=1e-7)


def test_rows_get_more_work_until_they_finish(monkeypatch):
    monkeypatch.setattr(loop, "FIRST_WORK", 100)
    assert kc.closure(kc.read(EXAMPLE), prove=True).bound == 152


@pytest.mark.parametrize(
    ("objective", "row", "side", "options", "value"),
    [
        ([1, 1], [0.29, 0.57], 0.85, {"upper": 1}, 1),
        ([1], [0.1], 0.3, {"upper": 10}, 3),
        ([1], [1], 2.2, {"lower": 0.5, "upper": 4}, 2),
        ([-1], [1], 9, {"lower": 0.5, "upper": 4}, -1),
        ([3, 3, -1], [5, 5, -4], 6, {"upper": 1}, 5),
        ([-50, -12, -95], [-11.5, -2.5, -10], -14.25, {"upper": [1, 1, INF]}, -145),
        ([-1, 0], [-1, -1e-10], -1, {"upper": [1, 1e10], "integer": [True, False]}, 0),
        ([1.2, 0.8, 0.7], [3, 2, 2], 4, {"upper": 1}, Fraction(3, 2)),
        ([2] * 40, [2] * 40, 41, {"upper": 1}, 40),
        ([2**62, 2**62, 1], [1, 1, 2], 2, {"upper": 1}, 2**63),
        ([4, 3, 5], [2, 0, 3], 2, {"upper": 1}, 7),
        ([-1, 6, -2], [-3, 5, 1], 2, {"upper": 1}, 5),
        ([1, 1], [10**30 + 1, 10**30], 2 * 10**30, {"upper": 1}, 1),
        ([1, 1], ["1e400", "2e400"], "25e399", {"upper": 1}, 1),
        ([1, -1], [2, -2], 1, {"lower": -INF}, 0),
    ],
)
def test_one_row_closes_to_its_optimum(objective, row, side, options, value):
    model = kc.Model(objective, [row], row_upper=side, sense="max", **{"integer": True} | options)
    result = kc.closure(model, prove=True)
    assert (result.status, result.bound) == ("proved", value)
    for settings in (
        {"cuts": "all"},
        {"rows": "both"},
        {"cuts": "mir,cover,cg,gomory,cardinality"},
    ):
        assert kc.closure(model, **settings).bound >= value


@pytest.mark.parametrize(
    ("model", "status", "bound"),
    [
        (kc.Model([1], [[1]], 2, upper=1), "infeasible", INF),
        (kc.Model([1], [[2]], 1, 1, integer=True, sense="max"), "infeasible", -INF),
        (kc.Model([1], lower=0.2, upper=0.8, integer=True), "infeasible", INF),
        (kc.Model([-1, 0], [[2, -3]], row_upper=1, integer=True), "unbounded", -INF),
        (kc.Model([-1, 0], [[0, 2]], 1, 1, integer=True), "infeasible", INF),
        (kc.Model([10**30, -(10**30) - 1], [[1, -1]], 0, integer=True), "unbounded", -INF),
        (kc.Model([], offset=3), "proved", 3),
    ],
)
@pytest.mark.parametrize("settings", [{}, {"rows": "both"}, {"cuts": "all"}])
def test_infeasible_and_unbounded_are_statuses(model, status, bound, settings):
    result = kc.closure(model, **settings)
    assert (result.status, result.bound) == (status, bound)


@pytest.mark.parametrize("settings", [{}, {"rows": "tableau"}, {"cuts": "all"}])
def test_a_limit_gives_a_valid_bound(settings):
    model = hard_model(Random(1))
    feasible = kc.solve(model, time_limit=0.2).objective or 0
    for limits in ({"time_limit": 0}, {"time_limit": 0.1}, {"rounds": 2}):
        result = kc.closure(model, **limits, **settings)
        assert feasible <= result.bound <= result.lp_bound
        if result.status != "proved" or not limits.get("time_limit"):  # a fast machine may finish
            assert result.status == "limit"
            assert "limit" in result.notes[0]
    assert result.rounds == 2
    assert result.bound < result.lp_bound


@pytest.mark.parametrize("settings", [{}, {"rows": "tableau"}, {"cuts": "all"}])
def test_threads_do_not_change_the_result(settings):
    model = hard_model(Random(2), 25, 5)
    one, three = (kc.closure(model, rounds=8, threads=count, **settings) for count in (1, 3))
    assert (one.bound, one.cuts) == (three.bound, three.cuts)


def test_a_closure_that_is_empty_by_a_hair_is_not_unbounded():
    rows = [[2, 2, 0, 0], [1, 1, -1, 0], [0, 0, 1, 0]]
    integer = [True, True, False, False]
    model = kc.Model(
        [0, 0, 0, -1], rows, [-INF, 1, 1e-9], [3, INF, INF], 0, [1, 1, 1, INF], integer
    )
    assert kc.closure(model).status == "infeasible"


def test_separate_closures_run_in_separate_threads():
    models = [hard_model(Random(seed), 12, 3) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        assert [r.bound for r in pool.map(kc.closure, models)] == [
            kc.closure(m).bound for m in models
        ]


def test_progress_and_gap_closed():
    steps = []
    result = kc.closure(kc.read(EXAMPLE), progress=steps.append)
    assert tuple(steps) == result.history
    assert steps[0].estimate == pytest.approx(9587 / 68)
    assert result.gap_closed(2 * result.bound - result.lp_bound) == 50
    assert math.isnan(kc.closure(kc.Model([1], [[1]], 2, upper=1)).gap_closed(0))


@pytest.mark.parametrize("cuts", ["knapsack", "knapsack,enumeration", "all"])
def test_a_cutoff_keeps_the_solutions_that_attain_it(cuts):
    random, statuses = Random(f"cutoff {cuts}"), set()
    for _ in range(40):
        model = random_model(random, size=6)
        if not (points := list(solutions(model))):
            continue
        sign, optimum = 1 if model.sense == "min" else -1, best_value(model, points)
        cutoff = optimum + sign * random.choice((0, 0, 2, Fraction(-1, 8)))
        result = kc.closure(model, cuts=cuts, cutoff=cutoff)
        kept = [x for x in points if sign * model.evaluate(x) <= sign * cutoff]
        check_result(model, result, kept)
        statuses.add(result.status)
        assert result.cutoff == cutoff
        assert sign * result.bound <= sign * cutoff
        assert result.status != "cutoff" or not kept
        assert any("cutoff" in note for note in result.notes)
        assert not any(isinstance(cut, kc.Cut) for cut in result.cuts)
    assert statuses >= {"cutoff", "proved"}


def test_everything_pickles():
    model = random_binary_model(Random(3))
    knapsack = kc.Knapsack([5, 5, 5], 11)
    objects = [model, knapsack.maximize([1, 2, 3]), kc.solve(model), kc.closure(kc.read(EXAMPLE))]
    objects += [knapsack.separate(point) for point in ([1, 1, 0.2], [0.5] * 3)]
    assert [pickle.loads(pickle.dumps(each)) for each in objects] == objects
    assert pickle.loads(pickle.dumps(knapsack)).separate([1, 1, 0.2]) == objects[-2]


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"rows": "diagonal"}, "rows: expected"),
        ({"rows": []}, "rows: expected"),
        ({"cuts": ["knapsac"]}, "unknown family 'knapsac'"),
        ({"cuts": [3]}, "unknown family 3"),
        ({"cuts": None}, "cuts: expected"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"rounds": 1.5}, "rounds"),
        ({"rank": 2, "rows": "formulation"}, "rank"),
        ({"cutoff": "best"}, "cutoff"),
        ({"prove": "yes"}, "prove"),
        ({"progress": True}, "progress"),
        ({"model": "p0033.mps"}, "knapcut.read"),
    ],
)
def test_bad_arguments_are_named(settings, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        kc.closure(**{"model": kc.Model([1])} | settings)
