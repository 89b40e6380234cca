import itertools
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from knapcut._kernels.core.budget import Deadline
from knapcut._model.formats.tsplib import TourProblem
from knapcut._search.papers import PAPER_METHODS as METHODS
from knapcut._search.tours import distances, one_trees, short_tours, solve
from knapcut._search.tours.distances import MOST_NODES, Distances
from knapcut._search.tours.graph import Graph

NUMBERS = {
    "whole": lambda random: random.randint(-5, 30),
    "ties": lambda random: random.randint(0, 2),
    "cents": lambda random: random.randint(0, 999) / 100,
    "doubles": lambda random: random.uniform(-1, 9),
    "singles": lambda random: np.float32(random.random()),
    "thirds": lambda random: Fraction(random.randint(-3, 20), 3),
    "text": lambda random: random.choice([str, Decimal])(f"1.{random.randint(0, 9):020}"),
    "ratios": lambda random: f"{random.randint(-3, 20) * 10 ** random.choice([0, 25])}/7",
    "long": lambda random: 2**62 * random.randint(1, 3) + random.randint(0, 9),
    "past doubles": lambda random: 10**400 * random.randint(-2, 2) + random.randint(-9, 9),
    "tiny": lambda random: random.randint(-9, 9) * 5e-324,
    "forbidden": lambda random: random.choice([1e30, 2**60 + 1, *range(6)]),
}


def symmetric(size, entry):
    matrix = [[0] * size for _ in range(size)]
    for i, j in itertools.combinations(range(size), 2):
        matrix[i][j] = matrix[j][i] = entry()
    return matrix


def edges(order):
    return {tuple(sorted((order[k - 1], node))) for k, node in enumerate(order)}


def length(matrix, order):
    return sum(Fraction(str(matrix[i][j])) for i, j in edges(order))


def every_tour(size):
    return [(0, *rest) for rest in itertools.permutations(range(1, size)) if rest[0] < rest[-1]]


def plane(size, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 1000, (2, size))
    return np.hypot(x - x[:, None], y - y[:, None])


def check_tour(matrix, answer):
    size = len(matrix)
    assert sorted(answer.tour) == list(range(size))
    assert answer.objective == length(matrix, answer.tour) >= answer.bound
    chosen = np.transpose(np.triu_indices(size, 1))[np.flatnonzero(answer.x)]
    assert len(answer.x) == size * (size - 1) // 2
    assert set(map(tuple, chosen.tolist())) == edges(answer.tour)
    assert all(cut.size == len(answer.x) for cut in answer.cuts)


@pytest.fixture(params=["default", "search"])
def effort(request, monkeypatch):
    """With a poor tour, a poor bound and few edges at first, the searches must do all."""
    if request.param == "search":
        monkeypatch.setattr(short_tours, "DESCENT_WORK", 0)
        monkeypatch.setattr(short_tours, "KICKS_PER_NODE", 0)
        monkeypatch.setattr(one_trees, "MOST_STEPS", 1)
        monkeypatch.setattr(solve, "FIRST_EDGES", 3)


@pytest.mark.parametrize("kind", NUMBERS)
def test_every_kind_of_number_matches_enumeration(kind, effort):
    random = Random(kind)
    for size, method in zip((4, 5, 6, 7), METHODS, strict=True):
        matrix = symmetric(size, lambda: NUMBERS[kind](random))
        given = np.array(matrix, dtype=np.float32) if kind == "singles" else matrix
        best = min(length(matrix, order) for order in every_tour(size))
        answer, hasty = kc.solve_tour(given, method), kc.solve_tour(given, method, 0)
        check_tour(matrix, answer)
        check_tour(matrix, hasty)
        assert (answer.status, answer.objective, answer.bound) == ("optimal", best, best)
        assert hasty.bound <= best


def test_fixed_edges_match_enumeration(effort):
    random, statuses = Random("fixed"), set()
    for size in [3, 4, 5, 6, 7] * 8:
        matrix = symmetric(size, lambda: random.randint(-5, 30))
        pairs = sorted(edges(random.choice(every_tour(size))) | {(0, 2)})
        fixed = tuple(random.sample(pairs, random.randint(1, size)))
        lengths = [length(matrix, order) for order in every_tour(size) if edges(order) >= {*fixed}]
        answer = kc.solve_tour(TourProblem("", np.array(matrix), fixed))
        assert answer.objective == min(lengths, default=None)
        assert not lengths or edges(answer.tour) >= {*fixed}
        statuses.add(answer.status)
    assert statuses == {"optimal", "infeasible"}


def test_no_tour_costs_less_than_the_surcharge_of_its_edges_says():
    random = Random("surcharges")
    for _ in range(10):
        costs = np.array(symmetric(7, lambda: random.randint(-20, 50)))
        tree = one_trees.OneTree.of(costs, np.array([random.randint(-9, 9) for _ in costs]))
        surcharges = tree.surcharges(costs)
        assert surcharges.any()
        for order in every_tour(7):
            assert length(costs, order) >= tree.bound + max(surcharges[e] for e in edges(order))


