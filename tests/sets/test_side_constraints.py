"""Knapsacks with groups, conflicts, counts and least weights, against enumeration."""

import copy
import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from knapcut._kernels.sets.separator import Search
from tests.enumeration import (
    SIDE_CONSTRAINTS,
    check_combination,
    check_valid,
    dimension,
    dot,
    is_facet,
    random_box_point,
    random_constrained,
    random_number,
    random_tight_point,
)

COMBINATIONS = [
    chosen
    for size in range(1, len(SIDE_CONSTRAINTS) + 1)
    for chosen in itertools.combinations(SIDE_CONSTRAINTS, size)
]
KINDS = "small", "small", "fractions", "wide", "huge"


def instances(request, seed, rounds, **options):
    """Of every combination of side constraints."""
    random = Random(seed)
    for wanted in COMBINATIONS * rounds * request.config.getoption("--fuzz"):
        yield random, random_constrained(random, wanted, random.choice(KINDS), **options)


def random_profits(random, instance):
    kind = random.choice((*KINDS, "floats"))
    if kind == "floats":
        return [random.uniform(-3, 9) for _ in instance.weights]
    return [random_number(random, kind, -4, 9) for _ in instance.weights]


def exactly(profits):
    return [Fraction(repr(each)) if isinstance(each, float) else each for each in profits]


def check_maximum(instance, profits):
    found, exact = instance.knapsack().maximize(profits), exactly(profits)
    values = [dot(exact, x) for x in instance.points()]
    if found.x is not None:
        assert instance.contains(found.x)
    if found.status == "unbounded":
        assert instance.is_ray(found.ray)
        assert dot(exact, found.ray) > 0
    elif found.status == "optimal":
        assert found.value == found.bound == dot(exact, found.x) >= max(values, default=-math.inf)
        assert found.value in values or instance.has_endless_integer()
        assert not instance.has_improving_ray(exact)
    else:
        assert (found.status, values) == ("infeasible", [])
    return found.status


def test_maxima_of_binaries(request, number_type):
    statuses = Counter(
        check_maximum(instance, random_profits(random, instance))
        for random, instance in instances(request, number_type, 25)
    )
    assert min(statuses["optimal"], statuses["infeasible"]) > 100


@pytest.mark.parametrize("infinite", [0, 0.5])
def test_maxima_beside_other_variables(request, infinite):
    statuses = Counter(
        check_maximum(instance, random_profits(random, instance))
        for random, instance in instances(request, 1, 12, binaries=3, others=2, infinite=infinite)
    )
    assert statuses["optimal"] > 100
    assert statuses["unbounded"] > 10 or not infinite


@pytest.mark.parametrize("without", [Search.CLASSES, Search.CONFLICTS, 0])
def test_each_search_on_larger_sets(request, tune, without):
    tune(searches=Search.EVERY_SEARCH - without)
    nodes = 0
    for random, instance in instances(request, int(without), 2, binaries=13):
        instance.weights = list(map(abs, instance.weights))
        instance.capacity = sum(instance.weights) // 2
        instance.min_weight = min(instance.min_weight, instance.capacity)
        profits = [weight + random.randint(0, 2) for weight in instance.weights]
        check_maximum(instance, profits)
        nodes = max(nodes, instance.knapsack().maximize(profits).nodes)
    assert nodes > 4


def test_cutoffs_and_gaps(request):
    statuses = Counter()
    for random, instance in instances(request, 2, 12, others=Random(2).randint(0, 1)):
        profits = random_profits(random, instance)
        values = [dot(exactly(profits), x) for x in instance.points()]
        best, gap = max(values, default=0), random.choice((0, 0, 0.1, 0.5))
        cutoff = random.choice((None, best, best + Fraction(1, 10**30), best - 1, best + 1))
        found = instance.knapsack().maximize(profits, cutoff=cutoff, gap=gap)
        statuses[found.status] += 1
        if not values or (cutoff is not None and cutoff > best):
            assert (found.status, found.x) == ("cutoff" if values else "infeasible", None)
            continue
        assert instance.contains(found.x)
        assert dot(exactly(profits), found.x) == found.value <= best <= found.bound
        assert found.bound - found.value <= Fraction(gap) * abs(found.value)
        assert found.status == ("optimal" if found.bound == found.value else "limit")
        assert cutoff is None or found.value >= cutoff
    assert min(statuses[each] for each in ("optimal", "cutoff", "infeasible")) > 30


