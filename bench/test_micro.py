"""pytest-benchmark microbenchmarks of each kernel and public call. They need no data."""

import math
from random import Random

import numpy as np
import pytest

import knapcut as kc
from bench import flows
from bench.models import random_knapsacks
from knapcut._kernels.core.budget import Budget, Deadline
from knapcut._lp import Relaxation, Tableau


def correlated(size, scale=1):
    random = Random(size)
    weights = [scale * random.randint(10, 1000) + random.randrange(scale) for _ in range(size)]
    return (
        weights,
        sum(weights) // 2,
        [weight + scale * random.randint(90, 110) for weight in weights],
    )


def tight_point(weights, capacity, fractional):
    """Ones, then equal fractions that fill the row, then zeros."""
    ones = len(weights) // 2 - fractional // 2 - 1
    share = (capacity - sum(weights[:ones])) / sum(weights[ones : ones + fractional])
    return (
        [1] * ones
        + [math.floor(share * 10**6) / 10**6] * fractional
        + [0] * (len(weights) - ones - fractional)
    )


@pytest.fixture(scope="module")
def model():
    return random_knapsacks(5, 40)


@pytest.mark.parametrize(("size", "bits"), [(100, 0), (10_000, 0), (100, 70), (100, 300)])
def test_maximize(benchmark, size, bits):
    weights, capacity, profits = correlated(size, 2**bits)
    assert benchmark(lambda: kc.Knapsack(weights, capacity).maximize(profits)).status == "optimal"


@pytest.mark.parametrize("method", ["auto", "branch-and-bound", "dynamic-program"])
def test_maximize_mixed(benchmark, method):
    weights, capacity, profits = correlated(40)
    knapsack = kc.Knapsack(weights, capacity, upper=3, integer=[j % 8 > 0 for j in range(40)])
    assert benchmark(knapsack.maximize, profits, method=method).status == "optimal"


