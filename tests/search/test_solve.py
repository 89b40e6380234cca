import itertools
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from bench import models
from knapcut._kernels.core.budget import Budget
from knapcut._kernels.search import dense_search
from knapcut._kernels.search.node_count import NodeCount
from knapcut._search import cardinality, few_rows, remainder, search_and_cut, subproblem
from knapcut._search.papers import PAPER_METHODS as METHODS
from tests.enumeration import INF, dot
from tests.models import best_value, hard_model, random_binary_model, solutions

EXAMPLE_1 = kc.Model(
    [77, 6, 3, 6, 33, 13, 110, 21, 47],
    [[774, 76, 22, 42, 21, 760, 818, 62, 785], [67, 27, 794, 53, 234, 32, 797, 97, 435]],
    row_upper=1500,
    upper=1,
    integer=True,
    sense="max",
)
SETS = [(2, 3), (4, 5, 6), (2, 4, 8, 9), (3, 4, 8, 10), (1, 2, 7, 9), (1, 2, 4, 6, 8)]
EXAMPLE_2 = kc.Model(
    [18, 22, 14, 36, 17, 14, 8, 24, 14, 7],
    [{j - 1: 1 for j in members} for members in SETS],
    row_upper=1,
    upper=1,
    integer=True,
    sense="max",
)


@pytest.fixture(params=["default", "shallow", "highs"])
def effort(request, monkeypatch):
    """Without work for the kernels, the cuts and HiGHS must do all."""
    if request.param != "default":
        for name in ("FIRST_ALLOWANCE", "ALLOWANCE_PER_ROUND"):
            monkeypatch.setattr(search_and_cut, name, 0)
        monkeypatch.setattr(search_and_cut, "SUBPROBLEM_WORK", 60)
        monkeypatch.setattr(search_and_cut, "CUTS_PER_LEVEL", 3)
        monkeypatch.setattr(search_and_cut, "PARTITION_FROM", 1)
        monkeypatch.setattr(cardinality, "KERNEL_WORK", 0)
        monkeypatch.setattr(subproblem, "KERNEL_WORK", 0)
    if request.param == "highs":
        monkeypatch.setattr(few_rows, "MOST_ROWS", -1)
    return request.param


@pytest.fixture(scope="module")
def solved():
    random = Random("solve")
    made = [
        random_binary_model(random, random.randint(1, 10), random.randint(0, 4)) for _ in range(60)
    ]
    return [(model, list(solutions(model))) for model in made]


def check_answer(model, answer, points):
    if points:
        assert (answer.status, answer.objective) == ("optimal", best_value(model, points))
        assert answer.x in points
        assert answer.bound == answer.objective == model.evaluate(answer.x)
    else:
        assert (answer.status, answer.x, abs(answer.bound)) == ("infeasible", None, INF)
    assert not any(isinstance(cut, kc.Cut) for cut in answer.cuts)


@pytest.mark.parametrize("method", METHODS)
def test_the_worked_examples(method, effort):
    assert [kc.solve(model, method).objective for model in (EXAMPLE_1, EXAMPLE_2)] == [176, 49]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_matches_enumeration(method, effort, solved):
    assert {bool(points) for _, points in solved} == {True, False}
    for k, (model, points) in enumerate(solved):
        answer = kc.solve(model, method, frequency=1 + k % 4, partition=bool(k % 2))
        check_answer(model, answer, points)
        assert answer.exact or (effort != "default" and "HiGHS" in answer.notes[0])


@pytest.mark.parametrize("method", METHODS)
def test_valid_cuts_change_no_answer(method, solved):
    for model, points in solved[:25]:
        check_answer(model, kc.solve(model, method, cuts="knapsack,cardinality,gmi"), points)


@pytest.mark.parametrize("method", METHODS)
def test_lazy_constraints(method, effort, solved):
    random = Random("lazy")
    for model, points in solved[:30]:
        hidden = [
            kc.Cut([random.randint(-3, 5) for _ in model.objective], random.randint(0, 6))
            for _ in range(3)
        ]
        answer = kc.solve(model, method, lazy=lambda x: [c for c in hidden if c.violation(x) > 0])
        check_answer(model, answer, [x for x in points if all(c.violation(x) <= 0 for c in hidden)])


@pytest.mark.parametrize("scale", [10**9, 10**14, 10**40])
@pytest.mark.parametrize("method", METHODS)
def test_the_last_digit_of_long_numbers_decides(method, scale, effort):
    random = Random(f"long {scale}")
    for _ in range(8):
        rows = [
            [scale * random.randint(1, 3) + random.randint(-2, 2) for _ in range(7)]
            for _ in range(3)
        ]
        model = kc.Model(rows[0], rows[1:], row_upper=6 * scale, upper=1, integer=True, sense="max")
        answer = kc.solve(model, method)
        check_answer(model, answer, list(solutions(model)))
        assert answer.exact


