import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import knapcut as kc
from tests.enumeration import (
    INF,
    Instance,
    check_combination,
    check_valid,
    dot,
    random_box_point,
    random_instance,
    random_tight_point,
)


def check_separation(instance, point, knapsack=None):
    found = (knapsack or instance.knapsack()).separate(point)
    if found.status == "inside":
        check_combination(instance, found.combination, point)
    else:
        assert found.status == "cut"
        assert dot(found.cut.coefficients, point) > found.cut.rhs
        assert math.gcd(*found.cut.coefficients, found.cut.rhs) == 1
        check_valid(instance, found.cut)
    return found


def check_random_separations(seed, count, **options):
    random, statuses = Random(seed), set()
    for _ in range(count):
        instance = random_instance(random, **options)
        knapsack = instance.knapsack()
        for make_point in (random_tight_point, random_tight_point, random_box_point):
            statuses.add(check_separation(instance, make_point(random, instance), knapsack).status)
    assert statuses == {"cut", "inside"}


@pytest.mark.parametrize("kind", ["small", "fractions", "wide", "huge"])
def test_bounded_sets(kind, number_type):
    check_random_separations(f"bounded {kind} {number_type}", 70, kind=kind)


@pytest.mark.parametrize("kind", ["small", "fractions"])
def test_infinite_bounds(kind, number_type):
    check_random_separations(f"infinite {kind} {number_type}", 70, kind=kind, size=3, infinite=0.5)


def test_longer_rows():
    check_random_separations("long", 25, size=8, continuous=0.15)


def test_a_hair_decides_between_inside_and_cut():
    instance = Instance([5, 5, 5], 11, [0] * 3, [1] * 3, [True] * 3)
    on_facet = [Fraction(2, 3)] * 3
    assert check_separation(instance, on_facet).status == "inside"
    beyond = [on_facet[0] + Fraction(1, 10**40), *on_facet[1:]]
    assert check_separation(instance, beyond).cut == kc.Cut([1, 1, 1], 2)


def test_the_mixed_integer_rounding_facet():
    knapsack = kc.Knapsack([1, -1], 2.25, upper=INF, integer=[True, False])
    assert knapsack.separate([2.25, 0]).cut == kc.Cut([1, Fraction(-4, 3)], 2)


def test_points_outside_the_relaxation():
    knapsack = kc.Knapsack([2, 4], 5, lower=[0.5, 0], upper=[3, 1])
    assert knapsack.separate([0.7, 0]).cut == kc.Cut([-1, 0], -1)
    assert knapsack.separate([1, 2]).cut == kc.Cut([0, 1], 0)
    assert knapsack.separate([2.5, 0]).cut == kc.Cut([1, 2], 2)
    assert kc.Knapsack([1], -1).separate([0]).cut == kc.Cut([0], -1)


def test_a_rounding_error_does_not_hide_the_real_cut():
    knapsack = kc.Knapsack([5, 5, 5, 9], 11)
    for point in ([1, 1, 0.2 + 1e-12, 0], [1, 1, 0.2, -1e-15], [1 + 1e-15, 1, 0.2, 0]):
        assert knapsack.separate(point).cut == kc.Cut([1, 1, 1, 2], 2)
    assert knapsack.separate([1, 0.5, 0, -1e-15]).cut == kc.Cut([0, 0, 0, -1], 0)


def test_earlier_calls_leave_nothing_behind():
    random = Random("state")
    instance = random_instance(random, size=7, continuous=0.2)
    points = [random_tight_point(random, instance) for _ in range(30)]
    knapsack = instance.knapsack()
    for point in points:
        knapsack.maximize(point)
        assert knapsack.separate(point) == instance.knapsack().separate(point)


def test_cuts_lifted_from_full_dimensional_faces_are_facets():
    random, facets = Random("facets"), 0
    for _ in range(150):
        size = random.randint(3, 6)
        weights = [random.randint(1, 12) for _ in range(size)]
        uppers = [random.choice((1, 1, 2, 3)) for _ in weights]
        instance = Instance(weights, random.randint(12, 25), [0] * size, uppers, [True] * size)
        instance.integer[0] = random.random() < 0.5
        point = random_tight_point(random, instance)
        found = check_separation(instance, point)
        held = sum(w * u for w, u, x in zip(weights, uppers, point, strict=True) if x == u)
        has_full_dimension = instance.capacity - held >= max(weights)
        divisor = math.gcd(*weights) if all(instance.integer) else 1
        is_row = found.cut == kc.Cut(weights, instance.capacity // divisor * divisor)
        if found.cut and has_full_dimension and not is_row:
            cut = found.cut
            tight = [(*x, 1) for x in instance.points() if dot(cut.coefficients, x) == cut.rhs]
            assert np.linalg.matrix_rank(np.array(tight, dtype=float)) == size
            facets += 1
    assert facets > 15
