"""The pickles of every format version keep opening, and what comes out of them keeps working."""

import io
import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import knapcut as kc
from tests.models import EXAMPLE, check_result, solutions

STORED = Path(__file__).parent / "stored"
PICKLES = sorted((STORED / "pickles-1").glob("*.pickle"))
BOUNDS = {
    "formulation": Fraction(281, 6),
    "tableau": Fraction(6083, 130),
    "rounding": Fraction(2653503, 56942),
    "all": Fraction(93, 2),
    "enumeration": Fraction(93, 2),
    "cardinality": Fraction(158699, 3323),
    "cutoff": Fraction(93, 2),
}


@pytest.fixture(params=[1, 2], ids="version {}".format)
def stored(request):
    folder = STORED / f"pickles-{request.param}"
    return lambda name: pickle.loads((folder / f"{name}.pickle").read_bytes())


class PublicUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("knapcut") or (module == "knapcut" and name in kc.__all__)
        return super().find_class(module, name)


@pytest.fixture(scope="module")
def model():
    return kc.read(STORED / "model.mps")


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_each_opens_and_pickles_again(path, stored):
    value = stored(path.stem)
    again = PublicUnpickler(io.BytesIO(pickle.dumps(value))).load()
    assert type(again) is type(value)
    assert repr(again) == repr(value)


def test_models(model, stored):
    assert stored("model") == model
    assert kc.closure(stored("model")).bound == BOUNDS["formulation"]
    mixed = stored("model-mixed")
    assert (mixed.name, mixed.sense, mixed.offset) == ("mixed", "max", Fraction(7, 2))
    assert mixed.objective == (2, Fraction(-1, 3), 10**30)
    assert (mixed.lower, mixed.upper) == ((Fraction(1, 2), 0, -2), (2, math.inf, 5))
    assert (mixed.integer, mixed.variable_names) == ((True, False, True), ("a", "b", "c"))
    assert mixed.rows == (
        ("first", (0, 1, 2), (Fraction(1, 10), 6, 2), -math.inf, Fraction(83, 2)),
        ("second", (0, 2), (10**25, -1), -4, 10**26),
    )
    assert stored("row") == mixed.rows[0]
    assert mixed.is_feasible([1, Fraction(1, 2), 5])


@pytest.mark.parametrize("name", ["knapsack", "knapsack-used"])
def test_knapsacks(name, stored):
    knapsack = stored(name)
    assert (knapsack.weights, knapsack.capacity) == ((5, 5, 5, 9), 11)
    assert knapsack.maximize([3, 4, 5, 8]).value == 9
    assert knapsack.separate([1, 1, 0.2, 0]) == stored("separation-cut")


def test_a_mixed_knapsack(stored):
    knapsack = stored("knapsack-mixed")
    assert (knapsack.upper, knapsack.integer) == ((1, 1, 5), (True, True, False))
    assert knapsack.maximize([1, 1, -3]).x == stored("maximum").x == (1, 1, Fraction(1, 10))
    assert knapsack.separate([1, 1, 0.05]).status == "cut"


def test_point_lists_and_cuts(stored):
    points = stored("point-list")
    assert sorted(points) == [(-1, 1), (0, 0), (0, 1), (2, 0)]
    assert points.separate([1.5, 0.5]).cut == kc.Cut([1, 2], 2)
    assert stored("cut") == kc.Cut([1, 0, 3], 4)
    assert stored("cut").violation([2, 0, 1]) == 1
    assert stored("cutoff-cut") == kc.CutoffCut([1, -1], 0)
    indices, values, rhs = stored("float-cut")
    assert (indices.tolist(), values.tolist(), rhs) == ([0, 1, 2], [1, 1, 1], 2)
    error = stored("invalid-cut-error")
    assert error.point in error.knapsack
    assert error.cut.violation(error.point) == 1


def test_results_of_sets(stored):
    assert stored("maximum").value == Fraction(17, 10)
    assert (stored("maximum-unbounded").bound, stored("maximum-unbounded").ray) == (
        math.inf,
        (3, 2),
    )
    combination = stored("separation-inside").combination
    assert sorted(combination.points) == [(1, 0, 1, 0), (1, 1, 0, 0)]
    assert combination.weights == (Fraction(1, 2), Fraction(1, 2))


@pytest.mark.parametrize("name", BOUNDS)
def test_closures_keep_their_proofs(name, model, tmp_path, stored):
    result = stored(f"closure-{name}")
    assert (result.lp_bound, result.bound) == (Fraction(34391, 654), BOUNDS[name])
    assert result.history[0].estimate == pytest.approx(34391 / 654)
    for each in (result, pickle.loads(pickle.dumps(result))):
        kc.write_certificate(each, tmp_path / "proof.json")
        verdict = kc.verify(model, tmp_path / "proof.json")
        assert verdict.bound == result.bound
        assert (verdict.claim != "bound") == (result.status == "proved")
    if name != "cutoff":
        check_result(model, result, list(solutions(model)))
        stronger = kc.closure(kc.strengthen(model, result), cuts=[])
        assert float(stronger.bound) == pytest.approx(float(result.bound))


def test_other_results(stored):
    comparison = stored("comparison")
    assert comparison.knapsack_performance == pytest.approx(94.5226, abs=1e-3)
    assert 0 < comparison.relative("mir") <= 100
    assert stored("verification").bound == Fraction(93, 2)
    answer = stored("answer")
    assert kc.read(EXAMPLE).evaluate(answer.x) == answer.objective == 152
    assert stored("answer-tour").tour == (0, 1, 2, 3)
    run = stored("run")
    assert (run.status, run.bound, run.optimum) == ("proved", BOUNDS["formulation"], 50)


@pytest.mark.parametrize("settings", [{}, {"rows": "both"}, {"cuts": "all"}, {"cutoff": 46}])
def test_a_new_closure_names_public_classes_only(settings, model, tmp_path):
    result = kc.closure(model, **settings)
    again = PublicUnpickler(io.BytesIO(pickle.dumps(result))).load()
    kc.write_certificate(again, tmp_path / "proof.json")
    assert kc.verify(model, tmp_path / "proof.json").bound == again.bound == result.bound


@pytest.mark.parametrize("name", ["knapsack-used", "closure-formulation", "closure-tableau"])
def test_the_oldest_protocol(name, model, tmp_path):
    value = pickle.loads((STORED / "pickles-1" / "protocol-0" / f"{name}.pickle").read_bytes())
    if isinstance(value, kc.Knapsack):
        assert value.maximize([3, 4, 5, 8]).value == 9
    else:
        kc.write_certificate(value, tmp_path / "proof.json")
        assert kc.verify(model, tmp_path / "proof.json").bound == value.bound