def test_separation_finds_a_subtour_constraint_whenever_one_is_violated():
    random, verdicts = Random("cuts"), set()
    pairs = list(itertools.combinations(range(8), 2))
    graph = Graph(Distances(plane(8)), np.arange(len(pairs)), Deadline())
    sets = [set(nodes) for k in (2, 3, 4) for nodes in itertools.combinations(range(8), k)]
    for _ in range(60):
        x = np.zeros(len(pairs))
        for share in (0.5, 0.25, 0.25):
            order, split = random.sample(range(8), 8), random.choice([3, 4])
            x += [share * (p in edges(order[:split]) | edges(order[split:])) for p in pairs]
        is_violated = any(x[[s >= {*p} for p in pairs]].sum() > len(s) - 1 for s in sets)
        cuts = graph.separate(x)
        assert bool(cuts) == is_violated
        assert all(cut.violation(x) > 0 for cut in cuts)
        verdicts.add(is_violated)
    assert verdicts == {True, False}


@pytest.mark.parametrize("limit", [0, 0.2])
@pytest.mark.parametrize("size", [300, MOST_NODES])
def test_a_limit_gives_a_short_tour_and_a_bound(size, limit):
    answer = kc.solve_tour(matrix := plane(size), time_limit=limit)
    check_tour(matrix, answer)
    assert (answer.status, answer.notes) == ("limit", ("the time limit was reached",))
    assert answer.objective < 1.3 * answer.bound


def test_a_limit_within_the_search_keeps_the_tour_and_the_bound(monkeypatch):
    matrix, deadline = plane(60), Deadline()
    best = kc.solve_tour(matrix).objective
    monkeypatch.setattr(short_tours, "KICKS_PER_NODE", 0)
    monkeypatch.setattr(Graph, "separate", lambda *_: deadline.cancel() or [])
    monkeypatch.setattr(one_trees, "MOST_STEPS", 3)
    answer = kc.solve_tour(matrix, time_limit=deadline)
    check_tour(matrix, answer)
    assert (answer.status, answer.notes) == ("limit", ("interrupted",))
    assert answer.bound <= best <= answer.objective


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (lambda k: Fraction(k, 7), lambda k: Fraction(k, 7)),
        (lambda k: f"{k}/7", lambda k: f" +{2 * k} / 14"),
        (lambda k: f"{k}.5", lambda k: Fraction(2 * k + 1, 2)),
        (lambda k: Decimal(k) / 10, lambda k: k / 10),
    ],
)
def test_only_the_distances_that_get_used_are_made_exact(above, below, monkeypatch):
    """No time limit can cut the first pass short, so it must not convert entry by entry."""
    whole = plane(40).astype(int).tolist()
    matrix = [[(above if i < j else below)(whole[i][j]) for j in range(40)] for i in range(40)]
    with monkeypatch.context() as patch:
        patch.delattr(distances, "to_exact")
        patch.delattr(distances, "to_rational")
        Distances(matrix)
    exact = [[Fraction(str(above(k))) for k in row] for row in whole]
    check_tour(exact, kc.solve_tour(matrix, time_limit=0))


@pytest.mark.parametrize("distance", [7, 0.25])
def test_equal_distances_need_no_search(distance):
    answer = kc.solve_tour(np.full((500, 500), distance), time_limit=0)
    assert (answer.status, answer.objective) == ("optimal", 500 * distance)


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        ([[0, "x"], ["x", 0]], r"distances\[0\]\[1\]: 'x' is not"),
        ([[0, 1], [None, 0]], r"distances\[1\]\[0\]: expected a number"),
        ([[0, [1, 2]], [[1, 2], 0]], r"distances\[0\]\[1\]: expected a number"),
        (np.array([[0, np.inf], [np.inf, 0]]), "finite"),
        (np.array([[0, 1], [np.nan, 0]]), "NaN"),
        ([[0, "1/0"], ["1/0", 0]], "divides by zero"),
        ([[0, "1/3"], [Fraction(1, 3) + Fraction(1, 10**30), 0]], "symmetric"),
        ([[0, 0.1], [Fraction(0.1), 0]], "symmetric"),
        (np.zeros((2, 3)), "expected 2 values"),
        ([[0, 2**60, 0.5], [2**60 + 1, 0, 1], [0.5, 1, 0]], "symmetric"),
        (np.zeros((MOST_NODES + 1, MOST_NODES + 1), dtype=np.int8), "limit"),
    ],
)
def test_a_bad_matrix_is_named(matrix, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        kc.solve_tour(matrix)


def test_bad_options_are_refused_even_where_no_search_is_needed():
    with pytest.raises(kc.InputError, match="method"):
        kc.solve_tour(np.ones((4, 4)), "branch")