@pytest.mark.parametrize("others", [0, 2])
def test_the_k_best(request, others):
    longest = 0
    for random, instance in instances(request, 3, 8, binaries=6 - others, others=others):
        profits, by_integers = random_profits(random, instance), {}
        for x in instance.points():
            key = tuple(itertools.compress(x, instance.integer))
            by_integers[key] = max(by_integers.get(key, -math.inf), dot(exactly(profits), x))
        values = sorted(by_integers.values(), reverse=True)
        k, cutoff = random.randint(1, 15), random.choice((None, None, *values[:9:4]))
        found = instance.knapsack().best(profits, k, cutoff=cutoff)
        wanted = [value for value in values[:k] if cutoff is None or value >= cutoff]
        assert [each.value for each in found] == wanted
        assert all(instance.contains(each.x) and each.status == "optimal" for each in found)
        assert len({tuple(itertools.compress(each.x, instance.integer)) for each in found}) == len(
            found
        )
        longest = max(longest, len(found))
    assert longest > 9


def random_point(random, instance, points):
    """Inside the hull, near it, or anywhere."""
    if not points or (kind := random.random()) < 0.4:
        point = random.choice((random_box_point, random_tight_point))(random, instance)
    else:
        chosen = random.choices(points, k=random.randint(1, 4))
        point = [Fraction(sum(column), len(chosen)) for column in zip(*chosen, strict=True)]
        if kind < 0.7:
            j = random.randrange(len(point))
            point[j] += random.choice((-1, 1)) * Fraction(1, random.choice((3, 10, 10**15)))
    return point


def check_separation(random, instance):
    points = list(instance.points())
    point = random_point(random, instance, points)
    found = instance.knapsack().separate(point)
    if found.status == "inside":
        check_combination(instance, found.combination, point)
        return "inside"
    assert found.cut.violation(point) > 0
    check_valid(instance, found.cut)
    is_polytope = all(map(math.isfinite, instance.lower + instance.upper))
    if is_polytope and all(instance.integer) and dimension(points) == len(point):
        assert is_facet(points, found.cut)
        return "facet"
    return "cut"


def test_separation_of_binaries(request, number_type):
    outcomes = Counter(check_separation(*each) for each in instances(request, number_type, 12))
    assert min(outcomes[each] for each in ("inside", "facet", "cut")) > 8


@pytest.mark.parametrize("infinite", [0, 0.5])
def test_separation_beside_other_variables(request, infinite):
    made = instances(request, 4, 8, binaries=3, others=2, infinite=infinite)
    outcomes = Counter(check_separation(*each) for each in made)
    assert min(outcomes["inside"], outcomes["cut"]) > 15


def test_membership(request):
    members = 0
    for random, instance in instances(request, 5, 6, others=1):
        x = [
            random.choice((math.ceil(low), high))
            for low, high in zip(instance.lower, instance.upper, strict=True)
        ]
        members += instance.contains(x)
        assert (x in instance.knapsack()) == instance.contains(x)
    assert members > 5


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_keeps_the_side_constraints(duplicate):
    given = {"at_most_one": ((0, 1),), "exactly_one": ((2, 3),), "count": (1, 2), "min_weight": 4}
    again = duplicate(kc.Knapsack([1, 2, 3, 4], 5, **given))
    assert {name: getattr(again, name) for name in given} == given
    assert again.maximize([5, 4, 0, 0]).x in {(1, 0, 1, 0), (1, 0, 0, 1)}
    assert repr(again) == "Knapsack(4 variables, 4 integer, 2 groups, a count, a least weight)"