def test_maximize_by_table(benchmark):
    weights = [2 * weight for weight in correlated(60)[0]]
    knapsack = kc.Knapsack([*weights, 3], sum(weights) // 4 * 2 + 1)
    assert benchmark(knapsack.maximize, [*weights, 1]).status == "optimal"


@pytest.mark.parametrize(("size", "fractional"), [(30, 4), (30, 12), (1000, 4)])
def test_separate(benchmark, size, fractional):
    weights, capacity, _ = correlated(size)
    row, point = np.array(weights), np.array(tight_point(weights, capacity, fractional))
    assert benchmark(lambda: kc.Knapsack(row, capacity).separate(point)).status != "limit"


@pytest.mark.parametrize("family", [kc.cuts.mir, kc.cuts.lifted_cover])
def test_one_row(benchmark, family):
    weights, capacity, _ = correlated(30)
    point = tight_point(weights, capacity, 4)
    cut = benchmark(family, kc.Knapsack(weights, capacity), point)
    assert cut is None or cut.violation(point) > 0


def test_enumerate(benchmark, model):
    assert len(benchmark(kc.PointList.from_model, model, range(16))) > 1000


def test_scan(benchmark):
    points = kc.PointList.from_model(kc.Model([0] * 20, upper=1, integer=True), range(20), 2**20)
    assert benchmark(points.maximize, [1, -1] * 10).value == 10


def test_fenchel(benchmark):
    points = kc.PointList(np.eye(12, dtype=int))
    assert benchmark(kc.separate, points, [0.1] * 12).status == "cut"


def test_best_neighbour(benchmark, model):
    assert benchmark(kc.best_neighbour, model, [0] * 40, 4).status == "optimal"


@pytest.mark.parametrize(
    "method", ["search-and-cut", "recursive", "optimized-cardinality", "aggregated-cardinality"]
)
def test_solve(benchmark, model, method):
    assert benchmark(kc.solve, model, method).status == "optimal"


@pytest.mark.parametrize(
    "cuts", ["knapsack", "gmi", "enumeration", "cardinality", "lift-and-project"]
)
def test_closure(benchmark, model, cuts):
    result = benchmark(kc.closure, model, cuts=cuts, rounds=5)
    assert result.bound <= result.lp_bound


def test_exact_basis_and_tableau(benchmark):
    relaxation = Relaxation(random_knapsacks(60, 200))
    relaxation.solve(Deadline())

    def first_row():
        tableau = Tableau(relaxation, Budget(), relaxation.decide(Budget(), with_basis=True).basis)
        return tableau.row(int(tableau.basic.argmax()), Budget())

    assert benchmark(first_row).height == 1


def test_float_separator(benchmark):
    weights, capacity, _ = correlated(30)
    point = tight_point(weights, capacity, 4)
    [cut] = benchmark(
        lambda: kc.FloatSeparator([weights], -math.inf, capacity, 0, 1, True).separate(point)
    )
    assert cut.values @ np.array(point)[cut.indices] > cut.rhs + 1e-5
    profits = np.bincount(cut.indices, cut.values, len(weights))
    assert kc.Knapsack(weights, capacity).maximize(profits).value <= cut.rhs


@pytest.mark.parametrize("threads", [1, 2])
def test_many_rows_in_one_call(benchmark, threads):
    weights, capacity, _ = correlated(30)
    rows = [{30 * i + j: weight for j, weight in enumerate(weights)} for i in range(200)]
    point = np.tile(tight_point(weights, capacity, 4), 200)
    separator = kc.FloatSeparator(rows, 0, capacity, 0 * point, 1, True, threads=threads)
    assert len(benchmark(separator.separate, point)) == 200


def test_model_from_arrays(benchmark):
    matrix = np.random.default_rng(0).integers(0, 1000, (100, 1000)) / 10
    assert len(benchmark(kc.Model, matrix[0], matrix, row_upper=9000).objective) == 1000


def test_safe_bound(benchmark):
    relaxation = Relaxation(random_knapsacks(60, 200))
    relaxation.solve(Deadline())
    assert float(benchmark(relaxation.safe_bound).value) == pytest.approx(relaxation.value)


def test_write_and_read(benchmark, model, tmp_path):
    kc.write(model, tmp_path / "model.mps")
    assert benchmark(kc.read, tmp_path / "model.mps").rows == model.rows


def test_verify(benchmark, model, tmp_path):
    kc.write_certificate(kc.closure(model, rounds=10), tmp_path / "proof.json")
    assert benchmark(kc.verify, model, tmp_path / "proof.json")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_pricing(benchmark, dtype):
    random = np.random.default_rng(0)
    weights = random.integers(100, 400, 200)
    knapsack = kc.Knapsack(weights, 1000)
    duals = (weights / 1000 * (1 + 1e-6 * random.normal(size=200))).astype(dtype)
    assert any(benchmark(lambda: knapsack.maximize(duals).x))


def test_maximize_many(benchmark):
    weights, capacity, _ = correlated(20)
    profits = np.random.default_rng(0).random((1000, 20))
    assert len(benchmark(kc.Knapsack(weights, capacity).maximize_many, profits)) == 1000


def test_best(benchmark):
    weights, capacity, profits = correlated(50)
    assert len(benchmark(kc.Knapsack(weights, capacity).best, profits, 20)) == 20


SIDE_CONSTRAINTS = {
    "groups": {"at_most_one": np.arange(60).reshape(-1, 2)},
    "choices": {"exactly_one": np.arange(60).reshape(-1, 2)},
    "conflicts": {"at_most_one": [Random(k).sample(range(60), 2) for k in range(90)]},
    "count": {"count": 25},
    "least weight": {"min_weight": correlated(60)[1]},
}


@pytest.mark.parametrize("kind", SIDE_CONSTRAINTS)
def test_maximize_with_side_constraints(benchmark, kind):
    weights, capacity, profits = correlated(60)
    knapsack = kc.Knapsack(weights, capacity, **SIDE_CONSTRAINTS[kind])
    assert benchmark(knapsack.maximize, profits).status == "optimal"


def test_facets(benchmark):
    weights, capacity, _ = correlated(8)
    assert len(benchmark(kc.Knapsack(weights, capacity).facets)) > 16


def test_lift_and_is_facet(benchmark):
    knapsack, cover = kc.Knapsack([5, 5, 5, *range(2, 12)], 11), kc.Cut([1] * 3 + [0] * 10, 2)
    assert benchmark(lambda: knapsack.is_facet(knapsack.lift(cover)))


@pytest.mark.parametrize("kind", flows.KINDS)
def test_cutting_loop(benchmark, kind):
    assert benchmark(flows.cutting_loop, flows.KINDS[kind][0](0))[1]
