"""Facets from every door, and the tools for them, against the rank of enumerated points."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from random import Random

import pytest

import knapcut as kc
from tests.enumeration import (
    SIDE_CONSTRAINTS,
    Instance,
    dimension,
    dot,
    is_facet,
    random_box_point,
    random_constrained,
    random_instance,
    random_tight_point,
)


def full_rows(request, seed, count):
    """Bounded, full-dimensional integer rows, many with a common factor, and their points."""
    random = Random(seed)
    for _ in range(count * request.config.getoption("--fuzz")):
        if random.random() < 0.5:
            instance = random_instance(
                random, random.choice(("small", "fractions", "wide")), continuous=0
            )
        else:
            size, factor = random.randint(3, 8), random.choice((1, 2, 5))
            weights = [factor * random.randint(1, 12) for _ in range(size)]
            capacity = random.randint(max(weights), sum(weights))
            instance = Instance(weights, capacity, [0] * size, [1] * size, [True] * size)
        points = list(instance.points())
        if dimension(points) == len(instance.weights):
            yield random, instance, points


def any_sets(request, seed, count, **options):
    random = Random(seed)
    for _ in range(count * request.config.getoption("--fuzz")):
        wanted = random.sample(SIDE_CONSTRAINTS, random.choice((0, 1, 1, 2, 3)))
        kind, others = (
            random.choice(("small", "small", "fractions", "huge")),
            random.choice((0, 0, 1, 2)),
        )
        instance = random_constrained(random, wanted, kind, random.randint(2, 5), others, **options)
        yield random, instance, list(instance.points())


def test_a_common_factor_does_not_make_the_row_the_cut():
    row, facet = kc.Knapsack([10, 10, 10, 18], 23), kc.Cut([1, 1, 1, 2], 2)
    assert row.separate([1, 1, 0.3, 0]).cut == kc.separate(row, [1, 1, 0.3, 0]).cut == facet
    [cut] = kc.FloatSeparator([row.weights], -math.inf, 23, 0, 1, True).separate([1, 1, 0.3, 0])
    assert (cut.values.tolist(), cut.rhs) == ([1, 1, 1, 2], 2)


def test_every_cut_of_a_full_row_is_a_facet(request, number_type):
    kinds = Counter()
    for random, instance, points in full_rows(request, number_type, 250):
        point = random.choice((random_box_point, random_tight_point))(random, instance)
        for j in random.sample(range(len(point)), min(len(point), random.choice((0, 0, 1, 2)))):
            point[j] += random.choice((-1, 1)) * Fraction(1, random.choice((2, 10**9, 10**20)))
        if cut := kc.separate(instance.knapsack(), point).cut:
            assert cut.violation(point) > 0
            assert is_facet(points, cut)
            ranges = zip(instance.lower, point, instance.upper, strict=True)
            is_outside = any(not low <= value <= high for low, value, high in ranges)
            kinds["bound" if is_outside else dot(instance.weights, point) > instance.capacity] += 1
    assert min(kinds["bound"], kinds[True], kinds[False]) > 8


def test_the_cuts_of_a_cutting_loop_are_facets(request):
    count = 0
    for random, instance, points in full_rows(request, 1, 300):
        if max(map(abs, instance.weights)) > 100:
            continue
        data = [instance.weights], -math.inf, instance.capacity, instance.lower, instance.upper
        point = list(map(float, random_tight_point(random, instance)))
        for indices, values, rhs in kc.FloatSeparator(*data, True, 0).separate(point):
            terms = dict(zip(indices.tolist(), values.tolist(), strict=True))
            if len(terms) > 1:
                assert is_facet(points, kc.Cut([terms.get(j, 0) for j in range(len(point))], rhs))
                count += 1
    assert count > 30


def test_is_facet(request, number_type):
    answers = Counter()
    for random, instance, points in any_sets(request, number_type, 200):
        row, size = instance.knapsack(), len(instance.weights)
        cuts = [row.separate(random_box_point(random, instance)).cut]
        for coefficients in (
            instance.weights,
            [random.choice((0, 0, 1, 1, -1, 2)) for _ in range(size)],
        ):
            best = max((dot(coefficients, x) for x in points), default=0)
            cuts.append(kc.Cut(coefficients, best + random.choice((0, 0, 0, 0, 1, -1))))
        for cut in filter(None, cuts):
            answers[answer := row.is_facet(cut)] += 1
            assert answer == is_facet(points, cut)
    assert min(answers.values()) > 60


def test_is_facet_with_rays():
    row = kc.Knapsack([1, -1], 2.25, upper=math.inf, integer=[True, False])
    facets = [([3, -4], 6), ([4, -4], 9), ([0, -1], 0), ([-1, 0], 0)]
    assert [row.is_facet(kc.Cut(*each)) for each in facets] == [True, True, True, True]
    assert not any(
        row.is_facet(kc.Cut(*each)) for each in [([1, -2], 2), ([1, 0], 9), ([-1, -1], 0)]
    )


def lifted_by_enumeration(points, coefficients, rhs, start, order):
    coefficients, fixed = list(map(Fraction, coefficients)), set(order)
    for j in order:
        fixed.remove(j)
        moved = [x for x in points if x[j] != start[j] and all(x[k] == start[k] for k in fixed)]
        if moved:
            rate = min((rhs - dot(coefficients, x)) / abs(x[j] - start[j]) for x in moved)
            coefficients[j] = rate if moved[0][j] > start[j] else -rate
            rhs += coefficients[j] * start[j]
    return kc.Cut(coefficients, rhs)


def test_lifting_in_any_order(request, number_type):
    changed = 0
    for random, instance, points in any_sets(request, number_type, 200, continuous=0):
        row, size = instance.knapsack(), len(instance.weights)
        stays = instance.binaries() if repr(row).count(",") > 1 else []
        start = [
            math.ceil(instance.lower[j])
            if instance.weights[j] >= 0 or j in stays
            else math.floor(instance.upper[j])
            for j in range(size)
        ]
        coefficients = [random.choice((0, 0, 1, 2, -1)) for _ in range(size)]
        order = random.sample(
            left_out := [j for j in range(size) if not coefficients[j]], len(left_out)
        )
        values = [dot(coefficients, x) for x in points if all(x[j] == start[j] for j in order)]
        if values:
            cut = kc.Cut(coefficients, max(values))
            lifted = row.lift(cut, order)
            assert lifted == lifted_by_enumeration(points, coefficients, max(values), start, order)
            changed += lifted != cut
        with pytest.raises(kc.InputError, match="must be valid"):
            row.lift(kc.Cut(coefficients, max(values, default=0) - 1))
    assert changed > 40


def test_the_order_of_lifting_matters():
    """Wolsey's example 9.6."""
    row, cover = kc.Knapsack([11, 6, 6, 5, 5, 4, 1], 19), kc.Cut([0, 0, 1, 1, 1, 1, 0], 3)
    assert row.lift(cover) == kc.Cut([2, 1, 1, 1, 1, 1, 0], 3)
    row, cover = kc.Knapsack([5, 5, 5, 5, 3, 3], 17), kc.Cut([1, 1, 1, 1, 0, 0], 3)
    lifted = {row.lift(cover, order) for order in itertools.permutations([4, 5])}
    assert all(map(row.is_facet, lifted))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda row: row.is_facet([1, 1]), "cut: expected a Cut with 2 coefficients"),
        (lambda row: row.lift(kc.Cut([1], 1)), "cut: expected a Cut with 2 coefficients"),
        (lambda row: row.lift(kc.Cut([1, 0], 1), [2]), "order: there is no variable 2"),
        (lambda row: row.lift(kc.Cut([1, 0], 1), [1, 1]), "order: variable 1 occurs twice"),
        (lambda _: kc.Knapsack([1] * 1001, 9).is_facet(kc.Cut([1] * 1001, 9)), "limit is 1000"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(kc.InputError, match=cause):
        call(kc.Knapsack([1, 2], 2))


def test_the_listed_facets_are_facets_and_describe_the_hull(request):
    """A facet that is missing would show as a cut of a point that meets all the others."""
    counts = Counter()
    for random, instance, points in any_sets(request, "all facets", 200):
        if len(points) > 20:
            continue
        facets, size = (knapsack := instance.knapsack()).facets(), len(instance.weights)
        tight = [frozenset(x for x in points if not cut.violation(x)) for cut in facets]
        assert all(is_facet(points, cut) for cut in facets)
        assert len(set(tight)) == len(facets)
        counts[dimension(points) == size] += 1
        if dimension(points) > 0 and len(points) <= 12:
            for chosen in itertools.combinations(set(points), dimension(points)):
                centre = [
                    Fraction(sum(values), len(chosen)) for values in zip(*chosen, strict=True)
                ]
                middle = [
                    Fraction(sum(values), len(points)) for values in zip(*points, strict=True)
                ]
                beyond = [a + (a - b) / 1000 for a, b in zip(centre, middle, strict=True)]
                is_outside = knapsack.separate(beyond).status == "cut"
                assert any(cut.violation(beyond) > 0 for cut in facets) == is_outside
                counts["outside"] += is_outside
                if random.random() < 0.1:
                    break
    assert min(counts[True], counts[False], counts["outside"]) > 20


def test_the_facets_of_plain_rows_are_those_that_qhull_finds(request):
    spatial = pytest.importorskip("scipy.spatial")
    for _, instance, points in full_rows(request, "qhull", 60):
        if 2 <= len(instance.weights) <= 6 and len(points) <= 60:
            planes = spatial.ConvexHull([list(map(float, x)) for x in points]).equations
            expected = {tuple(abs(plane @ [*x, 1]) < 1e-9 for x in points) for plane in planes}
            facets = instance.knapsack().facets()
            assert {tuple(not cut.violation(x) for x in points) for cut in facets} == expected


def test_facets_of_unbounded_mixed_empty_and_large_sets():
    mixed = kc.Knapsack([1, -1], Fraction(5, 2), [-math.inf, 0], math.inf, [True, False])
    assert set(mixed.facets()) == {kc.Cut([0, -1], 0), kc.Cut([2, -2], 5), kc.Cut([1, -2], 2)}
    assert kc.Knapsack([1, 1], -1).facets() == kc.Knapsack([], 0).facets() == []
    assert len(kc.Knapsack([1] * 12, 2).facets()) == 25
    with pytest.raises(kc.InputError, match="the limit is 12 variables"):
        kc.Knapsack([1] * 13, 2).facets()