@pytest.mark.parametrize(
    "groups",
    [[[0, 2]], ((0, 2),), [{0, 2}], [range(0, 3, 2)], np.array([[0, 2]]), iter([np.array([0, 2])])],
)
def test_groups_in_any_form(groups):
    assert kc.Knapsack([1, 1, 1], 3, at_most_one=groups).maximize([2, 1, 3]).x == (0, 1, 1)


@pytest.mark.parametrize(
    ("count", "expected"),
    [(2, (2, 2)), ((None, 1), (0, 1)), ([1, None], (1, 3)), ((0, math.inf), (0, 3))],
)
def test_counts_in_any_form(count, expected):
    assert kc.Knapsack([1, 1, 1], 3, count=count).count == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"at_most_one": [0, 1]}, r"at_most_one\[0\]: expected a group"),
        ({"at_most_one": 3}, "at_most_one: expected a sequence of groups"),
        ({"at_most_one": [[0, 3]]}, "no variable 3"),
        ({"at_most_one": [[0, -1]]}, "at least 0"),
        ({"at_most_one": [[0, 1.5]]}, "whole number"),
        ({"exactly_one": [[0], [1, 1]]}, r"exactly_one\[1\]: variable 1 occurs twice"),
        ({"exactly_one": [[0, 2]], "upper": [1, 1, 2]}, "variable 2 is not a 0-1 variable"),
        ({"count": (1, 2, 3)}, "count: expected 2 values"),
        ({"count": -1}, "count: expected a whole number"),
        ({"count": 2, "upper": 5}, "count: it counts the 0-1 variables"),
        ({"min_weight": math.inf}, "min_weight: cannot be"),
        ({"min_weight": math.nan}, "min_weight: NaN"),
    ],
)
def test_bad_side_constraints(options, cause):
    with pytest.raises(kc.InputError, match=cause):
        kc.Knapsack([1, 2, 3], 4, **options)


def best_by_components(weights, profits, capacity, pairs):
    """Bellman's table, with the conflict-free subsets of each component as its choices."""
    component = {j: {j} for j in range(len(weights))}
    for first, second in pairs:
        joined = component[first] | component[second]
        component.update(dict.fromkeys(joined, joined))
    table = np.zeros(capacity + 1, dtype=int)
    for members in {frozenset(each) for each in component.values()}:
        earlier = table.copy()
        for size in range(1, len(members) + 1):
            for subset in map(set, itertools.combinations(members, size)):
                weight = sum(weights[j] for j in subset)
                if weight <= capacity and not any(set(pair) <= subset for pair in pairs):
                    taken = earlier[: capacity + 1 - weight] + sum(profits[j] for j in subset)
                    table[weight:] = np.maximum(table[weight:], taken)
    return table[-1]


@pytest.mark.parametrize("seed", range(10))
def test_sparse_conflicts_need_no_branching(seed):
    random = Random(seed)
    weights = [random.randint(1, 10) for _ in range(102)]
    profits, capacity = [weight + 4 for weight in weights], 250
    pairs = [
        [first + j for j in random.sample(range(6), 2)]
        for first in range(0, 102, 6)
        for _ in range(4)
    ]
    found = kc.Knapsack(weights, capacity, at_most_one=pairs).maximize(profits)
    assert found.value == best_by_components(weights, profits, capacity, pairs)
    assert found.nodes == 1


def test_the_next_best_in_a_long_group():
    size = 100_000
    row = kc.Knapsack([1] * size, 5, at_most_one=[range(size)])
    assert [each.value for each in row.best(np.arange(size), 3)] == [size - 1, size - 2, size - 3]


@pytest.mark.parametrize("profits", [[1], [1.5], [Fraction(1)]])
def test_an_empty_plain_row_is_infeasible_with_a_cutoff_too(profits):
    assert kc.Knapsack([1], -2).maximize(profits, cutoff=1).status == "infeasible"
