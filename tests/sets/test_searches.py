"""Each search of the knapsack solver alone, and the rows that need it."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from bench import stalls
from knapcut._kernels.sets.separator import Search
from tests.enumeration import INF, dot, random_instance
from tests.sets.test_maximize import check_maximum, random_profits, table_optimum

EAGER = {"first_turn": 0, "work_before_halves": 0, "work_before_lattice": 0, "long_span": 1}
OPTIONAL = (Search.TABLE, Search.CARDINALITY, Search.HALVES, Search.LATTICE, Search.BEAM)
WAYS = {
    "halves": EAGER | {"searches": Search.HALVES},
    "lattice": EAGER | {"searches": Search.LATTICE},
    "beam": EAGER | {"searches": Search.BEAM},
    "surrogate": EAGER | {"searches": Search.CARDINALITY | Search.PROGRAM | Search.TREE},
    "all at once": EAGER,
    "reduced": {"least_to_reduce": 0},
    "not reduced": {"least_to_reduce": 10**9},
    **{f"no {each.name}": EAGER | {"searches": Search.EVERY_SEARCH - each} for each in OPTIONAL},
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_matches_enumeration(way, number_type, tune):
    tune(**WAYS[way])
    random = Random(f"{way} {number_type}")
    for kind, infinite in [("small", 0), ("wide", 0), ("fractions", 0), ("small", 0.4)] * 15:
        instance = random_instance(random, kind, random.randint(1, 4), infinite)
        profits = random_profits(random, kind, instance)
        best = instance.knapsack().maximize(profits)
        check_maximum(instance, profits, best, list(instance.points()))


@pytest.mark.parametrize("way", WAYS)
def test_each_way_matches_a_table_on_correlated_rows(way, number_type, tune):
    tune(**WAYS[way])
    random = Random(f"correlated {way} {number_type}")
    for offset, noise in [(10, 0), (10, 1), (-9, 0), (-8, 1), (0, 0), (0, 9)] * 3:
        size = random.randint(4, 8) if way == "lattice" else random.randint(8, 45)
        weights = [random.choice((1, *range(10, 70))) for _ in range(size)]
        profits = [max(weight + offset + random.randint(-noise, noise), 1) for weight in weights]
        uppers = [random.choice((1, 1, 1, 1, 3, 20)) for _ in weights]
        capacity = random.randint(30, sum(weights) // 2 + 30)
        best = kc.Knapsack(weights, capacity, upper=uppers).maximize(profits)
        assert best.status == "optimal"
        assert (
            best.value == dot(profits, best.x) == table_optimum(weights, profits, uppers, capacity)
        )
        assert dot(weights, best.x) <= capacity
        assert all(0 <= x <= upper for x, upper in zip(best.x, uppers, strict=True))


@pytest.mark.parametrize("way", ["beam", "halves", "all at once"])
def test_clustered_weights_match_all_subsets(way, tune):
    """The capacity is far more than the beam's cells, so that its bounds are coarse."""
    tune(**WAYS[way])
    random, subsets = Random(way), (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    for _ in range(20):
        sizes = [10**6 >> random.choice((1, 2, 3, 4, 30)) for _ in range(14)]
        weights, profits = (np.array(sizes) + random.choices(range(1, 300), k=14) for _ in range(2))
        best = kc.Knapsack(weights, 10**6).maximize(profits)
        assert (
            best.value == profits @ best.x == (subsets @ profits)[subsets @ weights <= 10**6].max()
        )
        assert weights @ best.x <= 10**6


def test_multiples_of_an_item_merge_only_where_no_count_is_lost():
    random = Random("multiples")
    for _ in range(200):
        times = [random.choice((1, 2, 3, 5, 9)) for _ in range(random.randint(2, 6))]
        weights, profits = [7 * k for k in times] + [10], [9 * k for k in times] + [12]
        uppers, capacity = random.choices((1, 1, 2), k=len(weights)), random.randint(0, 150)
        best = kc.Knapsack(weights, capacity, upper=uppers).maximize(profits)
        assert (
            best.value == dot(profits, best.x) == table_optimum(weights, profits, uppers, capacity)
        )
        assert best.x in kc.Knapsack(weights, capacity, upper=uppers)


def test_float_profits_count_as_their_decimals():
    random = np.random.default_rng(0)
    for scale in (1, 1e-6, 1e9):
        weights, profits = random.integers(1, 40, 60), scale * random.normal(1, 1, 60)
        profits[:3] = 1e-17, -3e-300, 0.1
        exact = [Fraction(repr(profit)) for profit in profits.tolist()]
        best = kc.Knapsack(weights, 200).maximize(profits)
        assert best.value == dot(exact, best.x)
        assert best.value == table_optimum(weights.tolist(), exact, [1] * 60, 200)


@pytest.mark.parametrize(
    ("weights", "capacity", "maximum"),
    [
        ([10**12 + 39, 10**12 + 61], 10**23 + 12345, 10**23 + 12345),
        ([12223, 12224, 36674, 61119, 85569], 89643481, 89643480),
    ],
)
def test_few_integers_with_long_ranges(weights, capacity, maximum):
    knapsack = kc.Knapsack(weights, capacity, upper=INF)
    best = knapsack.maximize(weights)
    assert best.value == dot(weights, best.x) == maximum
    point = [Fraction(capacity, sum(weights))] * len(weights)
    cut = knapsack.separate(point).cut
    assert cut.violation(point) > 0
    assert stalls.checker_confirms(knapsack, cut.coefficients, cut.rhs, INF)


def test_a_subset_sum_with_long_weights():
    random = Random(0)
    weights = [random.getrandbits(70) for _ in range(32)]
    knapsack = kc.Knapsack(weights, capacity := sum(weights[::2]))
    assert knapsack.maximize(weights).x == (1, 0) * 16
    assert stalls.checker_confirms(knapsack, weights, capacity - 1, INF) is False
    point = [Fraction(capacity, sum(weights))] * 32
    cut = knapsack.separate(point).cut
    assert cut.violation(point) > 0
    assert stalls.checker_confirms(knapsack, cut.coefficients, cut.rhs, INF)


@pytest.mark.parametrize("kind", ["two-integers", "frobenius", "few-integers", "anything"])
def test_the_checker_agrees_on_hard_rows(kind):
    for seed in (1, 2, 3):
        assert stalls.run(kind, seed, INF).keys() == {"maximize", "separate", "checker"}


@pytest.mark.parametrize("is_integer", [True, False])
def test_a_fluid_absorbs_the_rounding_of_many_variables(is_integer):
    random = Random(is_integer)
    weights = [6 * random.randint(2, 30) for _ in range(60)]
    point = [Fraction(random.randint(1, 11), 6) for _ in weights] + [500]
    capacity = dot([*weights, -1], point)
    knapsack = kc.Knapsack(
        [*weights, -1], capacity, 0, [2] * 60 + [900], [True] * 60 + [is_integer]
    )
    inside = knapsack.separate(point).combination
    assert all(x in knapsack for x in inside.points)
    assert sum(inside.weights) == 1
    assert [dot(inside.weights, column) for column in zip(*inside.points, strict=True)] == point


def test_an_easy_cut_goes_before_that_of_a_tight_subset_sum():
    random = Random(1)
    weights = [random.getrandbits(54) for _ in range(48)]
    weights[0] = weights[1] = sum(weights[2:]) * 6 // 10
    point = [Fraction(3, 5)] * 2 + [Fraction(1, 4)] * 46
    cut = kc.Knapsack(weights, -(-dot(weights, point) // 1)).separate(point).cut
    assert cut == kc.Cut([1, 1] + [0] * 46, 1)