def test_the_dense_kernel_reaches_every_point_that_is_turned_down():
    random = np.random.default_rng(0)
    for _ in range(40):
        matrix = random.integers(-8, 9, (4, 7)) / 8
        sides = random.integers(0, 9, 4) / 8
        seen = set()
        search = dense_search.DenseSearch(matrix, sides, lambda x: seen.add(tuple(x)) or sides[-1])
        assert search.run(Budget(), NodeCount())
        assert seen >= {
            x for x in itertools.product((0, 1), repeat=7) if (matrix @ x <= sides).all()
        }


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_gives_a_solution_and_a_valid_bound(method):
    model = hard_model(Random(1), 150, 30)
    assert kc.solve(model, method, 0).status == "limit"
    answer = kc.solve(model, method, 0.5)
    assert answer.status == "limit"
    assert answer.x is None or (model.is_feasible(answer.x) and answer.objective < answer.bound)
    assert answer.bound > 0.98 * kc.closure(model, cuts=[]).bound


def test_a_limit_in_the_set_up_gives_the_bound_of_the_objective_alone(monkeypatch):
    monkeypatch.delattr(remainder, "Relaxation")
    answers = [kc.solve(EXAMPLE_1, time_limit=0), kc.best_neighbour(EXAMPLE_1, [0] * 9, 2, 0)]
    assert {(answer.status, answer.x, answer.bound) for answer in answers} == {("limit", None, 316)}


def test_the_recursive_method_holds_few_cuts(effort):
    answer = kc.solve(hard_model(Random(2), 16, 3), "recursive")
    assert (
        answer.objective == kc.best_neighbour(hard_model(Random(2), 16, 3), [0] * 16, 16).objective
    )
    assert len(answer.cuts) <= search_and_cut.CUTS_PER_LEVEL + 1


def test_the_best_neighbour_matches_enumeration(solved):
    random = Random("neighbours")
    for model, points in solved:
        for distance in range(5):
            candidate = [random.randint(0, 1) for _ in model.objective]
            near = [
                x for x in points if dot([1] * len(x), map(int.__ne__, x, candidate)) <= distance
            ]
            answer = kc.best_neighbour(model, candidate, distance)
            check_answer(model, answer, near)
            if near:
                assert (
                    kc.best_neighbour(model, candidate, distance, better_than=answer.objective).x
                    is None
                )


def test_fixed_variables_count_towards_the_distance():
    model = kc.Model([1, 1], lower=[0.5, 0], upper=1, integer=True, sense="max")
    assert [kc.best_neighbour(model, [0, 0], k).x for k in range(3)] == [None, (1, 0), (1, 1)]


@pytest.mark.parametrize("method", METHODS)
def test_tours_match_enumeration(method):
    random = Random("tours")
    for size in (1, 2, 3, 4, 6, 7, 8, 8):
        distances = [[0] * size for _ in range(size)]
        for i, j in itertools.combinations(range(size), 2):
            distances[i][j] = distances[j][i] = Fraction(
                random.randint(-2, 9) + 30 * (i % 2 != j % 2), 2
            )

        def length(order):
            return sum(distances[order[k - 1]][node] for k, node in enumerate(order))

        answer = kc.solve_tour(distances, method)
        assert sorted(answer.tour) == list(range(size))
        best = min(length((0, *rest)) for rest in itertools.permutations(range(1, size)))
        assert answer.objective == length(answer.tour) == best


@pytest.mark.parametrize(
    "name", ["burma14", "gr17", "ulysses22", "bayg29", "bays29", "att48", "eil51"]
)
def test_published_tours(data, name):
    assert kc.solve_tour(data / "tsp" / f"{name}.tsp").objective == int(models.optimum(name))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["bm23", "p0033", "pipex", "weing7", "hp1", "mknap1-2"])
def test_published_optima(data, name, method):
    assert kc.solve(models.load(name), method).objective == Fraction(models.optimum(name))


def test_aggregated_cuts_prove_a_chu_beasley_instance(data):
    answer = kc.solve(models.load("mknapcb1_1"), "aggregated-cardinality")
    assert (answer.status, answer.objective, answer.exact) == ("optimal", 24381, True)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (
            lambda: kc.solve(kc.Model([1, 1], upper=[1, 2], integer=True), "recursive"),
            "variable x1 ranges from 0 to 2",
        ),
        (lambda: kc.solve(kc.Model([1], upper=1), partition=False), "variable x0 is continuous"),
        (lambda: kc.solve(EXAMPLE_1, "branch"), "method"),
        (lambda: kc.solve(EXAMPLE_1, frequency=0), "frequency"),
        (lambda: kc.solve(EXAMPLE_1, lazy=lambda x: [1]), "lazy: expected Cuts"),
        (lambda: kc.best_neighbour(EXAMPLE_1, [2] * 9, 1), "candidate"),
        (lambda: kc.solve_tour([[0, 1], [2, 0]]), "symmetric"),
    ],
)
def test_bad_arguments_are_named(call, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        call()
