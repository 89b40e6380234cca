from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from knapcut._closure.registry import FAMILIES
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._kernels.sets.coarse import coarsened
from knapcut._lp import Relaxation, Tableau
from knapcut._rows import tableau
from tests.enumeration import dot, random_instance
from tests.models import (
    EXAMPLE,
    best_value,
    check_result,
    hard_model,
    mixed_model,
    random_binary_model,
    random_model,
    solutions,
)


@pytest.fixture(scope="module")
def solved():
    random = Random("families")
    makers = [random_model, random_binary_model, mixed_model] * 12
    return [(model, list(solutions(model))) for model in (make(random) for make in makers)]


@pytest.mark.parametrize("settings", [{}, {"rows": "both"}, {"rank": 3}], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_no_family_removes_a_solution(family, settings, solved):
    found = 0
    for model, points in solved:
        result = kc.closure(model, cuts=[family], rounds=5, **settings)
        check_result(model, result, points)
        found += len(result.cuts)
    assert found


@pytest.mark.parametrize("rows", ["formulation", "tableau", "both"])
def test_single_row_families_stay_within_the_exact_closure(rows, solved):
    for model, points in solved:
        if points:
            comparison = kc.compare(model, "mir,gmi,cover", rows, optimum=best_value(model, points))
            for name in comparison.families:
                assert comparison.performance(name) <= comparison.knapsack_performance + 1e-4


def test_more_rows_and_a_higher_rank_give_no_weaker_bound():
    model = hard_model(Random(1), 10, 3)
    first, both, alone = (
        kc.closure(model, rows, prove=True).bound for rows in ("tableau", "both", "formulation")
    )
    assert both <= min(first, alone)
    bounds = [kc.closure(model, "tableau", "gmi", rank=rank).bound for rank in (None, 2, 6)]
    assert bounds[0] > bounds[1] > bounds[2]


def test_tableau_rows_are_identities_with_one_basic_variable():
    random = Random("identities")
    for _ in range(30):
        relaxation = Relaxation(model := random_model(random, 6, 4, continuous=0.3))
        if relaxation.solve(Deadline()) == "optimal":
            table = Tableau(relaxation, Budget())
            x = [random.randint(-9, 9) for _ in model.objective]
            x += [dot(values, [x[j] for j in indices]) for indices, values in table.program.rows]
            basics = set(table.basic.nonzero()[0].tolist())
            for basic in basics:
                variables, weights = table.row(basic, Budget())[0]
                assert dot(weights, [x[v] for v in variables]) == 0
                assert basics & set(variables) == {basic}


def test_a_coarse_knapsack_holds_the_fine_one():
    random = Random("coarse")
    for _ in range(200):
        instance = random_instance(random, "huge", infinite=0.2, size=4)
        row = instance.knapsack()._row
        coarse = kc.Knapsack._from_row(coarsened(row, -1) or row)
        assert all(x in coarse for x in instance.points(3))


def test_a_tableau_past_the_memory_budget_is_a_limit(monkeypatch):
    monkeypatch.setattr(tableau, "MOST_BYTES", 10)
    result = kc.closure(kc.read(EXAMPLE), "tableau")
    assert (result.status, result.bound) == ("limit", result.lp_bound)
    assert "memory" in result.notes[0]


def test_the_report_says_why_nothing_was_found():
    model = kc.Model(
        [1, -5], [[2, -1]], row_upper=3, upper=[9, "inf"], integer=[True, False], sense="max"
    )
    notes = kc.closure(model, cuts="cg,gomory,cover").notes
    assert [note.split()[0] for note in notes] == ["cg", "gomory", "cover"]
    assert all("continuous" in note for note in notes[:2])
    assert "not 0-1" in notes[2]


@pytest.mark.parametrize("one_at_a_time", [False, True])
def test_gomorys_algorithm_solves_small_models(one_at_a_time, solved):
    for model, points in solved[1::3]:
        for strengthening in range(3):
            result = kc.letchford_lodi(model, strengthening, rounds=12, one_at_a_time=one_at_a_time)
            check_result(model, result, points)
            assert (
                result.status == "limit" or not points or result.bound == best_value(model, points)
            )
            assert not one_at_a_time or len(result.cuts) <= result.rounds


def test_each_strengthening_helps_on_average():
    random, sums = Random("strengthenings"), [0, 0, 0]
    for _ in range(40):
        rows = [[random.randint(1, 10) for _ in range(10)] for _ in range(6)]
        model = kc.Model(
            rows[0],
            rows[1:],
            row_upper=[sum(row) // 2 for row in rows[1:]],
            upper=1,
            integer=True,
            sense="max",
        )
        for k in range(3):
            sums[k] += kc.letchford_lodi(model, k, rounds=1).bound
    assert sums[0] > sums[1] > sums[2]


class Exact:
    def separate(self, knapsack, point):
        return knapsack.separate([Fraction(x).limit_denominator(10**6) for x in point])


class TooStrong:
    name = "too strong"

    def separate(self, knapsack, point):
        if cut := kc.cuts.mir(knapsack, point):
            yield kc.Cut(cut.coefficients, cut.rhs - 1)


@pytest.mark.parametrize("rows", ["formulation", "tableau"])
def test_a_users_exact_separator_reaches_the_closure(rows):
    comparison = kc.compare(kc.read(EXAMPLE), [Exact(), "mir"], rows)
    assert comparison.relative("Exact") == pytest.approx(100, abs=1e-3)
    assert 0 < comparison.relative("mir") <= 100


def test_an_invalid_cut_comes_back_with_a_point_that_it_removes():
    with pytest.raises(kc.InvalidCutError, match="too strong returned") as caught:
        kc.closure(kc.read(EXAMPLE), cuts=TooStrong())
    assert caught.value.point in caught.value.knapsack
    assert caught.value.cut.violation(caught.value.point) > 0
    unchecked = kc.closure(kc.read(EXAMPLE), cuts=TooStrong(), check_cuts=False)
    assert "unchecked cuts of too strong" in unchecked.notes[0]


@pytest.mark.parametrize(
    ("answer", "complaint"), [(5, "not a Cut"), (kc.Cut([1], 1), "with 1 coefficients")]
)
def test_a_malformed_answer_is_named(answer, complaint):
    separator = type("Odd", (), {"separate": lambda *_: answer})()
    with pytest.raises(kc.InputError, match=f"Odd returned.*{complaint}"):
        kc.closure(kc.read(EXAMPLE), cuts=[separator])


def test_counterexamples_match_enumeration():
    random = Random("counterexamples")
    for _ in range(400):
        instance = random_instance(random, "fractions", size=3, infinite=0.2)
        cut = kc.Cut([random.randint(-3, 3) for _ in range(3)], random.randint(-2, 9))
        point = instance.knapsack().counterexample(cut)
        if point is None:
            assert all(cut.violation(x) <= 0 for x in instance.points())
        else:
            assert instance.contains(point)
            assert cut.violation(point) > 0


def test_guessed_and_screened_tableau_rows_change_no_bound(monkeypatch):
    random = Random("screening")
    models = [random_model(random, 7, 5, continuous=0.4) for _ in range(60)]
    bounds = [kc.closure(model, "tableau", prove=False).bound for model in models]
    monkeypatch.setattr(Relaxation, "inverse", lambda *_, **__: None)
    for model, bound in zip(models, bounds, strict=True):
        assert kc.closure(model, "tableau", prove=False).bound == pytest.approx(bound, abs=1e-5)


@pytest.mark.parametrize("family", ["cg", "cover"])
def test_other_variables_are_relaxed_to_their_bounds(family):
    integer = [True, True, False]
    model = kc.Model([1, 1, -1], [[4, 4, 1]], row_upper=6, upper=1, integer=integer, sense="max")
    assert kc.closure(model, cuts=family).cuts == (kc.Cut([1, 1, 0], 1),)
