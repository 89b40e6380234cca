import math
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from tests.enumeration import INF, dot, random_instance, random_number

VARIANTS = [
    {},
    {"method": "dynamic-program"},
    *(
        {"method": "branch-and-bound", "domination": domination, "reduced_cost_bounds": bounds}
        for domination in (True, False)
        for bounds in (True, False)
    ),
]


def random_profits(random, kind, instance):
    """Often almost proportional to the weights, where ties are everywhere."""
    if random.random() < 0.5:
        return [random_number(random, kind, -5, 9) for _ in instance.weights]
    return [weight + random.choice((0, 0, 0, 1, -1)) for weight in instance.weights]


def check_maximum(instance, profits, best, points):
    if best.status == "infeasible":
        assert not points
        return
    assert instance.contains(best.x)
    assert (best.status == "unbounded") == instance.has_improving_ray(profits)
    if best.status == "unbounded":
        assert instance.is_ray(best.ray)
        assert instance.contains([x + step for x, step in zip(best.x, best.ray, strict=True)])
        assert dot(profits, best.ray) > 0
    else:
        assert best.status == "optimal"
        assert best.value == best.bound == dot(profits, best.x)
        assert best.value >= max((dot(profits, x) for x in points), default=-INF)


@pytest.mark.parametrize("kind", ["small", "fractions", "wide", "huge"])
def test_bounded_sets_match_enumeration(kind, number_type):
    random = Random(f"bounded {kind} {number_type}")
    for _ in range(120):
        instance = random_instance(random, kind)
        points = list(instance.points())
        for variant in VARIANTS:
            profits = random_profits(random, kind, instance)
            best = instance.knapsack().maximize(profits, **variant)
            check_maximum(instance, profits, best, points)


@pytest.mark.parametrize("kind", ["small", "fractions"])
def test_infinite_bounds_match_enumeration(kind, number_type):
    random = Random(f"infinite {kind} {number_type}")
    statuses = set()
    for _ in range(100):
        instance = random_instance(random, kind, size=random.randint(1, 4), infinite=0.5)
        points = list(instance.points())
        for variant in VARIANTS:
            profits = random_profits(random, kind, instance)
            best = instance.knapsack().maximize(profits, **variant)
            check_maximum(instance, profits, best, points)
            statuses.add(best.status)
    assert statuses >= {"optimal", "unbounded"}


def table_optimum(weights, profits, uppers, capacity):
    """Bellman's table, one copy of an item at a time."""
    best = [0] * (capacity + 1)
    for weight, profit, upper in zip(weights, profits, uppers, strict=True):
        for _ in range(min(upper, capacity // weight)):
            best[weight:] = map(max, best[weight:], [value + profit for value in best])
    return best[capacity]


@pytest.mark.parametrize("offset", [0, 7, -2, None])
def test_larger_sets_match_a_table(offset, number_type):
    random = Random(f"table {offset} {number_type}")
    for _ in range(25):
        size = random.randint(8, 22)
        weights = [random.choice((1, *range(3, 40))) for _ in range(size)]
        noise = [random.randint(-9, 9) if offset is None else offset for _ in weights]
        profits = [weight + change for weight, change in zip(weights, noise, strict=True)]
        uppers = [random.choice((1, 1, 1, 2, 5, INF)) for _ in weights]
        capacity = random.randint(20, 200)
        expected = table_optimum(weights, profits, uppers, capacity)
        for variant in VARIANTS:
            best = kc.Knapsack(weights, capacity, upper=uppers).maximize(profits, **variant)
            assert best.value == expected == dot(profits, best.x)
            assert dot(weights, best.x) <= capacity


@pytest.mark.parametrize(
    ("profits", "weights", "capacity", "options", "value"),
    [
        ([1, 1], [0.29, 0.57], 0.85, {}, 1),
        ([1], [0.1], 0.3, {"upper": 10}, 3),
        ([1], [1], 2.2, {"lower": 0.5, "upper": 4}, 2),
        ([3, 3, -1], [5, 5, -4], 6, {}, 5),
        ([-50, -12, -95], [-11.5, -2.5, -10], -14.25, {"upper": [1, 1, INF]}, -145),
        ([-1, 0], [-1, -1e-10], -1, {"upper": [1, 1e10], "integer": [True, False]}, 0),
        ([1.2, 0.8, 0.7], [3, 2, 2], 4, {}, Fraction(3, 2)),
        ([2] * 40, [2] * 40, 41, {}, 40),
        ([2**62, 2**62, 1], [1, 1, 2], 2, {}, 2**63),
        ([4, 3, 5], [2, 0, 3], 2, {}, 7),
        ([-1, 6, -2], [-3, 5, 1], 2, {}, 5),
        ([3, 5], [3, 5], 10**30 + 1, {"upper": INF}, 10**30 + 1),
        ([6, -10], [6, -10], 1, {"upper": INF}, 0),
        ([], [], 0, {}, 0),
    ],
)
@pytest.mark.parametrize("variant", VARIANTS[:3])
def test_inputs_that_broke_other_solvers(profits, weights, capacity, options, value, variant):
    best = kc.Knapsack(weights, capacity, **options).maximize(profits, **variant)
    assert (best.status, best.value) == ("optimal", value)


def test_empty_sets_are_infeasible():
    for knapsack in (
        kc.Knapsack([1], -1),
        kc.Knapsack([], -1),
        kc.Knapsack([1], 5, lower=0.2, upper=0.8),
        kc.Knapsack([0, 1], 5, lower=[2, -INF], upper=1, integer=False),
    ):
        best = knapsack.maximize([1] * len(knapsack))
        assert (best.status, best.x, best.bound) == ("infeasible", None, -math.inf)
