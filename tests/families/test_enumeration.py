import itertools
import math
import pickle
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

import knapcut as kc
from tests.enumeration import (
    INF,
    check_combination,
    check_valid,
    dot,
    random_box_point,
    random_instance,
)
from tests.models import check_result, random_binary_model, random_model, sides, solutions


def test_the_list_of_all_variables_is_the_set_of_solutions():
    random = Random("lists")
    for _ in range(60):
        model = random_model(random, size=6)
        assert sorted(kc.PointList.from_model(model, range(6))) == sorted(solutions(model))


def test_other_variables_take_their_most_helpful_bounds():
    random = Random("projections")
    for _ in range(60):
        model, chosen = random_model(random, size=6), random.sample(range(6), 3)

        def fits(row, values):
            x = [
                low if w > 0 else high
                for w, low, high in zip(row.weights, row.lower, row.upper, strict=True)
            ]
            for j, value in zip(chosen, values, strict=True):
                x[j] = value
            return dot(row.weights, x) <= row.capacity

        rows = [row for row in sides(model) if any(row.weights[j] for j in chosen)]
        ranges = [range(int(model.lower[j]), int(model.upper[j]) + 1) for j in chosen]
        allowed = [x for x in itertools.product(*ranges) if all(fits(row, x) for row in rows)]
        assert sorted(kc.PointList.from_model(model, chosen)) == allowed


def test_a_list_past_the_limit_is_dropped():
    model = kc.Model([0] * 70, upper=1, integer=True)
    assert len(kc.PointList.from_model(model, range(10), limit=1024)) == 1024
    assert kc.PointList.from_model(model, range(10), limit=1023) is None
    assert kc.PointList.from_model(model, range(70)) is None


@pytest.mark.parametrize("scale", [1, 2**70])
def test_maximizing_over_a_list(scale):
    random = Random(f"scan {scale}")
    for _ in range(40):
        spans = [random.choice((1, 1, 1, 3, 255)) for _ in range(random.randint(1, 40))]
        points = [
            tuple(random.randint(-1, span - 1) for span in spans)
            for _ in range(random.randint(1, 600))
        ]
        profits = [scale * random.randint(-1, 1) + random.randint(-9, 9) for _ in spans]
        best = pickle.loads(pickle.dumps(kc.PointList(points))).maximize(profits)
        assert best.x in points
        assert best.value == dot(profits, best.x) == max(dot(profits, x) for x in points)


def distance(points, target, norm):
    """From the hull, in the norm that is dual to that of the coefficients."""
    size, count = len(target), len(points)
    spread = np.ones((size, 1)) if norm == "l1" else np.eye(size)
    rows = np.vstack([np.hstack([sign * np.transpose(points), -spread]) for sign in (1, -1)])
    costs = [0] * count + [1] * spread.shape[1]
    return linprog(costs, rows, [*target, *-np.array(target)], [1 - np.array(costs)], [1]).fun


@pytest.mark.parametrize("norm", ["l1", "linf"])
def test_the_cut_is_the_deepest_with_every_back_end(norm):
    random, statuses = Random(f"deepest {norm}"), set()
    for _ in range(50):
        points = [
            tuple(random.randint(0, 3) for _ in range(3)) for _ in range(random.randint(1, 14))
        ]
        target = [random.randint(0, 12) / 4 for _ in range(3)]
        for oracle in (kc.PointList(points), lambda p: max(points, key=lambda x: dot(p, x))):
            found = kc.separate(oracle, target, norm)
            statuses.add(found.status)
            if found.cut:
                assert all(found.cut.violation(x) <= 0 for x in points)
                size = (sum if norm == "l1" else max)(map(abs, found.cut.values))
                assert float(found.cut.violation(target) / size) == pytest.approx(
                    distance(points, target, norm)
                )
            else:
                combination = found.combination
                assert set(combination.points) <= set(points)
                assert [
                    dot(combination.weights, c) for c in zip(*combination.points, strict=True)
                ] == target
    assert statuses == {"cut", "inside"}


@pytest.mark.parametrize("kind", ["fractions", "huge"])
def test_a_knapsack_is_a_back_end(kind):
    random = Random(f"back end {kind}")
    for _ in range(80):
        instance = random_instance(random, kind, size=3, infinite=0.3 * (kind != "huge"))
        point = random_box_point(random, instance)
        found = kc.separate(instance.knapsack(), point, random.choice(("l1", "linf")))
        assert found.status == instance.knapsack().separate(point).status
        if found.cut:
            check_valid(instance, found.cut)
        else:
            check_combination(instance, found.combination, point)


@pytest.mark.parametrize("point_limit", [4, 40, 2**17])
def test_enumeration_cuts_keep_every_solution(point_limit):
    random, found = Random(f"cuts {point_limit}"), 0
    for _ in range(25):
        model = random_binary_model(random, size=10, height=4)
        result = kc.closure(model, cuts="enumeration", point_limit=point_limit)
        check_result(model, result, list(solutions(model)))
        found += len(result.cuts)
    assert found


def test_enumeration_sees_what_no_single_row_does():
    triangle = kc.Model(
        [1, 1, 1],
        [[1, 1, 0], [0, 1, 1], [1, 0, 1]],
        row_upper=1,
        upper=1,
        integer=True,
        sense="max",
    )
    assert kc.closure(triangle).bound == 1.5
    assert kc.closure(triangle, cuts="enumeration").bound == 1


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: kc.PointList([[0.5]]), "not whole"),
        (lambda: kc.PointList([[0], [256]]), "spans more"),
        (lambda: kc.PointList([[0], [1, 2]]), r"points\[1\]"),
        (
            lambda: kc.PointList.from_model(kc.Model([1], upper=INF, integer=True), ["x0"]),
            "x0 is not",
        ),
        (lambda: kc.separate(5, [1]), "oracle"),
        (lambda: kc.separate(lambda profits: [0, 0], [1]), "answer"),
        (lambda: kc.separate(lambda profits: [0], [math.nan]), "NaN"),
        (lambda: kc.separate(lambda profits: [0], [1], "l2"), "norm"),
    ],
)
def test_bad_arguments_are_named(call, complaint):
    with pytest.raises(kc.InputError, match=complaint):
        call()
